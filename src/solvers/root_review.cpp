#include "solvers/root_review.h"

#include "solvers/root_outcomes.h"

namespace secant {

RootReview::RootReview(RootState& state, JacobianKeeper& jacobian)
    : Routine(state.context.evaluator),
      state_(state),
      jacobian_(jacobian),
      gauge_(state.context.workspace, evaluator_, state.n),
      check_(state.context.workspace, evaluator_, state.n),
      marks_(state.context.workspace.take<unsigned char>(state.n)) {}

Neighbourhood RootReview::neighbourhood(double floor_share) const {
  return state_.around(state_.magnitudes(floor_share));
}

Task<Outcome> RootReview::check_derivative() {
  Context& context = state_.context;
  const bool supplied = context.settings().derivatives != Derivatives::none;
  if (!supplied && context.plan.layout.family != Family::sparse) co_return Outcome{};
  const Source source = co_await jacobian_.evaluate();
  if (source == Source::none) co_return Outcome{};
  const CheckJob job{
      neighbourhood(1),        state_.model.storage->entries(), false, state_.progress.noise, 0,
      source != Source::caller};
  const bool fault = co_await check_.finds_fault(job, context.message);
  co_return fault ? Outcome{SECANT_BAD_DERIVATIVE, context.message.text()} : Outcome{};
}

// A root that should lie on a bound may be just outside, through rounding in the bound itself. An equation
// that no free unknown changes has no size of its own, and is measured against the others.
bool RootReview::touches_root_beyond_bound() const {
  constexpr double distance = 1e-9;
  const Point& at = state_.current;
  const Box& box = state_.context.box;
  bool on_bound = false;
  double steepest = 0;
  for (Index i = 0; i < state_.n; ++i) {
    on_bound = on_bound || at.x[i] == box.lower(i) || at.x[i] == box.upper(i);
    steepest = std::max(steepest, gauge_.slope(i));
  }
  for (Index i = 0; on_bound && i < state_.n; ++i) {
    if (std::abs(at.values[i]) > distance * (gauge_.slope(i) > 0 ? gauge_.slope(i) : 1e-3 * steepest))
      return false;
  }
  return on_bound;
}

Outcome RootReview::judge_noise() {
  RootProgress& progress = state_.progress;
  const double declared = progress.noise;
  bool within_rounding = true;
  bool within_noise = true;
  double relative_noise = 0;
  for (Index i = 0; i < state_.n; ++i) {
    const double residual = std::abs(state_.current.values[i]);
    const double size = residual + gauge_.slope(i);
    within_rounding = within_rounding && residual <= 1e-12 * size;
    within_noise =
        within_noise && residual <= 10 * gauge_.noise(i) + std::max(1e-12, 10 * declared) * gauge_.slope(i);
    if (size > 0) relative_noise = std::max(relative_noise, gauge_.noise(i) / size);
  }
  const bool beyond_bound = touches_root_beyond_bound();
  if ((within_rounding || beyond_bound) && state_.may_refine()) {
    state_.refine();
    return {};
  }
  if (within_rounding && state_.may_be_solution()) return solved_to_precision(state_);
  if (beyond_bound && state_.may_be_solution()) {
    return at_root(state_, SECANT_AT_PRECISION,
                   "x is a root to nine digits, and a bound keeps it from more; widen that bound a little");
  }
  if (within_noise && state_.current.f <= 0.1 * state_.start.f) return solved_to_noise(state_);
  relative_noise = std::min(relative_noise, 1e-4);
  if (std::isnan(evaluator_.settings().noise) && relative_noise > 1e3 * declared &&
      !state_.context.plan.plain()) {
    progress.noise = relative_noise;
    progress.begin_search();
  }
  return {};
}

Task<Outcome> RootReview::explain_stall() {
  RootProgress& progress = state_.progress;
  const Neighbourhood near = neighbourhood(1e-2);
  const bool measured = co_await gauge_.measure(near);
  if (measured) {
    const Outcome outcome = judge_noise();
    if (outcome.decided() || progress.phase != RootProgress::Phase::stalled) co_return outcome;
  }
  if (progress.derivative_checked || evaluator_.settings().check_derivatives == Choice::off)
    co_return Outcome{};
  progress.derivative_checked = true;
  const Outcome checked = co_await check_derivative();
  co_return checked;
}

// Whether each column that may move is nearly orthogonal to F, or too small to change F at all.
bool RootReview::stationary(Columns jacobian) const {
  const Point& at = state_.current;
  const ConstVector scale = state_.context.vectors().equation_scale;
  const Magnitudes magnitudes = state_.magnitudes(1);
  for (Index j = 0; j < state_.n; ++j) {
    double slope = 0;  // both relative to |F|
    double length = 0;
    jacobian.for_column(j, [&](Index i, double entry) {
      const double unit = scale.empty() ? at.f : at.f * scale[i];
      slope += entry / unit * (at.values[i] / unit);
      length = hypotenuse(length, entry / unit);
    });
    slope = std::abs(state_.context.box.projected(j, at.x[j], slope));
    if (slope > 1e-3 * length && slope * magnitudes(j, at.x[j]) > 1e-3) return false;
  }
  return true;
}

// A maximum or a saddle of |F| is stationary too.
Task<bool> RootReview::lowest_nearby() {
  constexpr double distance = 1e-2;
  const Neighbourhood near = neighbourhood(1);
  for (Index probe = 0; probe < 6; ++probe) {
    const double side = probe % 2 == 0 ? distance : -distance;
    near.place(evaluator_, side, [&](Index j) { return near.direction(probe / 2, j, distance); });
    co_await evaluator_.probe(state_.trial);
    if (state_.trial.f < (1 - 1e-5) * state_.current.f) co_return false;
  }
  co_return true;
}

Task<Outcome> RootReview::give_up() {
  const bool fallback = state_.context.plan.fallback;
  if (state_.current.f <= std::min(1e-6 * state_.start.f, 10 * evaluator_.best().f)) {
    const Neighbourhood near = neighbourhood(0);
    const bool close = co_await within_variation(evaluator_, near, root_test::loose_error, marks_);
    if (close) {
      co_return at_root(state_, SECANT_AT_PRECISION,
                        "F is smaller than its own change when x moves in the eighth digit, but the Jacobian "
                        "is too near singular for more; x itself may have few digits");
    }
  }
  bool minimum = false;
  if (state_.current.f <= evaluator_.best().f * (1 + 1e-10) && !state_.context.plan.plain()) {
    const Source source = co_await jacobian_.evaluate();
    if (source != Source::none && stationary(state_.model.storage->entries())) {
      const bool lowest = co_await lowest_nearby();
      minimum = lowest;
    }
    if (source != Source::none) {
      co_await jacobian_.load_evaluated(Balance::never, source);
    }
  }
  if (minimum) {
    co_return Outcome{
        SECANT_NO_ROOT,
        fallback ? "x is a local minimum of |F| that is not a root, and other methods and starts found "
                   "none; check the equations and the bounds, or try a start far from here"
                 : "x is a local minimum of |F| that is not a root; try another start, or fallback=on"};
  }
  co_return Outcome{
      SECANT_STALLED,
      "no step lowers |F| further, although x is neither a root nor a minimum of |F|; check that F is "
      "smooth and defined around x, or try another start, method or scaling"};
}

}  // namespace secant
