#include "solvers/minimum_step.h"

namespace secant {
namespace {

// x has run off to infinity when it is this many times the size of the start.
constexpr double runaway = 1e60;

}  // namespace

MinimumStep::MinimumStep(MinimumState& state)
    : Routine(state.context.evaluator),
      state_(state),
      progress_(state.progress),
      learner_(state),
      descent_(state.context.workspace, evaluator_, state.context.box, state.context.plan.layout.shape,
               *state.model.storage, state.scaling.unknowns) {
  Workspace& workspace = state.context.workspace;
  if (state.limited()) return;
  region_.emplace(workspace, state.n, state.context.plan.region);
  for (Vector* vector : {&gradient_, &newton_, &below_, &above_}) *vector = workspace.take(state.n);
}

bool MinimumStep::in_region() const {
  const Plan& plan = state_.context.plan;
  // A sparse Hessian is solved by conjugate gradients even for full steps.
  return plan.globalization == Globalization::trust_region || plan.layout.family == Family::sparse;
}

Task<> MinimumStep::find_direction() {
  if (in_region()) {
    find_region_step();
  } else {
    const DirectionSizes sizes =
        co_await descent_.find(state_.current, progress_.inverse_curvature, state_.direction);
    if (descent_.compact() != nullptr) state_.diagnostics.count(descent_.last_update());
    note_gradient(sizes);
    if (progress_.noise_measured && !state_.by_norms()) drop_unresolved_moves();
    // An indefinite B may point uphill, and then the opposite way leads down.
    if (sizes.slope > 0 && !state_.context.plan.plain()) {
      scale(state_.direction, -1);
      progress_.sizes.slope = -sizes.slope;
    }
  }
  progress_.has_direction = true;
}

// An unknown that is right but for its last bit can only get worse. Its share of the slope would never come
// true, and would keep the search from accepting what the others gain.
void MinimumStep::drop_unresolved_moves() {
  const Point& at = state_.current;
  const auto resolved = [&](Index j) {
    return std::abs(state_.direction[j]) > 2 * epsilon * std::abs(at.x[j]);
  };
  double slope = 0;
  for (Index j = 0; j < state_.n; ++j) slope += resolved(j) ? at.values[j] * state_.direction[j] : 0;
  if (!(slope < 0 && progress_.sizes.slope < 0)) return;
  for (Index j = 0; j < state_.n; ++j) state_.direction[j] = resolved(j) ? state_.direction[j] : 0;
  progress_.sizes.slope = slope;
  progress_.sizes.length = norm(state_.direction);
}

void MinimumStep::note_gradient(const DirectionSizes& sizes) {
  if (progress_.sizes.gradient > 0 && sizes.gradient != progress_.sizes.gradient) {
    state_.diagnostics.rate = sizes.gradient / progress_.sizes.gradient;
  }
  if (state_.by_norms() && sizes.position > progress_.sizes.position)
    progress_.journey.record(1 - progress_.sizes.position / sizes.position, infinity, state_.current.f);
  progress_.sizes = sizes;
  if (progress_.start_gradient == 0) progress_.start_gradient = sizes.gradient;
  if (sizes.gradient < 0.9 * progress_.least_gradient) {
    progress_.least_gradient = sizes.gradient;
    progress_.idle_steps = 0;
  }
}

Subproblem MinimumStep::subproblem() {
  const Box& box = state_.context.box;
  copy(state_.current.values, gradient_);
  multiply_entries(gradient_, state_.scaling.unknowns);
  Subproblem problem{state_.model.storage.get(),   false, gradient_, {}, progress_.radius,
                     evaluator_.settings().forcing};
  if (box.bounded()) {
    state_.scaling.find_room(box, state_.current.x, below_, above_);
    problem.below = below_;
    problem.above = above_;
  }
  return problem;
}

void MinimumStep::find_region_step() {
  const Plan& plan = state_.context.plan;
  const Point& at = state_.current;
  const Box& box = state_.context.box;
  const double gradient = norm_of(state_.n, [&](Index j) { return box.projected(j, at.x[j], at.values[j]); });
  if (progress_.radius == 0) {
    const double position = norm_of(state_.n, [&](Index j) { return at.x[j] / state_.scaling.unknowns[j]; });
    progress_.radius = plan.plain() ? 1e100 : position > 0 ? position : 1;
  }
  Subproblem problem = subproblem();
  if (std::isnan(problem.forcing)) {
    // An updated matrix may be nearly singular and is only roughly right, so a long solve with it is wasted.
    if (plan.method() == Method::sparse_psb)
      problem.most_steps = 50 + static_cast<Index>(std::sqrt(static_cast<double>(state_.n)));
    // Steihaug, Theorem 3.3: convergence is superlinear if the forcing term tends to zero.
    const double fall = progress_.start_gradient > 0 ? gradient / progress_.start_gradient : 1;
    problem.forcing = plan.layout.family == Family::sparse ? std::clamp(std::sqrt(fall), 1e-4, 0.1) : 1e-10;
  }
  if (plan.region == RegionKind::dogleg && state_.model.storage->solve(gradient_, newton_)) {
    scale(newton_, -1);
    problem.newton = newton_;
  }
  progress_.full_direction = region_->find_step(problem, plan.region, state_.direction);
  multiply_entries(state_.direction, state_.scaling.unknowns);
  note_gradient({dot(at.values, state_.direction), norm(state_.direction), norm(at.x), gradient});
}

Task<StepResult> MinimumStep::take() {
  if (in_region() && !state_.context.plan.plain()) return try_region_step();
  return search();
}

// The steps after which the model is replaced by the Hessian.
Index MinimumStep::longest_age() const {
  const Plan& plan = state_.context.plan;
  if (plan.method() == Method::newton) return static_cast<Index>(evaluator_.settings().refresh_interval);
  // Sparse updates never forget a poor pair, and by now they have cost five times what a new Hessian does.
  if (plan.method() == Method::sparse_psb && !plan.plain())
    return 30 + 5 * state_.source->differences().groups();
  return SIZE_MAX;
}

// The most that the step to the trial point adds to the size of an unknown, as a share of its new size.
double MinimumStep::growth() const {
  const Magnitudes magnitudes = state_.magnitudes(minimum_test::floor_share);
  double most = 0;
  for (Index j = 0; j < state_.n; ++j) {
    const double x = state_.trial.x[j];
    most = std::max(most, (std::abs(x) - std::abs(state_.current.x[j])) / magnitudes(j, x));
  }
  return most;
}

void MinimumStep::advance(double step_length) {
  Accuracy& accuracy = progress_.accuracy;
  const double f = state_.trial.f;
  // Steps at the resolution of x can go on nibbling at a tiny f for ever.
  const bool minute =
      step_length * progress_.sizes.length <= state_.wanted_error() * progress_.sizes.position &&
      !state_.by_norms();
  const bool fell =
      f < progress_.idle_f - std::max(minute ? 0.01 * std::abs(f) : 0, state_.objective.rounding(f));
  progress_.idle_steps = fell ? 0 : progress_.idle_steps + 1;
  if (fell) progress_.idle_f = f;
  if (!state_.by_norms()) progress_.journey.record(growth(), state_.current.f, f);
  std::swap(state_.current, state_.trial);
  state_.fit_difference_steps();
  if (f <= evaluator_.best().f + state_.objective.rounding(f)) evaluator_.prefer(state_.current);
  accuracy.lowest = std::min(accuracy.lowest, f);
  progress_.has_direction = false;
  ++progress_.age;
  progress_.refresh_due = progress_.age >= longest_age();
}

Task<StepResult> MinimumStep::search() {
  const Plan& plan = state_.context.plan;
  const DirectionSizes& sizes = progress_.sizes;
  if (plan.plain() ? !std::isfinite(sizes.slope) : !(sizes.slope < 0 && sizes.slope > -infinity))
    co_return StepResult::stuck;
  const double longest = runaway * std::max(1.0, progress_.start_size) / sizes.length;
  const Line line{&state_.current,          state_.direction, sizes.slope, 1,
                  std::min(1e300, longest), plan.search,      plan.plain()};
  const LineResult result = co_await search_line(state_.objective, line, state_.trial);
  if (!result.found) co_return StepResult::stuck;
  progress_.meets_tolerance = result.meets_tolerance;
  advance(result.step_length);
  learner_.learn_from_line(result, descent_.compact());
  co_return StepResult::accepted;
}

// The share of the predicted fall in f that came true.
double MinimumStep::region_ratio(double predicted) const {
  const Point& before = state_.current;
  const Point& trial = state_.trial;
  const Objective& objective = state_.objective;
  if (-predicted > 10 * objective.rounding(before.f) || !trial.has_values)
    return (trial.f - before.f) / predicted;
  // Rounding hides the change in f, so it is taken from the slopes by the trapezoid rule.
  if (!objective.as_low(trial.f)) return -1;
  return 0.5 * (progress_.sizes.slope + dot(trial.values, state_.direction)) / predicted;
}

Task<StepResult> MinimumStep::try_region_step() {
  Point& trial = state_.trial;
  Objective& objective = state_.objective;
  const Vector step = learner_.step();
  const Vector change = learner_.change();
  copy(state_.direction, step);
  divide_entries(step, state_.scaling.unknowns);
  state_.model.storage->multiply(step, newton_);
  const double sbs = dot(step, newton_);
  const double predicted = progress_.sizes.slope + 0.5 * sbs;
  const double length = norm(step);
  evaluator_.release(trial);
  if (!(predicted < 0) || !state_.scaling.advance(state_.context.box, state_.current.x, step, trial.x)) {
    co_return StepResult::stuck;
  }

  const bool usable = co_await evaluator_.evaluate(trial);
  bool complete = usable;
  if (usable && !trial.has_values && trial.f < state_.current.f) {
    const bool differenced = co_await objective.difference_gradient(trial);
    complete = differenced;
  }
  const double ratio = complete ? region_ratio(predicted) : -1;
  const bool has_pair = complete && trial.has_values;
  progress_.meets_tolerance = has_pair && objective.violations(trial) == 0 && objective.as_low(trial.f);
  const bool accepted = has_pair && (ratio >= 1e-4 || progress_.meets_tolerance);
  if (!(ratio >= 0.1)) {
    // The minimum of the parabola with the slope here and the trial's f.
    const double share = 0.5 / (1 - (trial.f - state_.current.f) / progress_.sizes.slope);
    progress_.radius = length * (share > 0 ? std::clamp(share, 0.1, 0.5) : 0.25);
  } else if (ratio >= 0.75) {
    progress_.radius =
        std::min(1e300, std::max(progress_.radius, (std::abs(ratio - 1) < 1e-2 ? 10 : 2.5) * length));
  }
  progress_.has_direction = false;

  // A rejected trial also shows curvature, unless it went so far uphill that it shows that of another place.
  if (has_pair && (accepted || ratio > -10)) {
    subtract(trial.values, state_.current.values, change);
    if (accepted) {
      const ConstVector scale = state_.scaling.unknowns;
      state_.diagnostics.step_norm = progress_.sizes.length;
      state_.diagnostics.dennis_more_ratio =
          norm_of(state_.n, [&](Index j) { return change[j] - newton_[j] / scale[j]; }) /
          progress_.sizes.length;
    }
    if (accepted && sbs > 0 && learner_.shows_no_curvature(dot(state_.direction, change))) {
      set_multiple(MinimumLearner::flat_share, newton_, change);
      divide_entries(change, state_.scaling.unknowns);
    }
    copy(state_.direction, step);
    learner_.learn(1, learner_.self_scales() && accepted ? sbs : 0);
  }
  if (accepted) {
    advance(1);
    co_return StepResult::accepted;
  }
  // A Hessian that has been held for some steps is the likelier culprit than the radius.
  if (!state_.model.formula && progress_.age > 0) progress_.refresh_due = true;
  const bool hidden = -predicted <= objective.rounding(state_.current.f);
  if (hidden) ++progress_.idle_steps;
  co_return StepResult::rejected;
}

}  // namespace secant
