// A seeded slice of the benchmark suite `variants`, and checks of the judge and the integrator that it uses.
#include "variants.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "runge_kutta.h"

namespace problems {
namespace {

struct Threshold {
  std::string group;
  double least_solved;  // over the plain variant's
  int most_false_successes;
  int most_false_failures;
  double most_evaluations;  // over the plain variant's
};

// The results of this slice, with room for another processor's rounding to change a run or two.
const std::vector<Threshold> thresholds = {
    {"systems, differences / plain", 0.94, 1, 2, 1.1},
    {"systems, differences / origin", 0.86, 3, 2, 1.8},
    {"systems, differences / noise, hidden", 0.94, 3, 2, 2.9},
    {"systems, differences / noise, declared", 0.97, 1, 2, 2.1},
    {"systems, differences / restart, exact", 0.93, 1, 2, 0.3},
    {"systems, differences / restart, noise, hidden", 0.94, 1, 2, 0.8},
    {"systems, differences / restart, noise, declared", 0.94, 1, 2, 0.6},
    {"systems, differences / integrator, hidden", 0.87, 1, 2, 1.2},
    {"systems, differences / integrator, declared", 0.87, 1, 2, 1.2},
    {"systems, derivatives / plain", 0.93, 1, 2, 1.1},
    {"systems, derivatives / origin", 0.84, 3, 2, 1.7},
    {"systems, derivatives / noise, hidden", 0.97, 1, 2, 2.4},
    {"systems, derivatives / noise, declared", 0.97, 1, 2, 2.2},
    {"systems, derivatives / restart, exact", 0.92, 1, 2, 0.2},
    {"systems, derivatives / restart, noise, hidden", 0.93, 1, 2, 1.0},
    {"systems, derivatives / restart, noise, declared", 0.93, 1, 2, 0.8},
    {"systems, derivatives / integrator, hidden", 0.87, 1, 2, 1.2},
    {"systems, derivatives / integrator, declared", 0.87, 1, 2, 1.2},
    {"minima, differences / plain", 0.95, 1, 2, 1.1},
    {"minima, differences / origin", 0.90, 3, 2, 1.4},
    {"minima, differences / constant", 0.92, 2, 2, 1.2},
    {"minima, differences / noise, hidden", 0.92, 6, 2, 2.0},
    {"minima, differences / noise, declared", 0.94, 5, 2, 1.3},
    {"minima, differences / restart, exact", 0.95, 1, 2, 0.3},
    {"minima, differences / restart, noise, hidden", 0.95, 1, 2, 0.4},
    {"minima, differences / restart, noise, declared", 0.95, 1, 2, 0.4},
    {"minima, differences / integrator, hidden", 0.79, 2, 2, 1.6},
    {"minima, differences / integrator, declared", 0.79, 1, 2, 1.5},
    {"minima, derivatives / plain", 0.95, 1, 2, 1.1},
    {"minima, derivatives / origin", 0.90, 3, 2, 1.5},
    {"minima, derivatives / constant", 0.95, 1, 2, 1.2},
    {"minima, derivatives / noise, hidden", 0.98, 1, 4, 1.5},
    {"minima, derivatives / noise, declared", 0.98, 1, 3, 1.2},
    {"minima, derivatives / gradient error, hidden", 0.96, 1, 5, 2.3},
    {"minima, derivatives / gradient error, declared", 0.96, 1, 2, 1.0},
    {"minima, derivatives / restart, exact", 0.95, 1, 2, 0.4},
    {"minima, derivatives / restart, noise, hidden", 0.95, 1, 5, 0.6},
    {"minima, derivatives / restart, noise, declared", 0.95, 1, 2, 0.4},
    {"minima, derivatives / integrator, hidden", 0.87, 1, 8, 3.0},
    {"minima, derivatives / integrator, declared", 0.87, 1, 2, 1.4},
    {"fits, differences / plain", 0.95, 1, 2, 1.1},
    {"fits, differences / origin", 0.90, 3, 4, 2.1},
    {"fits, differences / noise, hidden", 0.93, 2, 6, 3.4},
    {"fits, differences / noise, declared", 0.96, 2, 9, 1.9},
    {"fits, differences / restart, exact", 0.95, 1, 3, 0.3},
    {"fits, differences / restart, noise, hidden", 0.95, 1, 2, 1.0},
    {"fits, differences / restart, noise, declared", 0.95, 1, 2, 0.5},
    {"fits, differences / integrator, hidden", 0.87, 1, 2, 1.4},
    {"fits, differences / integrator, declared", 0.87, 1, 2, 2.8},
    {"fits, derivatives / plain", 0.95, 1, 2, 1.1},
    {"fits, derivatives / origin", 0.93, 2, 2, 2.1},
    {"fits, derivatives / noise, hidden", 0.98, 1, 2, 1.9},
    {"fits, derivatives / noise, declared", 0.98, 1, 3, 1.2},
    {"fits, derivatives / restart, exact", 0.95, 1, 2, 0.2},
    {"fits, derivatives / restart, noise, hidden", 0.95, 1, 3, 1.1},
    {"fits, derivatives / restart, noise, declared", 0.95, 1, 2, 0.3},
    {"fits, derivatives / integrator, hidden", 0.87, 1, 3, 2.2},
    {"fits, derivatives / integrator, declared", 0.87, 1, 2, 1.5},
};

void expect_within_thresholds(const std::string& kind) {
  // The stride shares no factor with the three starts of each problem, so the slice has all of them.
  const VariantSweep slice{.stride = 4, .wants_row = [&](const std::string& label) {
                             return label.find(kind) != std::string::npos;
                           }};
  std::vector<VariantRow> rows;
  sweep_variants(slice, [&](const VariantRow& row) { rows.push_back(row); });
  ASSERT_FALSE(rows.empty());
  for (const VariantRow& row : pooled(rows)) {
    std::string trace = row.group;
    for (const VariantRun& run : row.faults) trace += "\n" + describe(run);
    SCOPED_TRACE(trace);
    const auto threshold = std::ranges::find(thresholds, row.group, &Threshold::group);
    ASSERT_NE(threshold, thresholds.end());
    EXPECT_GE(row.solved_fraction(), threshold->least_solved);
    EXPECT_LE(row.false_successes, threshold->most_false_successes);
    EXPECT_LE(row.false_failures, threshold->most_false_failures);
    EXPECT_LE(row.evaluation_ratio(), threshold->most_evaluations);
  }
}

TEST(Variants, Systems) { expect_within_thresholds("systems"); }

TEST(Variants, Minima) { expect_within_thresholds("minima"); }

TEST(Variants, Fits) { expect_within_thresholds("fits"); }

TEST(Variants, JudgeAllowsForTheImprecisionAndNoMore) {
  // Rosenbrock's function, whose solution is (1, 1).
  const Posed fit = pose(standard_fits()[0]);
  for (const Posed& problem : {pose(systems_with_roots()[0]), as_minimization(fit), fit}) {
    EXPECT_TRUE(judge(problem, {1, 1}).solved);
    EXPECT_FALSE(judge(problem, {1, 1 + 1e-6}).solved);
    EXPECT_TRUE(judge(problem, {1, 1 + 1e-6}, {.origin = {1e10, 1e10}}).solved);
    EXPECT_FALSE(judge(problem, {1.1, 1.21}, {.origin = {1e10, 1e10}, .noise = 1e-7}).solved);
    EXPECT_FALSE(judge(problem, {1, NAN}).solved);
  }
}

TEST(Variants, IntegratorFollowsItsTolerance) {
  const Values times = {0, 0.37, 2.9, 6.1, 10};
  const auto oscillator = [](const State<double>& y) { return State<double>{y[1], -y[0]}; };
  for (const double tolerance : {1e-3, 1e-7, 1e-11}) {
    const std::vector<State<double>> states = integrate(oscillator, State<double>{0, 1}, times, tolerance);
    double error = 0;
    for (std::size_t k = 0; k < times.size(); ++k)
      error += std::hypot(states[k][0] - std::sin(times[k]), states[k][1] - std::cos(times[k]));
    EXPECT_LT(error, 10 * tolerance);
    EXPECT_GT(error, tolerance / 10);
  }
}

}  // namespace
}  // namespace problems
