#include "derivatives/sparsity/dependence_probes.h"

namespace secant {
namespace {

// Relative to each unknown's size. It shows a weak coupling even in single precision.
constexpr double move_distance = 1e-3;
// After a failure the centre and the moves shrink by this factor, a few times at most.
constexpr double shrinkage = 1e-2;
constexpr int most_attempts = 3;
// The streams of random numbers from here on are the centres' own.
constexpr Index first_stream = 300;

}  // namespace

DependenceProbes::DependenceProbes(Workspace& workspace, Problem& problem)
    : Routine(problem),
      centre_(problem.make_point(workspace)),
      probe_(problem.make_point(workspace)),
      sizes_(workspace.take(problem.size())),
      moved_(workspace.take(problem.size())) {}

// The centre and the moves lead away from zero, so that a positive unknown stays positive.
Task<bool> DependenceProbes::centre_near(ConstVector x, double distance, Index stream) {
  const ConstVector given = options().vectors().unknown_scale;
  const double largest = max_norm(x);
  const Vector centres = problem_.rewrite(centre_).x;
  double fraction = 1;
  for (int attempt = 0; attempt < most_attempts; ++attempt, fraction *= shrinkage) {
    for (Index j = 0; j < x.size(); ++j) {
      const double typical = !given.empty() ? given[j] : x[j] != 0 ? 0 : largest > 0 ? largest : 1;
      sizes_[j] = std::max(std::abs(x[j]), typical);
      const double outward =
          std::copysign(fraction * sizes_[j] * random_weight(first_stream + stream, j), x[j]);
      const double centre = box().clamp(j, x[j] + box().fit(j, x[j], distance * outward));
      centres[j] = centre;
      moved_[j] = box().clamp(j, centre + box().fit(j, centre, move_distance * outward));
    }
    const bool usable = co_await problem_.probe(centre_);
    if (usable) co_return true;
  }
  co_return false;
}

DifferenceJob DependenceProbes::differences(Columns out, double noise) const {
  return {
      .at = &centre_, .out = out, .noise = std::max(noise, settings().declared_noise()), .typical = sizes_};
}

}  // namespace secant
