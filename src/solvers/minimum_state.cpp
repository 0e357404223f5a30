#include "solvers/minimum_state.h"

#include "derivatives/step_sizes.h"

namespace secant {
namespace {

std::optional<MatrixSource> make_source(Context& context) {
  const Layout& layout = context.plan.layout;
  if (!layout.differences) return std::nullopt;
  return std::optional<MatrixSource>(std::in_place, context.workspace, context.evaluator, context.box,
                                     layout.shape.pattern.get(), layout.batch);
}

}  // namespace

void Journey::record(double step_growth, double f_before, double f_after) {
  growth += step_growth;
  const bool leap = step_growth >= 0.5;
  if (growth < 1 && !leap) return;
  earlier_f = leap ? f_before : milestone_f;
  milestone_f = f_after;
  growth = 0;
}

void MinimumProgress::archive(Archive& archive) {
  archive.choice("minimum.phase", phase, Phase::stalled);
  archive.flag("minimum.central", accuracy.central);
  archive.real("minimum.noise", accuracy.noise);
  archive.real("minimum.noise_floor", accuracy.noise_floor);
  archive.real("minimum.lowest", accuracy.lowest);
  archive.real("minimum.unbounded_below", accuracy.unbounded_below);
  archive.flag("minimum.refresh_due", refresh_due);
  archive.flag("minimum.guessed", guessed);
  archive.flag("minimum.follow_up_due", follow_up_due);
  archive.flag("minimum.has_direction", has_direction);
  archive.flag("minimum.full_direction", full_direction);
  archive.flag("minimum.meets_tolerance", meets_tolerance);
  archive.real("minimum.slope", sizes.slope);
  archive.real("minimum.direction_norm", sizes.length);
  archive.real("minimum.position_norm", sizes.position);
  archive.real("minimum.gradient_norm", sizes.gradient);
  archive.real("minimum.radius", radius);
  archive.real("minimum.inverse_curvature", inverse_curvature);
  archive.real("minimum.start_size", start_size);
  archive.real("minimum.start_gradient", start_gradient);
  archive.real("minimum.start_f", start_f);
  archive.count("minimum.age", age);
  archive.count("minimum.idle_steps", idle_steps);
  archive.real("minimum.idle_f", idle_f);
  archive.real("minimum.least_gradient", least_gradient);
  archive.real("minimum.confirm_below", confirm_below);
  archive.count("minimum.next_crawl_check", next_crawl_check);
  archive.real("minimum.restart_f", restart_f);
  archive.count("minimum.restarts", restarts);
  archive.flag("minimum.noise_measured", noise_measured);
  if (!archive.has("minimum.growth")) {
    // Format 1 kept no journey, so one begins here, and did not fit the difference steps to the noise.
    noise_measured = false;
    return;
  }
  archive.real("minimum.growth", journey.growth);
  archive.real("minimum.milestone_f", journey.milestone_f);
  archive.real("minimum.earlier_f", journey.earlier_f);
  archive.flag("minimum.derivatives_checked", derivatives_checked);
  archive.real("minimum.noise_f", noise_f);
  archive.real("minimum.step_share", accuracy.step_share);
  archive.flag("minimum.gradient_stale", gradient_stale);
  archive.count("minimum.retakes", retakes);
}

MinimumState::MinimumState(Context& surroundings)
    : SolverState(surroundings),
      direction(context.workspace.take(n)),
      typical(context.workspace.take(context.plan.layout.differences ? n : 0)),
      step_sizes(context.workspace.take(typical.size())),
      curvatures(context.workspace.take(context.plan.layout.family == Family::sparse ? 0 : typical.size())),
      new_curvatures(context.workspace.take(curvatures.size())),
      source(make_source(context)),
      objective(context.evaluator, context.box, source ? &source->differences() : nullptr, step_sizes,
                new_curvatures, progress.accuracy) {
  scaling.unknowns = scaling.weights = context.workspace.take(context.plan.layout.scaled ? n : 0);
}

void MinimumState::fit_difference_steps() {
  if (!objective.differenced()) return;
  copy(new_curvatures, curvatures);
  if (!progress.accuracy.central || !context.vectors().unknown_scale.empty()) return;
  progress.gradient_stale = fit_step_sizes(current, curvatures, typical, progress.accuracy, step_sizes);
}

Magnitudes MinimumState::magnitudes(double share) const {
  const ConstVector given = context.vectors().unknown_scale;
  const bool scale_given = !given.empty() || (n == 0 && context.options.given("unknown_scale"));
  // A slice may be empty, and yet must do as the other processes do.
  if (scale_given) return make_magnitudes(given, true, 1, share);
  if (!typical.empty()) return make_magnitudes(typical, false, 1, share);
  const double size = std::max(progress.start_size, progress.sizes.position);
  return make_magnitudes({}, false, size / std::sqrt(static_cast<double>(context.evaluator.total_size())),
                         share);
}

}  // namespace secant
