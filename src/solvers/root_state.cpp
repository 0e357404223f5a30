#include "solvers/root_state.h"

#include "solvers/root_outcomes.h"

namespace secant {

void RootProgress::archive(Archive& archive) {
  archive.choice("root.phase", phase, Phase::stalled);
  archive.count("root.stage", stage, 1000);
  archive.real("root.radius", control.radius);
  archive.real("root.damping", control.damping);
  archive.count("root.failures", control.failures);
  archive.count("root.successes", control.successes);
  archive.flag("root.refresh_due", refresh_due);
  archive.flag("root.derivative_here", derivative_here);
  archive.flag("root.updated", updated);
  archive.count("root.age", age);
  archive.count("root.stage_refreshes", stage_refreshes);
  archive.flag("root.balanced", balanced);
  archive.flag("root.contracted", contracted);
  archive.real("root.work", work);
  archive.real("root.gain", gain);
  archive.real("root.confirm_below", confirm_below);
  archive.real("root.noise", noise);
  archive.flag("root.central", central);
  archive.flag("root.derivative_checked", derivative_checked);
  if (archive.has("root.refined")) archive.flag("root.refined", refined);
}

RootState::RootState(Context& surroundings)
    : SolverState(surroundings),
      start(context.evaluator.make_point(context.workspace)),
      typical(context.workspace.take(n)),
      scatter_size(context.workspace.take(n)) {
  scaling = {context.workspace.take(n), context.workspace.take(n)};
}

Magnitudes RootState::magnitudes(double share) const {
  const ConstVector given = context.vectors().unknown_scale;
  const double reach = std::max(reach_of(start.x, scaling.unknowns), reach_of(current.x, scaling.unknowns));
  return make_magnitudes(given.empty() ? scaling.unknowns : given, !given.empty(), reach, share);
}

bool RootState::meets_tolerance(const Point& point) const {
  const double tolerance = context.settings().residual_tolerance;
  return tolerance >= 0 ? max_norm(point.values) <= tolerance : point.f == 0;
}

// Far enough out, any F is small beside the rounding in its terms. So a point far beyond the start counts as
// a solution only if F has really fallen.
bool RootState::may_be_solution() const {
  if (current.f <= 1e-3 * start.f) return true;
  return reach_of(current.x, scaling.unknowns) <= 10 * reach_of(start.x, scaling.unknowns);
}

// An unknown below its floor may be tending to zero, or may be a trace whose digits matter. If it is a trace,
// its equation is too small for |F| to see.
bool RootState::may_refine() const {
  if (progress.refined || !context.may_scale_unknowns() || context.settings().residual_tolerance >= 0)
    return false;
  const Magnitudes sizes = magnitudes(root_test::floor_share);
  for (Index j = 0; j < n; ++j) {
    if (std::abs(current.x[j]) < sizes.floor(j)) return true;
  }
  return false;
}

void RootState::refine() {
  const Index refreshes = progress.stage_refreshes;
  progress.begin_search();
  // The unknowns keep their scales, from which their floors come.
  progress.stage_refreshes = std::max<Index>(refreshes, 1);
  progress.control.radius = std::max(1.0, reach_of(current.x, scaling.unknowns));
  progress.refined = true;
}

}  // namespace secant
