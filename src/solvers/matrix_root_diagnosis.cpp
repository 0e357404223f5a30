// What MatrixRootMethod measures when it may have converged or has stalled, and how it goes on if not.
#include "solvers/matrix_root_method.h"

#include "core/length.h"

namespace secant {
namespace {

// Each refinement gains about eight digits on the traces.
constexpr Index most_refinements = 4;
// Noise counts as the reason for a stall only if |F| has fallen to this share of its start.
constexpr double fall_to_noise = 0.1;
// The differences are fitted to a measured noise that exceeds the assumed one by this factor, up to a limit
// beyond which they would say nothing.
constexpr double noise_surprise = 1e3;
constexpr double most_noise = 1e-4;
// A local minimum is reported only at the best point, up to rounding.
constexpr double at_best = 1 + 1e-10;

}  // namespace

// The typical size of an unknown is its scale, times the largest scaled entry of the start or the iterate.
Sizes MatrixRootMethod::sizes(const Point& current) const {
  const ConstVector given = options().vectors().unknown_scale;
  if (!given.empty()) return Sizes::given(given);
  const ConstVector units = model().scaling.unknowns;
  if (in_logarithms()) return Sizes::inferred(units, 1);
  const auto scaled = [units, start = chain_.start().x, x = current.x](Index j) {
    return std::max(std::abs(start[j]), std::abs(x[j])) / units[j];
  };
  return Sizes::inferred(units, with_length(units.size(), [&](Index n) { return largest_of(n, scaled); }));
}

bool MatrixRootMethod::run_off(const Point& current) const {
  const ConstVector units = model().scaling.unknowns;
  const Point& start = chain_.start();
  return has_run_off(current.f, start.f, scaled_max_norm(current.x, units),
                     scaled_max_norm(start.x, units)) ||
         has_run_far(current.f, start.f, max_norm(current.x), max_norm(start.x)) || drifted(current);
}

bool MatrixRootMethod::drifted(const Point& current) const {
  return state_.foothold.left_behind(max_norm(current.x));
}

bool MatrixRootMethod::may_hide_trace(const Neighbourhood& near) const {
  return options().may_scale_unknowns() && has_small_unknown(near);
}

// Goes on with a new Jacobian, and with weights under which every equation counts alike. False if that has
// been done often enough.
bool MatrixRootMethod::refine(const Point& current) {
  if (state_.refinements >= most_refinements || in_logarithms()) return false;
  const Index refreshes = state_.stage_refreshes;
  begin_search();
  // The unknowns keep their scales, from which their floors come.
  state_.stage_refreshes = std::max<Index>(refreshes, 1);
  rule_.set_radius(std::max(1.0, scaled_max_norm(current.x, model().scaling.unknowns)));
  ++state_.refinements;
  return true;
}

Task<TraceTest::Verdict> MatrixRootMethod::examine(const Neighbourhood& near, RootTest& test,
                                                   double distance) {
  if (may_hide_trace(near)) {
    // On a mesh, small values are the tails of profiles, unless a bound says that they are amounts of
    // something.
    const bool expects_tails = model().storage().entries().pattern != nullptr && !box().bounded();
    const TraceTest::Verdict verdict = co_await traces_.examine(test, near, distance, expects_tails);
    co_return verdict;
  }
  const bool root = co_await test.within_backward_error(near, distance);
  co_return root ? TraceTest::Verdict::root : TraceTest::Verdict::no_root;
}

Task<RootMeasurements> MatrixRootMethod::confirm(const Point& current, Point& trial, RootTest& test,
                                                 RootEstimate estimate) {
  const double distance = test.distance_to_confirm(estimate, confirming_distance);
  const Neighbourhood near{&evaluator_, &current, &trial, sizes(current).with_share(root_floor_share)};
  const TraceTest::Verdict verdict = co_await examine(near, test, distance);
  // Where the steps have stopped contracting, the probes may have met noise or a jump. explain_stall() tells
  // those two apart.
  if (verdict == TraceTest::Verdict::root && !estimate.contracting && distance <= precise_root) {
    const bool slope = co_await test.rests_on_slope(near, distance);
    if (!slope) {
      state_.phase = Phase::stalled;
      co_return RootMeasurements{};
    }
  }
  if (verdict == TraceTest::Verdict::root && !run_off(current))
    co_return RootMeasurements{.forward_error = test.forward_error(estimate), .backward_error = distance};
  if (verdict == TraceTest::Verdict::only_by_floors) {
    if (!refine(current)) state_.phase = Phase::stalled;
    co_return RootMeasurements{};
  }
  // B promised a root that is not there, so it is too large in some direction.
  test.refute(estimate);
  if (!jacobian_.derivative_here() && !settings().plain()) state_.refresh_due = true;
  co_return RootMeasurements{};
}

// The description of a wrong entry in the caller's Jacobian or pattern, or null.
Task<Fault> MatrixRootMethod::check_derivative(const Point& current, Point& trial) {
  const Columns entries = model().storage().entries();
  const bool has_pattern = entries.pattern != nullptr && jacobian_.source().origin() == PatternOrigin::caller;
  if (settings().derivatives == Derivatives::none && !has_pattern) co_return nullptr;
  const Source source = co_await jacobian_.evaluate(current);
  if (source == Source::none) co_return nullptr;
  const CheckJob job{.near = {&evaluator_, &current, &trial, sizes(current)},
                     .supplied = entries,
                     .of_value = false,
                     .relative_noise = jacobian_.noise(),
                     .pattern_only = source != Source::caller};
  const Fault fault = co_await check_.find_fault(job);
  co_return fault;
}

// The causes that another stage cannot cure are looked for first: rounding, noise and a wrong derivative.
Task<RootMeasurements> MatrixRootMethod::explain_stall(const Point& current, Point& trial, RootTest& test) {
  if (state_.phase == Phase::at_minimum) {
    const RootMeasurements verdict = co_await test_minimum(current, trial);
    co_return verdict;
  }
  const Neighbourhood near{&evaluator_, &current, &trial, sizes(current)};
  const StallNoise noise = co_await measure_residual_noise(near, table_, jacobian_.noise());
  // Where x has run off, what looks like noise is the rounding of x, or curvature across the table.
  const bool false_noise = drifted(current) || (run_off(current) && noise.backward_error < infinity);
  RootMeasurements found{
      .backward_error = noise.backward_error,
      .within_noise = noise.within_noise && current.f <= fall_to_noise * chain_.start().f && !false_noise,
      .on_bound = noise.on_bound,
      .run_off = run_off(current),
      .stalled = true};
  const Neighbourhood close = near.with_share(root_floor_share);
  if (classify(found, settings()).decided()) {
    if (!may_hide_trace(close)) co_return found;
    if (noise.backward_error < infinity && state_.refinements == 0 && refine(current))
      co_return RootMeasurements{};
    const bool holds =
        co_await traces_.holds_or_is_exempt(test, close, table_, jacobian_.noise(), chain_.large());
    if (holds) co_return found;
    found = {.stalled = true};
  }
  const double level = false_noise ? 0 : std::min(noise.relative, most_noise);
  if (level > noise_surprise * jacobian_.noise() && std::isnan(settings().noise) && !settings().plain()) {
    jacobian_.set_noise(level);
    begin_search();
    co_return found;
  }
  // Checking the pattern of a large system costs as much as the next stage, which is the likelier cure.
  const bool postponed = settings().derivatives == Derivatives::none && chain_.yields_early();
  if (!state_.derivative_checked && !postponed && settings().check_derivatives != Choice::off) {
    const Fault fault = co_await check_derivative(current, trial);
    found.wrong_derivative = fault;
    if (fault != nullptr) co_return found;
  }
  if (!chain_.has_next()) {
    const RootMeasurements verdict = co_await give_up(current, trial);
    co_return verdict;
  }
  state_.derivative_checked = !postponed;
  state_.phase = Phase::entering_stage;
  chain_.advance();
  rule_.begin_stage(chain_.stage().rule);
  co_return found;
}

Task<RootMeasurements> MatrixRootMethod::give_up(const Point& current, Point& trial) {
  const Neighbourhood near{&evaluator_, &current, &trial, sizes(current)};
  RootMeasurements found{.stalled = true, .exhausted = true};
  if (current.f > at_best * evaluator_.best().f || settings().plain()) co_return found;
  const Source source = co_await jacobian_.evaluate(current);
  if (source == Source::none) co_return found;
  const Columns entries = model().storage().entries();
  const bool minimum = co_await at_local_minimum(near, entries);
  // The last test needs the matrix, and the caller may want to look at it.
  co_await load_jacobian(Balance::by_value, current, source);
  if (!minimum) co_return found;
  state_.phase = Phase::at_minimum;
  co_return RootMeasurements{};
}

// The Hessian of |F|²/2 is J'J + Σ F_i ∇²F_i, so a saddle shows best along a null vector of J. The last stage
// goes on from there.
Task<RootMeasurements> MatrixRootMethod::test_minimum(const Point& current, Point& trial) {
  const Neighbourhood near{&evaluator_, &current, &trial, sizes(current)};
  for (Index j = 0; j < newton_.size(); ++j) newton_[j] = random_weight(1, j);
  rule_.project_on_null_space(model().storage(), newton_);
  multiply_entries(newton_, model().scaling.unknowns);
  const bool saddle = co_await falls_along(near, newton_);
  if (saddle && chain_.may_polish_again()) {
    evaluator_.remember(trial);
    state_.phase = Phase::entering_stage;
    co_return RootMeasurements{};
  }
  const bool progress = co_await newton_makes_progress(near, model(), newton_, change_);
  co_return RootMeasurements{.stalled = true, .exhausted = true, .local_minimum = !saddle && !progress};
}

}  // namespace secant
