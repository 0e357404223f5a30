// The stopping tests of a minimization, as a table. Each row has measurements that just pass a test, and a
// small change that takes them across one of its limits.
#include "minima/minimum_outcome.h"

#include "support/solver.h"

namespace secant {
namespace {

struct Case : MinimumMeasurements {
  Settings settings;
};

struct Verdict {
  int status;
  const char* says;
};

constexpr Verdict goes_on = {Outcome::undecided, ""};
constexpr Verdict x_converged = {SECANT_CONVERGED, "negligible beside x"};
constexpr Verdict f_converged = {SECANT_CONVERGED, "neither f nor the first eight digits"};
constexpr Verdict f_settled = {SECANT_CONVERGED, "under the rounding of its terms"};
constexpr Verdict gradient_met = {SECANT_CONVERGED, "at most gradient_tolerance"};
constexpr Verdict step_met = {SECANT_CONVERGED, "at most step_tolerance"};
constexpr Verdict value_met = {SECANT_CONVERGED, "at most value_tolerance"};
constexpr Verdict zero_meets_value = {SECANT_CONVERGED, "f is zero"};
constexpr Verdict noisy = {SECANT_AT_PRECISION, "noise in f"};
constexpr Verdict undetermined = {SECANT_AT_PRECISION, "x is not determined"};
constexpr Verdict short_of_tolerance = {SECANT_AT_PRECISION, "raise the tolerance"};
constexpr Verdict unbounded = {SECANT_UNBOUNDED, "without limit"};
constexpr Verdict lost = {SECANT_STALLED, "drifted"};
constexpr Verdict stuck = {SECANT_STALLED, "no step lowers f"};
constexpr Verdict blamed = {SECANT_BAD_DERIVATIVE, "entry 3 is wrong"};

using Change = void (*)(Case&);

Case with(Case c, Change change) {
  change(c);
  return c;
}

struct Row {
  const char* name;
  Case passing;
  Verdict verdict;
  Change miss;
  Verdict missed = goes_on;
};

void expect_verdict(const Case& c, const Verdict& verdict) {
  const Outcome outcome = classify(c, c.settings);
  EXPECT_EQ(outcome.status, verdict.status) << outcome.message;
  EXPECT_SAYS(outcome.message, verdict.says);
}

void check(std::initializer_list<Row> rows) {
  for (const Row& row : rows) {
    SCOPED_TRACE(row.name);
    expect_verdict(row.passing, row.verdict);
    SCOPED_TRACE("the near miss");
    expect_verdict(with(row.passing, row.miss), row.missed);
  }
}

// With f = 1, the rounding of f is 2.2e-16, its root is 1.5e-8, and a gradient under 1.5e-6 is negligible.
Case newton_step(double decrease, double error, Progress progress = Progress::advancing) {
  Case c;
  c.f = 1;
  c.progress = progress;
  c.newton = {.decrease = decrease,
              .error = error,
              .strict_error = error,
              .norm_error = error,
              .gradient_effect = 9e-3,
              .residual_effect = 1.4e-6,
              .curvature = 1};
  return c;
}

Case regular_minimum() { return newton_step(2e-16, 1.4e-8); }

// The gradient is large beside this f, and the Newton step does not explain it.
Case zero_minimum() {
  Case c = newton_step(7e-18, 1e-15);
  c.f = 2e-16;
  c.zero_at_limit = true;
  return c;
}

TEST(MinimumOutcome, NothingMeasuredClaimsNothing) { expect_verdict({}, goes_on); }

TEST(MinimumOutcome, RelativeFunctionConvergence) {
  const Case base = regular_minimum();
  check({
      {"the decrease", base, f_converged, [](Case& c) { c.newton.decrease = 2.4e-16; }},
      {"the step", base, f_converged, [](Case& c) { c.newton.error = 1.6e-8; }},
      {"the unexplained gradient", base, f_converged, [](Case& c) { c.newton.residual_effect = 1.6e-6; }},
      {"the gradient's rounding explains it",
       with(base, [](Case& c) { c.newton.residual_effect = c.newton.gradient_rounding = 1e-4; }), f_converged,
       [](Case& c) { c.newton.gradient_rounding = 0.9e-4; }},
  });
}

TEST(MinimumOutcome, XConvergence) {
  const Case base = with(newton_step(1e-10, 1.9e-14), [](Case& c) { c.newton.curvature = 1.1e14; });
  const Case failed = newton_step(1e-10, 1.4e-8, Progress::newton_failed);
  check({
      {"the step", base, x_converged, [](Case& c) { c.newton.strict_error = 2.1e-14; }},
      {"the unexplained gradient", base, x_converged, [](Case& c) { c.newton.residual_effect = 1.6e-6; }},
      {"the gain", base, x_converged, [](Case& c) { c.newton.curvature = 0.9e14; }},
      {"nothing is left at the limit", zero_minimum(), x_converged, [](Case& c) { c.zero_at_limit = false; }},
      {"a step that fails", failed, x_converged, [](Case& c) { c.newton.error = 1.6e-8; }},
      {"it must have failed", failed, x_converged, [](Case& c) { c.progress = Progress::stalled; }},
      {"f vanishes", zero_minimum(), x_converged, [](Case& c) { c.newton.decrease = 6e-18; }},
  });
}

TEST(MinimumOutcome, AbsoluteFunctionConvergence) {
  const Case base = newton_step(2e-16, 9e-4, Progress::stagnant);
  const Case zero = with(newton_step(6e-21, 1.2e-7, Progress::stagnant), [](Case& c) {
    c.f = 1e-20;
    c.newton.curvature = 1e-12;
    c.ahead = {.after_step = 1.1e-21, .variation = 5e-5};
  });
  check({
      {"the progress", base, f_settled, [](Case& c) { c.progress = Progress::advancing; }},
      {"the step", base, f_settled, [](Case& c) { c.newton.error = 1.1e-3; }},
      {"the decrease", base, f_settled, [](Case& c) { c.newton.decrease = 2.4e-16; }},
      {"the step leaves part of f", zero, f_settled, [](Case& c) { c.ahead.after_step = 0.9e-21; }},
      {"the step takes part of f", with(zero, [](Case& c) { c.ahead.after_step = 7.4e-21; }), f_settled,
       [](Case& c) { c.ahead.after_step = 7.6e-21; }},
      {"f is under its terms' rounding", zero, f_settled, [](Case& c) { c.ahead.variation = 4.4e-5; }},
  });
}

TEST(MinimumOutcome, NoiseConvergence) {
  const Case base =
      with(newton_step(1e-10, 9e-4, Progress::newton_failed), [](Case& c) { c.differenced = true; });
  const Case cancelling = with(regular_minimum(), [](Case& c) {
    c.travelled = true;
    c.variation = 1;
    c.newton.gradient_rounding = 0.011;
  });
  check({
      {"the step", base, noisy, [](Case& c) { c.newton.error = 1.1e-3; }},
      {"the progress", base, noisy, [](Case& c) { c.progress = Progress::stalled; }},
      {"a gradient that leads off a bound", with(base, [](Case& c) { c.newton.inward_effect = 1.4e-6; }),
       noisy, [](Case& c) { c.newton.inward_effect = 1.6e-6; }},
      {"the decrease", with(base, [](Case& c) { c.newton.decrease = 1.4e-8; }), noisy,
       [](Case& c) { c.newton.decrease = 1.6e-8; }},
      {"an exact gradient", base, noisy, [](Case& c) { c.differenced = false; }},
      {"terms that cancel", cancelling, noisy, [](Case& c) { c.newton.gradient_rounding = 0.009; },
       f_converged},
      {"declared noise", with(regular_minimum(), [](Case& c) { c.noise.relative = 1.1e-12; }), noisy,
       [](Case& c) { c.noise.relative = 0.9e-12; }, f_converged},
      {"measured noise", with(regular_minimum(), [](Case& c) { c.noise.absolute = 1.1e-12; }), noisy,
       [](Case& c) { c.newton.curvature = 1.2; }, f_converged},
  });
}

TEST(MinimumOutcome, SingularConvergence) {
  const Case base =
      with(newton_step(1.7e-15, 1, Progress::stagnant), [](Case& c) { c.newton.gradient_effect = 1.4e-6; });
  check({
      {"the gradient", base, undetermined, [](Case& c) { c.newton.gradient_effect = 1.6e-6; }},
      {"the decrease", base, undetermined, [](Case& c) { c.newton.decrease = 1.9e-15; }},
      {"a short step", with(base, [](Case& c) { c.newton.error = 1.1e-3; }), undetermined,
       [](Case& c) { c.newton.error = 0.9e-3; }},
      {"a decrease that a search does not find",
       with(base, [](Case& c) { c.newton.decrease = 1e-9, c.progress = Progress::newton_failed; }),
       undetermined, [](Case& c) { c.progress = Progress::stalled; }},
      {"the progress", base, undetermined, [](Case& c) { c.progress = Progress::advancing; }},
  });
}

TEST(MinimumOutcome, Plateau) {
  check({
      {"flat", with(regular_minimum(), [](Case& c) { c.newton.flat = true; }), undetermined,
       [](Case& c) { c.newton.flat = false; }, f_converged},
  });
}

// A slope under 2.2e-14 is lost in the rounding of terms of size 1.
Case valley_floor() {
  Case c = regular_minimum();
  c.travelled = true;
  c.variation = 2e-14;
  return c;
}

TEST(MinimumOutcome, DriftOverrulesConvergence) {
  const Case far = with(regular_minimum(), [](Case& c) {
    c.run_off = true;
    c.fall = 4e15;
  });
  const Case swamped = with(regular_minimum(), [](Case& c) {
    c.f = -1;
    c.grown = true;
    c.fall = 1;
    c.newton.curvature = 1e16;
  });
  check({
      {"rounding exceeds the whole fall", swamped, goes_on, [](Case& c) { c.fall = 1.3; }, f_converged},
      {"so does the gradient",
       with(swamped, [](Case& c) { c.newton.curvature = 1, c.newton.gradient_effect = 2.1; }), goes_on,
       [](Case& c) { c.newton.gradient_effect = 1.9; }, f_converged},
      {"f is negative", swamped, goes_on, [](Case& c) { c.f = 1; }, f_converged},
      {"x has grown", swamped, goes_on, [](Case& c) { c.grown = false; }, f_converged},
      {"the slope", valley_floor(), goes_on, [](Case& c) { c.variation = 2.4e-14; }, f_converged},
      {"the travel", valley_floor(), goes_on, [](Case& c) { c.travelled = false; }, f_converged},
      {"the gradient", with(valley_floor(), [](Case& c) { c.newton.gradient_effect = 1.6e-6; }), goes_on,
       [](Case& c) { c.newton.gradient_effect = 1.4e-6; }, f_converged},
      {"x has run off and f remains", far, goes_on, [](Case& c) { c.fall = 5e15; }, f_converged},
  });
}

TEST(MinimumOutcome, FalseConvergence) {
  const Case exhausted = newton_step(1, 1, Progress::exhausted);
  const Case adrift = with(valley_floor(), [](Case& c) {
    c.progress = Progress::stagnant;
    c.newton.gradient_rounding = 2.1e-14;
  });
  const Case falling = with(exhausted, [](Case& c) {
    c.f = -1;
    c.run_off = true;
    c.variation = 0.011;
  });
  check({
      {"no remedy is left", exhausted, stuck, [](Case& c) { c.progress = Progress::newton_failed; }},
      {"the gradient hides the slope", adrift, lost, [](Case& c) { c.newton.gradient_rounding = 1.9e-14; }},
      {"the drift lingers", adrift, lost, [](Case& c) { c.progress = Progress::advancing; }},
      {"f still falls", falling, unbounded, [](Case& c) { c.variation = 0.009; }, lost},
      {"noise hides the fall", with(falling, [](Case& c) { c.variation = 0, c.noise.absolute = 0.0017; }),
       unbounded, [](Case& c) { c.noise.absolute = 0.0016; }, lost},
      {"the way is level between steep walls",
       with(exhausted, [](Case& c) { c.travelled = true, c.variation = 1.3e-10; }), lost,
       [](Case& c) { c.variation = 1.4e-10; }, stuck},
      {"f is negative", falling, unbounded, [](Case& c) { c.f = 1; }, lost},
      {"x has run off", falling, unbounded, [](Case& c) { c.run_off = false; }, stuck},
  });
}

TEST(MinimumOutcome, Tolerances) {
  const Case loose = with(newton_step(1e-8, 1e-4), [](Case& c) {
    c.whole_step = true;
    c.settings.step_tolerance = 1e-4;
  });
  const Case tight = with(newton_step(2e-16, 1.4e-8, Progress::stalled),
                          [](Case& c) { c.settings.step_tolerance = 1.3e-8; });
  const Case noisy_and_tight = with(tight, [](Case& c) { c.noise.relative = 1e-7; });
  check({
      {"each unknown's error", loose, step_met, [](Case& c) { c.newton.error = 1.1e-4; }},
      {"the error in norm", loose, step_met, [](Case& c) { c.newton.norm_error = 1.1e-4; }},
      {"the error that rounding hides", loose, step_met,
       [](Case& c) { c.newton.gradient_rounding = 1.1e-4; }},
      {"a step cut short", loose, step_met, [](Case& c) { c.whole_step = false; }},
      {"a drift", loose, step_met, [](Case& c) { c.travelled = true; }},
      {"out of reach", tight, short_of_tolerance, [](Case& c) { c.settings.step_tolerance = 1.4e-8; },
       step_met},
      {"not given up while steps succeed", tight, short_of_tolerance,
       [](Case& c) { c.progress = Progress::stagnant; }},
      {"noise is named as the reason", noisy_and_tight, noisy, [](Case& c) { c.noise = {}; },
       short_of_tolerance},
      {"a zero f", with(zero_minimum(), [](Case& c) { c.settings.value_tolerance = 1e-6; }), zero_meets_value,
       [](Case& c) { c.settings.value_tolerance = 0; }},
  });
}

TEST(MinimumOutcome, DirectFindingsInOrderOfPrecedence) {
  const Case value = with({}, [](Case& c) { c.within_value_tolerance = true; });
  const Case bottomless = with(value, [](Case& c) { c.unbounded = true; });
  const Case gradient = with(bottomless, [](Case& c) { c.within_gradient_tolerance = true; });
  const Case wrong = with(gradient, [](Case& c) { c.wrong_derivative = blamed.says; });
  check({
      {"a wrong derivative", wrong, blamed, [](Case& c) { c.wrong_derivative = nullptr; }, gradient_met},
      {"the gradient", gradient, gradient_met, [](Case& c) { c.within_gradient_tolerance = false; },
       unbounded},
      {"no lower bound", bottomless, unbounded, [](Case& c) { c.unbounded = false; }, value_met},
      {"the value where x has run off", value, value_met, [](Case& c) { c.run_off = true; }},
      {"the value", value, value_met, [](Case& c) { c.within_value_tolerance = false; }},
  });
}

}  // namespace
}  // namespace secant
