#include "derivatives/sparsity/verified_jacobian.h"

#include "core/random.h"

namespace secant {
namespace {

// A row may miss the probe by this fraction of the changes that its entries predict, which leaves room for
// curvature, and by a multiple of the noise in its terms.
constexpr double least_tolerance = 1e-3;
constexpr double error_multiple = 100;

}  // namespace

VerifiedJacobian::VerifiedJacobian(Workspace& workspace, Problem& problem, const Pattern* pattern,
                                   Index batch, PatternOrigin origin)
    : Routine(problem), source_(workspace, problem, pattern, batch), origin_(origin) {
  if (origin == PatternOrigin::caller) return;
  probe_ = problem.make_point(workspace);
  misses_ = workspace.take(problem.size());
  if (origin == PatternOrigin::zeros) zeros_.emplace(workspace, problem.size());
}

void VerifiedJacobian::begin() {
  contradicted_ = false;
  if (zeros_) zeros_->reset();
}

Index VerifiedJacobian::probes() const {
  if (zeros() != nullptr) return zeros()->groups() + 1;
  return differences().groups() + (origin_ == PatternOrigin::probes ? 1 : 0);
}

// If the remembered zeros fail the check, the Jacobian is differenced again column by column. If a pattern
// from probes fails it, contradicted() tells the solver.
Task<Source> VerifiedJacobian::fill_by_detected(const DifferenceJob& job) {
  if (origin_ == PatternOrigin::probes || zeros() != nullptr) {
    DifferenceJob grouped = job;
    grouped.zeros = zeros();
    const Source source = co_await source_.fill(grouped);
    if (source != Source::none) {
      const bool explained = co_await explains_probe(job);
      contradicted_ = !explained && !zeros_;
      if (explained) co_return source;
    }
    if (!zeros_) co_return source;
  }
  const Source source = co_await source_.fill(job);
  if (source != Source::none) zeros_->learn(job.out.dense());
  co_return source;
}

// A probe that fails contradicts nothing.
Task<bool> VerifiedJacobian::explains_probe(const DifferenceJob& job) {
  const ConstVector x = job.at->x;
  const PointArrays probe = problem_.rewrite(probe_);
  for (Index j = 0; j < x.size(); ++j) {
    const double move = random_weight(0, j) * differences().step(j);
    probe.x[j] = box().clamp(j, x[j] + box().fit(j, x[j], move));
  }
  const bool usable = co_await problem_.probe(probe_);
  secant::fill(misses_, 0);
  if (!usable) co_return true;

  const Vector errors = probe.values;
  subtract(probe_.values, job.at->values, errors);
  const double tolerance = std::max(least_tolerance, error_multiple * std::sqrt(job.noise));
  const double noise = error_multiple * job.noise;
  job.out.for_each([&](Index i, Index j, double entry) {
    const double change = entry * (probe_.x[j] - x[j]);
    errors[i] -= change;
    misses_[i] -= tolerance * std::abs(change) + noise * std::abs(entry * x[j]);
  });
  for (Index i = 0; i < x.size(); ++i)
    misses_[i] += std::abs(errors[i]) - noise * std::abs(job.at->values[i]);
  co_return std::ranges::none_of(misses_, [](double miss) { return miss > 0; });
}

void VerifiedJacobian::archive(Archive& archive) {
  if (origin_ == PatternOrigin::probes)
    archive.section("pattern", 1, [&] { archive.flag("contradicted", contradicted_); });
  if (zeros_) zeros_->archive(archive);
}

}  // namespace secant
