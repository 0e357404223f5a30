#include "solvers/root_state.h"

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
}

RootState::RootState(Context& surroundings)
    : SolverState(surroundings),
      start(context.gate.make_point(context.workspace)),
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

}  // namespace secant
