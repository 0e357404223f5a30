#include "solvers/minimum_learner.h"

#include "linalg/tall.h"

namespace secant {
namespace {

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

MinimumLearner::MinimumLearner(MinimumState& state)
    : Routine(state.context.evaluator),
      state_(state),
      progress_(state.progress),
      step_(state.context.workspace.take(state.limited() ? band_rows(state.n) : state.n)),
      change_(state.context.workspace.take(step_.size())) {}

// It decides which unknowns a gradient step would take to their bounds. One soft pair must not send the stiff
// ones there, so it grows only slowly.
void MinimumLearner::note_inverse_curvature(double value) {
  const double last = progress_.inverse_curvature;
  if (value > 0) progress_.inverse_curvature = last > 0 ? std::min(value, 4 * last) : value;
}

// Zhang, Deng and Chen: the cubic through both ends of a step gives the curvature at the new point, where s'y
// gives only its mean. Returns the factor on y. The slopes are along s.
double MinimumLearner::curvature_correction(double start_slope, double end_slope) const {
  const double fall = state_.trial.f - state_.current.f;
  if (fall <= 1e4 * state_.objective.rounding(state_.current.f) || end_slope <= start_slope) return 1;
  return std::clamp(1 + (6 * fall + 3 * (start_slope + end_slope)) / (end_slope - start_slope), 0.5, 3.0);
}

// The old point is now the trial. The pair is formed band by band, so that for a large problem it goes from
// the cache straight into the history, and takes no arrays of its own.
void MinimumLearner::learn_from_line(const LineResult& result, CompactStorage* compact) {
  const Point& now = state_.current;
  const Point& before = state_.trial;
  const ConstVector scale = state_.scaling.unknowns;
  const double alpha = result.step_length;
  const double start_slope = alpha * progress_.sizes.slope;
  const double end_slope = alpha * result.slope;
  const bool tuned = self_scales() && !result.bent;
  const bool no_curvature = !result.bent && shows_no_curvature(end_slope - start_slope);
  const double stretch = tuned ? curvature_correction(start_slope, end_slope) : 1;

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
  diagnostics.dennis_more_ratio = result.bent || evaluator_.distributed()
                                      ? not_a_number
                                      : std::sqrt(error_square) / diagnostics.step_norm;
  if (compact == nullptr) learn(alpha, tuned ? -alpha * start_slope : 0);
}

// Whether the model would skip a pair with this s'y although f has proved flatter than it thought. It is then
// given a share of its own Bs for y, or its steps would never grow.
bool MinimumLearner::shows_no_curvature(double sy) const {
  const Plan& plan = state_.context.plan;
  return !plan.plain() && evaluator_.settings().preconditioner == Switch::off &&
         (plan.definite ? sy <= 0 : sy == 0);
}

bool MinimumLearner::self_scales() const {
  const Plan& plan = state_.context.plan;
  return plan.definite && state_.context.may_scale() && plan.search != SearchKind::accurate &&
         plan.method() != Method::steepest_descent && evaluator_.settings().preconditioner == Switch::off;
}

void MinimumLearner::learn(double step_length, double sbs) {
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

// Powell's special iterations (Dennis and Moré, section 8) update B along directions that the steps need not
// visit, so that it converges to the Hessian. Ours cycle through the coordinates.
Task<> MinimumLearner::special_iteration() {
  const Point& at = state_.current;
  Point& probe = state_.trial;
  const Index j = evaluator_.counts().iterations / 2 % state_.n;
  const double least = 1e-6 * std::max(std::abs(at.x[j]), state_.typical[j]);
  const double wanted = std::max(least, std::abs(state_.direction[j]));
  evaluator_.release(probe);
  copy(at.x, probe.x);
  probe.x[j] = state_.context.box.clamp(j, at.x[j] + state_.context.box.fit(j, at.x[j], wanted));
  const bool usable = co_await evaluator_.probe(probe);
  if (usable && !probe.has_values) {
    co_await state_.objective.difference_gradient(probe);
  }
  if (!usable || !probe.has_values) co_return;
  subtract(probe.x, at.x, step_);
  subtract(probe.values, at.values, change_);
  learn(1, 0);
}

}  // namespace secant
