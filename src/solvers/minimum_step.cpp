#include "solvers/minimum_step.h"

#include "linalg/tall.h"
#include "solvers/minimum_evidence.h"

namespace secant {
namespace {

// x has run off to infinity when it is this many times the size of the start.
constexpr double runaway = 1e60;
constexpr double flat_share = 0.2;

void to_scaled(Vector s, Vector y, ConstVector scale) {
  divide_entries(s, scale);
  multiply_entries(y, scale);
}

// Adds s'y and y'y, over the unknowns that moved.
void add_moved_products(ConstVector s, ConstVector y, std::array<double, 2>& products) {
  double sy = 0;
  double yy = 0;
#pragma omp simd reduction(+ : sy, yy)
  for (Index j = 0; j < s.size(); ++j) {
    const double moved = s[j] != 0 ? 1 : 0;
    sy += s[j] * y[j];
    yy += moved * y[j] * y[j];
  }
  products[0] += sy;
  products[1] += yy;
}

}  // namespace

MinimumStep::MinimumStep(MinimumState& state)
    : Routine(state.context.gate),
      state_(state),
      progress_(state.progress),
      descent_(state.context.workspace, gate_, state.context.box, state.context.plan.layout.shape,
               *state.model.storage, state.scaling.unknowns) {
  Workspace& workspace = state.context.workspace;
  for (Vector* vector : {&step_, &change_})
    *vector = workspace.take(state.limited() ? band_rows(state.n) : state.n);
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

// It decides which unknowns a gradient step would take to their bounds. One soft pair must not send the stiff
// ones there, so it grows only slowly.
void MinimumStep::note_inverse_curvature(double value) {
  const double last = progress_.inverse_curvature;
  if (value > 0) progress_.inverse_curvature = last > 0 ? std::min(value, 4 * last) : value;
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
  Subproblem problem{state_.model.storage.get(), false, gradient_, {}, progress_.radius,
                     gate_.settings().forcing};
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
  if (plan.method() == Method::newton) return static_cast<Index>(gate_.settings().refresh_interval);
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
  const double resolution =
      state_.objective.differenced() ? minimum_test::loose_error : minimum_test::tight_error;
  const bool minute =
      step_length * progress_.sizes.length <= resolution * progress_.sizes.position && !state_.by_norms();
  const bool fell =
      f < progress_.idle_f - std::max(minute ? 0.01 * std::abs(f) : 0, state_.objective.rounding(f));
  progress_.idle_steps = fell ? 0 : progress_.idle_steps + 1;
  if (fell) progress_.idle_f = f;
  if (!state_.by_norms()) progress_.journey.record(growth(), state_.current.f, f);
  std::swap(state_.current, state_.trial);
  state_.fit_difference_steps();
  if (f <= gate_.best().f + state_.objective.rounding(f)) gate_.prefer(state_.current);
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
  learn_from_line(result);
  co_return StepResult::accepted;
}

// Zhang, Deng and Chen: the cubic through both ends of a step gives the curvature at the new point, where s'y
// gives only its mean. Returns the factor on y. The slopes are along s.
double MinimumStep::curvature_correction(double start_slope, double end_slope) const {
  const double fall = state_.trial.f - state_.current.f;
  if (fall <= 1e4 * state_.objective.rounding(state_.current.f) || end_slope <= start_slope) return 1;
  return std::clamp(1 + (6 * fall + 3 * (start_slope + end_slope)) / (end_slope - start_slope), 0.5, 3.0);
}

// The old point is now the trial. The pair is formed band by band, so that for a large problem it goes from
// the cache straight into the history, and takes no arrays of its own.
void MinimumStep::learn_from_line(const LineResult& result) {
  const Point& now = state_.current;
  const Point& before = state_.trial;
  const ConstVector scale = state_.scaling.unknowns;
  const double alpha = result.step_length;
  const double start_slope = alpha * progress_.sizes.slope;
  const double end_slope = alpha * result.slope;
  const bool tuned = self_scales() && !result.bent;
  const bool no_curvature = !result.bent && shows_no_curvature(end_slope - start_slope);
  const double stretch = tuned ? curvature_correction(start_slope, end_slope) : 1;

  CompactStorage* compact = descent_.compact();
  // Every process must use the same length, and a rough one will do.
  if (compact != nullptr) compact->open_pair(alpha * progress_.sizes.length, no_curvature ? 0 : stretch);
  std::array<double, 2> products{};
  double step_square = 0;
  double error_square = 0;
  for_bands(state_.n, [&](Index first, Index count) {
    const Vector s = step_.subspan(compact != nullptr ? 0 : first, count);
    const Vector y = change_.subspan(compact != nullptr ? 0 : first, count);
    const ConstVector old_gradient = before.values.subspan(first, count);
    result.bent ? subtract(now.x.subspan(first, count), before.x.subspan(first, count), s)
                : set_multiple(alpha, state_.direction.subspan(first, count), s);
    subtract(now.values.subspan(first, count), old_gradient, y);
    step_square += result.bent ? dot(s, s) : 0;
    // Bs = -αg for the unknowns that moved, which gives the Dennis-Moré ratio at no cost.
#pragma omp simd reduction(+ : error_square)
    for (Index j = 0; j < count; ++j) {
      const double moved = s[j] != 0 ? 1 : 0;
      const double error = moved * (y[j] + alpha * old_gradient[j]);
      error_square += error * error;
      y[j] *= stretch;
    }
    for (Index j = 0; no_curvature && j < count; ++j)
      y[j] = s[j] == 0 ? 0 : -flat_share * alpha * old_gradient[j];
    if (compact == nullptr) return;
    if (!scale.empty()) to_scaled(s, y, scale.subspan(first, count));
    if (state_.context.box.bounded()) add_moved_products(s, y, products);
    compact->write_pair(first, s, y);
  });
  if (products[1] > 0) note_inverse_curvature(products[0] / products[1]);
  Diagnostics& diagnostics = state_.diagnostics;
  diagnostics.step_norm = result.bent ? std::sqrt(step_square) : alpha * progress_.sizes.length;
  diagnostics.dennis_more_ratio =
      result.bent || gate_.distributed() ? not_a_number : std::sqrt(error_square) / diagnostics.step_norm;
  if (compact == nullptr) learn(alpha, tuned ? -alpha * start_slope : 0);
}

// Whether the model would skip a pair with this s'y although f has proved flatter than it thought. It is then
// given a share of its own Bs for y, or its steps would never grow.
bool MinimumStep::shows_no_curvature(double sy) const {
  const Plan& plan = state_.context.plan;
  return !plan.plain() && gate_.settings().preconditioner == Switch::off &&
         (plan.definite ? sy <= 0 : sy == 0);
}

bool MinimumStep::self_scales() const {
  const Plan& plan = state_.context.plan;
  return plan.definite && !plan.plain() && plan.search != SearchKind::accurate &&
         gate_.settings().scaling != Choice::off && plan.method() != Method::steepest_descent &&
         gate_.settings().preconditioner == Switch::off;
}

// Updates the model with the pair in step_ and change_. `sbs` is s'Bs if B may be scaled, and otherwise 0.
void MinimumStep::learn(double step_length, double sbs) {
  const Model& model = state_.model;
  const ConstVector s = step_;
  const ConstVector y = change_;
  to_scaled(step_, change_, state_.scaling.unknowns);
  const double y_norm = norm(y);
  const double sy = dot(s, y);
  if (!std::isfinite(sy) || !std::isfinite(y_norm)) return state_.diagnostics.count(Update::skipped);
  note_inverse_curvature(sy / y_norm / y_norm);
  if (!model.formula) return;
  const double mean_curvature = progress_.guessed ? sy / dot(s, s) : 0;
  if (std::isnormal(mean_curvature) && sy > 0) {
    // The first pair tells the size of the Hessian better than the guess did.
    model.reset(mean_curvature);
    progress_.guessed = false;
  } else if (sy > 0 && sy < sbs) {
    // Al-Baali: updates soon correct a B that is too small, but hardly one that is too large.
    model.storage->rescale(std::max(0.5, sy / sbs));
  }
  state_.diagnostics.count(model.update({.s = s, .y = y, .step_length = step_length}));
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
  copy(state_.direction, step_);
  divide_entries(step_, state_.scaling.unknowns);
  state_.model.storage->multiply(step_, newton_);
  const double sbs = dot(step_, newton_);
  const double predicted = progress_.sizes.slope + 0.5 * sbs;
  const double length = norm(step_);
  gate_.release(trial);
  if (!(predicted < 0) || !state_.scaling.advance(state_.context.box, state_.current.x, step_, trial.x)) {
    co_return StepResult::stuck;
  }

  const bool usable = co_await gate_.evaluate(trial);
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
    subtract(trial.values, state_.current.values, change_);
    if (accepted) {
      const ConstVector scale = state_.scaling.unknowns;
      state_.diagnostics.step_norm = progress_.sizes.length;
      state_.diagnostics.dennis_more_ratio =
          norm_of(state_.n, [&](Index j) { return change_[j] - newton_[j] / scale[j]; }) /
          progress_.sizes.length;
    }
    if (accepted && sbs > 0 && shows_no_curvature(dot(state_.direction, change_))) {
      set_multiple(flat_share, newton_, change_);
      divide_entries(change_, state_.scaling.unknowns);
    }
    copy(state_.direction, step_);
    learn(1, self_scales() && accepted ? sbs : 0);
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

// Powell's special iterations (Dennis and Moré, section 8) update B along directions that the steps need not
// visit, so that it converges to the Hessian. Ours cycle through the coordinates.
Task<> MinimumStep::special_iteration() {
  const Point& at = state_.current;
  Point& probe = state_.trial;
  const Index j = gate_.counts().iterations / 2 % state_.n;
  const double least = 1e-6 * std::max(std::abs(at.x[j]), state_.typical[j]);
  const double wanted = std::max(least, std::abs(state_.direction[j]));
  gate_.release(probe);
  copy(at.x, probe.x);
  probe.x[j] = state_.context.box.clamp(j, at.x[j] + state_.context.box.fit(j, at.x[j], wanted));
  const bool usable = co_await gate_.probe(probe);
  if (usable && !probe.has_values) {
    co_await state_.objective.difference_gradient(probe);
  }
  if (!usable || !probe.has_values) co_return;
  subtract(probe.x, at.x, step_);
  subtract(probe.values, at.values, change_);
  learn(1, 0);
}

}  // namespace secant
