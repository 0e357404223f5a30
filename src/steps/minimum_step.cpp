#include "steps/minimum_step.h"

#include "linalg/minimum_kernels.h"

namespace secant {
namespace {

enum Sum { slope, length, relative, strict, position, gradient };

// Only a relative step under this can be negligible, so a longer one is spared the strict measure.
constexpr double short_step = 1e-10;
// A special iteration moves its unknown as far as the last step did, but at least by this share of its size.
constexpr double least_special_step = 1e-6;

// Returns the sum of the squared strict errors of a negligible move. It trims the move, and updates
// `products`.
[[gnu::noinline]] double measure_strictly(const Point& at, const Sizes& sizes, Vector move, Index first,
                                          StepProducts& products) {
  double squares = 0;
  for (Index j = 0; j < move.size(); ++j) {
    const double x = at.x[first + j];
    squares += std::pow(std::min(1.0, sizes.strict_error(first + j, x, move[j])), 2);
    // An unknown that is right but for its last bit can only get worse. Its share of the slope would never
    // come true, and would keep the search from accepting what the others gain.
    if (std::abs(move[j]) <= 2 * epsilon * std::abs(x)) move[j] = 0;
  }
  products.gp = dot(at.values.subspan(first, move.size()), move);
  products.pp = dot(move, move);
  return squares;
}

[[gnu::noinline]] double projected_squares(const Box& box, const Point& at, Index first, Index count) {
  double squares = 0;
  for (Index j = first; j < first + count; ++j)
    squares += std::pow(box.projected(j, at.x[j], at.values[j]), 2);
  return squares;
}

}  // namespace

void Proposal::archive(Archive& archive) {
  archive.real("minimum.slope", slope);
  archive.real("minimum.direction_norm", length);
  archive.real("minimum.relative_step", relative);
  archive.real("minimum.position_norm", position);
  archive.real("minimum.gradient_norm", gradient);
  archive.flag("minimum.full_direction", full);
}

void ProposalSums::add(const Box& box, const Point& at, const Sizes& sizes, Vector p, Index first,
                       Index count) {
  const SizeFloors floors{sizes.units.empty() ? nullptr : &sizes.units[first], sizes.level, sizes.cap,
                          sizes.share};
  StepProducts products = minimum_kernels().step_products(count, p.data() + first, at.x.data() + first,
                                                          at.values.data() + first, floors);
  const bool negligible = products.relative <= static_cast<double>(count) * short_step * short_step;
  sums[strict] +=
      negligible ? measure_strictly(at, sizes, p.subspan(first, count), first, products) : products.relative;
  sums[relative] += products.relative;
  sums[slope] += products.gp;
  sums[length] += products.pp;
  sums[position] += products.xx;
  sums[gradient] += box.bounded() ? projected_squares(box, at, first, count) : products.gg;
}

Proposal ProposalSums::finish(const Evaluator& evaluator, const Point& at) const {
  const auto n = static_cast<double>(evaluator.total_size());
  Proposal proposal{sums[slope],
                    std::sqrt(sums[length]),
                    std::sqrt(sums[relative] / n),
                    std::sqrt(sums[strict] / n),
                    std::sqrt(sums[position]),
                    std::sqrt(sums[gradient])};
  // The square of the gradient can be out of range in extreme units of f.
  if (!std::isnormal(sums[gradient]) && !evaluator.distributed())
    proposal.gradient =
        norm_of(at.x.size(), [&](Index j) { return evaluator.box().projected(j, at.x[j], at.values[j]); });
  return proposal;
}

Task<> special_iteration(Evaluator& evaluator, const StepJob& job) {
  const Point& at = *job.current;
  Point& probe = *job.trial;
  const Box& box = evaluator.box();
  const Index j = evaluator.counts().iterations / 2 % at.x.size();
  const double wanted = std::max(least_special_step * job.sizes(j, at.x[j]), std::abs(job.direction[j]));
  evaluator.release(probe);
  copy(at.x, probe.x);
  probe.x[j] = box.clamp(j, at.x[j] + box.fit(j, at.x[j], wanted));
  const bool usable = co_await job.gradient->probe(probe, job.noise);
  if (!usable) co_return;
  subtract(probe.x, at.x, probe.x);
  subtract(probe.values, at.values, probe.values);
  job.b->learn(probe.x, probe.values, 1, 0);
}

}  // namespace secant
