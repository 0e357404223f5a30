#include "roots/matrix/matrix_diagnosis.h"

#include "core/length.h"

namespace secant {
namespace {

// Each refinement gains about eight digits on the traces.
constexpr Index most_refinements = 4;
// Rounding or a ripple counts as the reason for a stall only if |F| has fallen to this fraction of its start.
constexpr double fall_to_ripple = 0.1;
// The differences are fitted to a measured noise that exceeds the assumed one by this factor, up to a limit
// beyond which they would say nothing.
constexpr double noise_surprise = 1e3;
constexpr double most_noise = 1e-4;
// A local minimum is reported only at the best point, up to rounding.
constexpr double at_best = 1 + 1e-10;

}  // namespace

MatrixDiagnosis::MatrixDiagnosis(Workspace& workspace, Problem& problem, RootMatrix& matrix,
                                 const FallbackChain& chain)
    : Routine(problem),
      matrix_(matrix),
      chain_(chain),
      table_(workspace, problem, problem.size()),
      check_(workspace, problem, problem.size()),
      traces_(workspace, problem),
      direction_(workspace.take(problem.size())),
      work_(workspace.take(problem.size())) {}

// The typical size of an unknown is its scale, times the largest scaled entry of the start or the iterate.
Sizes MatrixDiagnosis::typical_sizes(const Point& current) const {
  const ConstVector given = options().vectors().unknown_scale;
  if (!given.empty()) return Sizes::given(given);
  const ConstVector units = matrix_.b().scaling.unknowns;
  if (chain_.stage().logarithmic()) return Sizes::inferred(units, 1);
  const auto scaled = [units, start = chain_.start().x, x = current.x](Index j) {
    return std::max(std::abs(start[j]), std::abs(x[j])) / units[j];
  };
  return Sizes::inferred(units, with_length(units.size(), [&](Index n) { return largest_of(n, scaled); }));
}

bool MatrixDiagnosis::run_off(const Point& current) const {
  const ConstVector units = matrix_.b().scaling.unknowns;
  const Point& start = chain_.start();
  return has_run_off(current.f, start.f, scaled_max_norm(current.x, units),
                     scaled_max_norm(start.x, units)) ||
         has_run_far(current.f, start.f, max_norm(current.x), max_norm(start.x)) || drifted(current);
}

bool MatrixDiagnosis::may_hide_trace(const Neighbourhood& near) const {
  return options().may_scale_unknowns() && has_small_unknown(near);
}

// In logarithms each equation is weighed by its terms already.
bool MatrixDiagnosis::may_refine(Index refinements) const {
  return refinements < most_refinements && !chain_.stage().logarithmic();
}

Task<TraceTest::Verdict> MatrixDiagnosis::examine_traces(const Neighbourhood& near, RootConvergence& test,
                                                         double distance) {
  // In a sparse system without bounds, tiny unknowns are taken for the tails of a profile, not for trace
  // amounts.
  const bool expects_tails = matrix_.b().storage().entries().pattern != nullptr && !box().bounded();
  return traces_.examine(test, near, distance, expects_tails);
}

Task<RootFinding> MatrixDiagnosis::confirm(const Point& current, Point& probe, RootConvergence& test,
                                           RootEstimate estimate, Index refinements) {
  const double distance = test.distance_to_confirm(estimate, confirming_distance);
  const Neighbourhood near{&problem_, &current, &probe, error_sizes(current)};
  bool root = false;
  if (may_hide_trace(near)) {
    const TraceTest::Verdict verdict = co_await examine_traces(near, test, distance);
    if (verdict == TraceTest::Verdict::only_by_floors)
      co_return RootFinding{.remedy =
                                may_refine(refinements) ? RootRemedy::refine : RootRemedy::explain_stall};
    root = verdict == TraceTest::Verdict::root;
  } else {
    const bool within = co_await test.within_backward_error(near, distance);
    root = within;
  }
  // Where the steps have stopped contracting, the probes may have met noise or a jump.
  if (root && !estimate.contracting && distance <= precise_root) {
    const bool slope = co_await test.rests_on_slope(near, distance);
    if (!slope) co_return RootFinding{.remedy = RootRemedy::explain_stall};
  }
  if (!root || run_off(current)) co_return RootFinding{.remedy = RootRemedy::refute};
  co_return RootFinding{{.forward_error = test.forward_error(estimate), .backward_error = distance}};
}

Task<Fault> MatrixDiagnosis::check_derivative(const Point& current, Point& probe) {
  const Columns entries = matrix_.b().storage().entries();
  const bool has_pattern = entries.pattern != nullptr && matrix_.source().origin() == PatternOrigin::caller;
  if (settings().derivatives == Derivatives::none && !has_pattern) co_return nullptr;
  const Source source = co_await matrix_.evaluate(current);
  if (source == Source::none) co_return nullptr;
  const CheckJob job{.near = {&problem_, &current, &probe, sizes(current)},
                     .supplied = entries,
                     .of_value = false,
                     .relative_noise = matrix_.noise(),
                     .pattern_only = source != Source::caller};
  const Fault fault = co_await check_.find_fault(job);
  co_return fault;
}

Task<RootFinding> MatrixDiagnosis::examine_noise(const Point& current, Point& probe, RootConvergence& test,
                                                 Index refinements, bool stalled) {
  const Neighbourhood near{&problem_, &current, &probe, sizes(current)};
  const StallNoise noise = co_await measure_residual_noise(near, table_, matrix_.noise(), stalled);
  // Where x has run off, what looks like noise is the rounding of x, or curvature across the table.
  const bool false_noise = drifted(current) || (run_off(current) && noise.backward_error < infinity);
  RootMeasurements found{
      .noisy = noise.notable() && !false_noise, .run_off = run_off(current), .stalled = stalled};
  if (stalled) {
    found.backward_error = noise.backward_error;
    found.on_bound = noise.on_bound;
  }
  if (noise.within_noise && !false_noise &&
      (found.noisy || (stalled && current.f <= fall_to_ripple * chain_.start().f)) &&
      !classify(found, settings()).decided()) {
    const bool root = co_await test.rises_out_of_noise(near, noise.norm);
    found.within_noise = root;
  }
  const Neighbourhood close = near.with_fraction(root_floor_fraction);
  if (classify(found, settings()).decided()) {
    if (!may_hide_trace(close)) co_return RootFinding{found};
    if (noise.backward_error < infinity && refinements == 0 && may_refine(refinements))
      co_return RootFinding{.remedy = RootRemedy::refine};
    const bool holds =
        co_await traces_.holds_or_is_exempt(test, close, table_, matrix_.noise(), chain_.large());
    if (holds) co_return RootFinding{found};
    found = {.noisy = found.noisy, .stalled = stalled};
  }
  const double level = false_noise || !(stalled || found.noisy) ? 0 : std::min(noise.relative, most_noise);
  if (level > noise_surprise * matrix_.noise() && std::isnan(settings().noise) && !settings().undamped())
    co_return RootFinding{found, RootRemedy::adopt_noise, level};
  co_return RootFinding{found};
}

// The causes that another stage cannot cure are looked for first: rounding, noise and a wrong derivative.
Task<RootFinding> MatrixDiagnosis::explain_stall(const Point& current, Point& probe, RootConvergence& test,
                                                 Index refinements) {
  const RootFinding in_noise = co_await examine_noise(current, probe, test, refinements, true);
  RootMeasurements found = in_noise.found;
  if (in_noise.remedy != RootRemedy::none || classify(found, settings()).decided()) co_return in_noise;
  // Checking the pattern of a large system costs as much as the next stage, which is the likelier cure.
  const bool postponed = settings().derivatives == Derivatives::none && chain_.yields_early();
  if (!state_.derivative_checked && !postponed && settings().check_derivatives != Choice::off) {
    const Fault fault = co_await check_derivative(current, probe);
    found.wrong_derivative = fault;
    if (fault != nullptr) co_return RootFinding{found};
  }
  if (!chain_.has_next()) {
    const RootFinding last = co_await give_up(current, probe);
    co_return last;
  }
  state_.derivative_checked = !postponed;
  co_return RootFinding{found, RootRemedy::next_stage};
}

Task<RootFinding> MatrixDiagnosis::give_up(const Point& current, Point& probe) {
  const Neighbourhood near{&problem_, &current, &probe, sizes(current)};
  const RootMeasurements exhausted{.stalled = true, .exhausted = true};
  if (current.f > at_best * problem_.best().f || settings().undamped()) co_return RootFinding{exhausted};
  const Source source = co_await matrix_.evaluate(current);
  if (source == Source::none) co_return RootFinding{exhausted};
  const Columns entries = matrix_.b().storage().entries();
  const bool minimum = co_await at_local_minimum(near, entries);
  if (minimum) co_return RootFinding{.remedy = RootRemedy::test_minimum, .source = source};
  co_return RootFinding{.found = exhausted, .remedy = RootRemedy::load_jacobian, .source = source};
}

// The Hessian of |F|²/2 is J'J + Σ F_i ∇²F_i, so a saddle shows best along a null vector of J.
Task<RootFinding> MatrixDiagnosis::test_minimum(const Point& current, Point& probe) {
  const Neighbourhood near{&problem_, &current, &probe, sizes(current)};
  multiply_entries(direction_, matrix_.b().scaling.unknowns);
  const bool saddle = co_await falls_along(near, direction_);
  if (saddle && chain_.may_polish_again()) {
    problem_.remember(probe);
    co_return RootFinding{.remedy = RootRemedy::polish_again};
  }
  const bool progress = co_await newton_makes_progress(near, matrix_.b(), direction_, work_);
  co_return RootFinding{{.stalled = true, .exhausted = true, .local_minimum = !saddle && !progress}};
}

void MatrixDiagnosis::archive(Archive& archive) {
  archive.section("diagnosis", 1, [&] { archive.flag("derivative_checked", state_.derivative_checked); });
  state_.drift.archive(archive);
}

}  // namespace secant
