// The stopping tests of a fit, as a table. Each row just passes a test, and a small change takes it across a
// limit.
#include "termination/fit_outcome.h"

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
  const Case deficient = with(short_step, [](Case& c) { c.lost_directions = 1; });
  const Case noisy = with(stalled, [](Case& c) { c.noise = c.rounding = 0.01, c.slope = 0.02; });
  const Case tight = with(short_step, [](Case& c) { c.settings.step_tolerance = 1e-9, c.last_error = 1e-7; });
  const Case by_step = with(measured(1e-3, 1), [](Case& c) { c.settings.step_tolerance = 1e-3; });
  const Case by_value =
      with(measured(1, 1e-3), [](Case& c) { c.last_decrease = c.settings.value_tolerance = 1e-3; });
  const std::initializer_list<Row> rows = {
      {"the step", short_step, FitEnd::x_converged, [](Case& c) { c.error = 1.1e-7; }},
      {"noise waits for a stall", short_step, FitEnd::x_converged, [](Case& c) { c.noise = 2e-12; }},
      {"the gain", no_gain, FitEnd::f_converged, [](Case& c) { c.decrease = 1.1e-14; }},
      {"the step that gains nothing", no_gain, FitEnd::f_converged, [](Case& c) { c.error = 1.1e-5; }},
      {"the slope", stalled, FitEnd::noisy, [](Case& c) { c.slope = 1.1e-6; }},
      {"the stall", stalled, FitEnd::noisy, [](Case& c) { c.stalled = false; }},
      {"a steep slope in any noise", noisy, FitEnd::noisy, [](Case& c) { c.slope = 0.04; }},
      {"a residual lost in noise", with(noisy, [](Case& c) { c.slope = 1, c.residual_lost = true; }),
       FitEnd::noisy, [](Case& c) { c.residual_lost = false; }},
      {"a lost direction", deficient, FitEnd::undetermined, [](Case& c) { c.refinable = true; }},
      {"a tolerance out of reach", tight, FitEnd::short_of_tolerance, [](Case& c) { c.last_error = 2e-7; }},
      {"step_tolerance", by_step, FitEnd::step_tolerance, [](Case& c) { c.error = 1.1e-3; }},
      {"its bias", by_step, FitEnd::step_tolerance, [](Case& c) { c.bias = 1.1e-3; }},
      {"its lost direction", by_step, FitEnd::step_tolerance, [](Case& c) { c.lost_directions = 1; }},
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
  const Case base = with(measured(1e-5, 1e-9), [](Case& c) { c.last_error = 1.1e-3; });
  EXPECT_TRUE(step_has_converged(base, 1.009, {}));
  EXPECT_FALSE(step_has_converged(base, 1.011, {}));
  for (const Change change : std::initializer_list<Change>{
           [](Case& c) { c.last_error = 0.9e-3; }, [](Case& c) { c.last_error = infinity; },
           [](Case& c) { c.bias = 2e-6; }, [](Case& c) { c.error = 1.1e-4, c.last_error = 1; },
           [](Case& c) { c.decrease = 0.6; }, [](Case& c) { c.lost_directions = 1; },
           [](Case& c) { c.settings.step_tolerance = 1e-9; }}) {
    const Case c = with(base, change);
    EXPECT_FALSE(step_has_converged(c, 1, c.settings));
  }
}

}  // namespace
}  // namespace secant
