// The stopping tests of a fit, as a table. Each row just passes a test, and a small change takes it across a
// limit.
#include "fits/fit_outcome.h"

#include <gtest/gtest.h>

namespace secant {
namespace {

struct Case : FitMeasurements {
  Settings settings;
};

using Change = void (*)(Case&);

Case with(Case c, Change change) {
  change(c);
  return c;
}

using TrialChange = void (*)(FitTrial&);

FitTrial with(FitTrial trial, TrialChange change) {
  change(trial);
  return trial;
}

Case measured(double error, double decrease) {
  Case c;
  c.error = error;
  c.decrease = decrease;
  c.slope = 0.1;
  c.rounding = 1e-14;
  return c;
}

TEST(FitOutcome, EachTestHoldsUpToItsLimits) {
  struct Row {
    const char* name;
    Case passing;
    FitEnd end;
    Change miss;
    FitEnd missed = FitEnd::none;
  };
  const Case short_step = measured(0.9e-7, 1e-10);
  const Case no_gain = measured(0.9e-5, 0.9e-14);
  const Case stalled = with(measured(1, 1), [](Case& c) { c.stalled = true, c.slope = 0.9e-6; });
  const Case deficient = with(short_step, [](Case& c) { c.rank_deficiency = 1; });
  const Case noisy = with(stalled, [](Case& c) { c.noise = c.rounding = 0.01, c.slope = 0.02; });
  const Case tight = with(short_step, [](Case& c) { c.settings.step_tolerance = 1e-9, c.last_error = 1e-7; });
  const Case by_step = with(measured(1e-3, 1), [](Case& c) { c.settings.step_tolerance = 1e-3; });
  const Case by_value =
      with(measured(1, 1e-3), [](Case& c) { c.last_decrease = c.settings.value_tolerance = 1e-3; });
  const std::initializer_list<Row> rows = {
      {"the step", short_step, FitEnd::x_converged, [](Case& c) { c.error = 1.1e-7; }},
      {"a step that is mostly bias", with(measured(8e-7, 1e-10), [](Case& c) { c.bias = 3e-7; }),
       FitEnd::x_converged, [](Case& c) { c.bias = 2e-7; }},
      {"a bias that costs a digit", with(measured(8e-7, 1e-10), [](Case& c) { c.bias = 0.9e-6; }),
       FitEnd::x_converged, [](Case& c) { c.bias = 1.1e-6; }},
      {"noise waits for a stall", short_step, FitEnd::x_converged, [](Case& c) { c.noise = 2e-12; }},
      {"the gain", no_gain, FitEnd::f_converged, [](Case& c) { c.decrease = 1.1e-14; }},
      {"the step that gains nothing", no_gain, FitEnd::f_converged, [](Case& c) { c.error = 1.1e-5; }},
      {"the slope", stalled, FitEnd::noisy, [](Case& c) { c.slope = 1.1e-6; }},
      {"the stall", stalled, FitEnd::noisy, [](Case& c) { c.stalled = false; }},
      {"a steep slope in any noise", noisy, FitEnd::noisy, [](Case& c) { c.slope = 0.04; }},
      {"a residual lost in noise", with(noisy, [](Case& c) { c.slope = 1, c.residual_at_noise = true; }),
       FitEnd::noisy, [](Case& c) { c.residual_at_noise = false; }},
      {"a lost direction", deficient, FitEnd::undetermined, [](Case& c) { c.refinable = true; }},
      {"a tolerance out of reach", tight, FitEnd::short_of_tolerance, [](Case& c) { c.last_error = 2e-7; }},
      {"step_tolerance", by_step, FitEnd::step_tolerance, [](Case& c) { c.error = 1.1e-3; }},
      {"its bias", by_step, FitEnd::step_tolerance, [](Case& c) { c.bias = 1.1e-3; }},
      {"its lost direction", by_step, FitEnd::step_tolerance, [](Case& c) { c.rank_deficiency = 1; }},
      {"value_tolerance", by_value, FitEnd::value_tolerance, [](Case& c) { c.decrease = 1.1e-3; }},
      {"its last step", by_value, FitEnd::value_tolerance, [](Case& c) { c.last_decrease = infinity; }},
      {"gradient_tolerance",
       with({}, [](Case& c) { c.largest_gradient = c.settings.gradient_tolerance = 1; }),
       FitEnd::gradient_tolerance, [](Case& c) { c.largest_gradient = 1.1; }},
  };
  EXPECT_EQ(classify(FitMeasurements{}, {}), FitEnd::none);
  for (const Row& row : rows) {
    const Case missing = with(row.passing, row.miss);
    EXPECT_EQ(classify(row.passing, row.passing.settings), row.end) << row.name;
    EXPECT_EQ(classify(missing, missing.settings), row.missed) << row.name;
  }
}

TEST(FitOutcome, AStepEndsTheFitOnlyWhereItsRateIsKnownAndFast) {
  const Case base = with(measured(2e-5, 1e-9), [](Case& c) { c.last_error = 2.1e-3; });
  const FitTrial trial{.predicted = 1e-9, .decrease = 1.009e-9, .fresh = true, .full = true};
  EXPECT_EQ(classify_step(base, trial, {}), FitEnd::x_converged);
  const Case loose = with(base, [](Case& c) { c.settings.value_tolerance = 1.01e-9; });
  EXPECT_EQ(classify_step(loose, trial, loose.settings), FitEnd::value_tolerance);
  for (const TrialChange change : std::initializer_list<TrialChange>{
           [](FitTrial& t) { t.decrease = 1.011e-9; }, [](FitTrial& t) { t.unproven_fraction = 0.011; },
           [](FitTrial& t) { t.fresh = false; }, [](FitTrial& t) { t.full = false; }})
    EXPECT_EQ(classify_step(base, with(trial, change), {}), FitEnd::none);
  for (const Change change : std::initializer_list<Change>{
           [](Case& c) { c.last_error = 1.9e-3; }, [](Case& c) { c.last_error = infinity; },
           [](Case& c) { c.bias = 2e-6; }, [](Case& c) { c.error = 1.1e-4, c.last_error = 1; },
           [](Case& c) { c.decrease = 0.6; }, [](Case& c) { c.rank_deficiency = 1; },
           [](Case& c) { c.settings.step_tolerance = 1e-9; },
           [](Case& c) { c.settings.value_tolerance = 1e-9; }}) {
    const Case c = with(base, change);
    EXPECT_EQ(classify_step(c, trial, c.settings), FitEnd::none);
  }
}

TEST(FitOutcome, AModelIsRefutedByAMissThatIsLargeBesideItsPredictionAndTheRounding) {
  const Case found = measured(1e-8, 1e-6);
  for (const double sign : {-1.0, 1.0}) {
    EXPECT_TRUE(refutes_model(found, {.predicted = 1e-6, .decrease = (1 + sign * 0.11) * 1e-6}));
    EXPECT_FALSE(refutes_model(found, {.predicted = 1e-6, .decrease = (1 + sign * 0.09) * 1e-6}));
    EXPECT_TRUE(refutes_model(found, {.predicted = 0, .decrease = sign * 1.1e-12}));
    EXPECT_FALSE(refutes_model(found, {.predicted = 0, .decrease = sign * 0.9e-12}));
  }
  const Case exact = with(found, [](Case& c) { c.residual_at_noise = true; });
  EXPECT_FALSE(refutes_model(exact, {.predicted = 1, .decrease = 0}));
}

TEST(FitOutcome, AGainUnderTheRoundingIsTakenOnlyOnTrust) {
  const Case exact = with(measured(1e-6, 1e-15), [](Case& c) { c.last_error = 1e-3; });
  const Case slow = with(exact, [](Case& c) { c.last_error = 1.9e-6; });
  const Case noisy = with(exact, [](Case& c) { c.noise = 1e-10; });
  const FitTrial hidden{.predicted = 1e-15, .decrease = -0.9e-14, .fresh = true, .full = true};
  EXPECT_EQ(judge_trial(exact, {.predicted = 1e-3, .decrease = 1.1e-7}), FitVerdict::gains);
  EXPECT_EQ(judge_trial(exact, {.predicted = 1e-3, .decrease = 0.9e-7}), FitVerdict::fails);
  EXPECT_EQ(judge_trial(exact, hidden), FitVerdict::trusted);
  EXPECT_EQ(judge_trial(exact, with(hidden, [](FitTrial& t) { t.decrease = -1.1e-14; })), FitVerdict::fails);
  EXPECT_EQ(judge_trial(exact, with(hidden, [](FitTrial& t) { t.fresh = false; })), FitVerdict::fails);
  EXPECT_EQ(judge_trial(slow, hidden), FitVerdict::fails);
  EXPECT_EQ(judge_trial(slow, with(hidden, [](FitTrial& t) { t.cut_by_bound = true; })), FitVerdict::trusted);
  EXPECT_EQ(judge_trial(noisy, hidden), FitVerdict::fails);
  EXPECT_EQ(judge_trial(noisy, with(hidden, [](FitTrial& t) { t.decrease = 0.3e-15; })), FitVerdict::gains);
}

}  // namespace
}  // namespace secant
