#include "minima/minimum_step.h"

#include "linalg/minimum_kernels.h"

namespace secant {
namespace {

enum Sum { slope, length, relative, strict, position, gradient };

// Only a relative step under this can be negligible, so a longer one is spared the strict measure.
constexpr double short_step = 1e-10;

// Returns the sum of the squared strict errors of a negligible move. It trims the move, and updates
// `products`.
[[gnu::noinline]] double measure_strictly(const Point& at, const Sizes& sizes, Vector move, Index first,
                                          StepProducts& products) {
  double squares = 0;
  for (Index j = 0; j < move.size(); ++j) {
    const double x = at.x[first + j];
    squares += std::pow(std::min(1.0, sizes.strict_error(first + j, x, move[j])), 2);
    // An unknown that is right but for its last bit can only get worse. Its fraction of the slope would never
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
  archive.real("slope", slope);
  archive.real("length", length);
  archive.real("relative", relative);
  archive.real("position", position);
  archive.real("gradient", gradient);
  archive.flag("full", full);
}

void ProposalSums::add(const Box& box, const Point& at, const Sizes& sizes, Vector p, Index first,
                       Index count) {
  const SizeFloors floors{sizes.units.empty() ? nullptr : &sizes.units[first], sizes.level, sizes.cap,
                          sizes.fraction};
  StepProducts products = minimum_kernels().step_products(count, p.data() + first, at.x.data() + first,
                                                          at.values.data() + first, floors);
  const bool near_rounding = products.relative <= static_cast<double>(count) * short_step * short_step;
  if (sizes.lengths != nullptr)
    products.relative =
        sum_of(count, [&](Index k) { return std::pow(p[first + k] / sizes(first + k, at.x[first + k]), 2); });
  sums[strict] += near_rounding
                      ? measure_strictly(at, strict_sizes(sizes), p.subspan(first, count), first, products)
                      : products.relative;
  sums[relative] += products.relative;
  sums[slope] += products.gp;
  sums[length] += products.pp;
  sums[position] += products.xx;
  sums[gradient] += box.bounded() ? projected_squares(box, at, first, count) : products.gg;
}

Proposal ProposalSums::finish(const Problem& problem, const Point& at) const {
  const auto n = static_cast<double>(problem.total_size());
  Proposal proposal{sums[slope],
                    std::sqrt(sums[length]),
                    std::sqrt(sums[relative] / n),
                    std::sqrt(sums[strict] / n),
                    std::sqrt(sums[position]),
                    std::sqrt(sums[gradient])};
  // The square of the gradient can be out of range in extreme units of f.
  if (!std::isnormal(sums[gradient]) && !problem.distributed())
    proposal.gradient =
        norm_of(at.x.size(), [&](Index j) { return problem.box().projected(j, at.x[j], at.values[j]); });
  return proposal;
}

}  // namespace secant
