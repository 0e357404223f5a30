// Fits on which solvers commonly fail, or claim a minimum that is none.
#include <algorithm>
#include <numeric>

#include "support/curves.h"

namespace support {
namespace {

TEST(HardFit, ADifferenceStepVanishes) {
  Solver solver = fit([](const double* x, double /*t*/) { return x[0]; }, {0}, {3}, {1e-9});
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_NEAR(solver.x[0], 3, 1e-12);
}

TEST(HardFit, AParameterIsBestAtZero) {
  const Values times = even_points(20, -1, 1);
  const Values data =
      sample([](const double* /*x*/, double t) { return 1 + 0.01 * t * t * t; }, {}, times, 0);
  Solver solver = fit([](const double* x, double t) { return x[0] + x[1] * t * t; }, times, data, {2, 1},
                      "final_covariance=on");
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_LT(relative_error(solver.x, Values{1, 0}), 1e-8);
  EXPECT_LT(relative_error(solver.vector("standard_errors", 2), Values{0.00154823, 0.00313749}), 1e-5);
}

TEST(HardFit, AnExactFitHasTheErrorsThatSigmaGives) {
  for (const Values& start : {Values{1, 3}, Values{0, 1}}) {
    Solver solver = fit(line, {0, 1, 2}, {0, 1, 2}, start, "final_covariance=on sigma_kind=absolute");
    solver.set("sigma", {1, 1, 1});
    EXPECT_OUTCOME(solver, CONVERGED);
    EXPECT_LT(relative_error(solver.vector("standard_errors", 2), Values{0.912871, 0.707107}), 1e-6);
  }
}

TEST(HardFit, TheStartIsBesideABound) {
  Solver solver = fit([](const double* x, double /*t*/) { return x[0]; }, {0}, {1e-12}, {1.1e-12});
  solver.set("lower", {0});
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_NEAR(solver.x[0], 1e-12, 1e-22);
}

TEST(HardFit, TheModelIsInSinglePrecision) {
  const auto in_floats = [](const double* x, double t) -> double {
    return static_cast<float>(x[0]) + static_cast<float>(x[1]) * static_cast<float>(t);
  };
  const Values times = even_points(12, 0, 3);
  Solver solver = fit(in_floats, times, sample(line, {2.1, 0.7}, times, 0), {-1, -1});
  EXPECT_GE(solver.solve(), SECANT_AT_PRECISION) << solver.message();
  EXPECT_LT(relative_error(solver.x, Values{2.1, 0.7}), 1e-5);
}

TEST(HardFit, RedundantParametersAreNamed) {
  const Values times = even_points(10, 0, 3);
  const Values data = sample(line, {2, 0.7}, times, 0.1);
  Solver plain = fit(line, times, data, {1, 1}, "final_covariance=on");
  EXPECT_OUTCOME(plain, CONVERGED);
  for (const char* options : {"", "final_covariance=on"}) {
    Solver solver = fit([](const double* x, double t) { return (x[0] + x[1]) * t + x[2]; }, times, data,
                        {1, 2, 1}, options);
    EXPECT_OUTCOME(solver, AT_PRECISION);
    EXPECT_SAYS(solver.message(), "do not determine x[0], x[1] (");
    EXPECT_NEAR(solver.x[0] + solver.x[1], plain.x[1], 1e-8);
    if (options[0] == '\0') continue;
    EXPECT_EQ(solver.count("rank"), 2);
    EXPECT_EQ(solver.count("degrees_of_freedom"), 8);
    const Values errors = solver.vector("standard_errors", 3);
    EXPECT_TRUE(errors[0] == HUGE_VAL && errors[1] == HUGE_VAL);
    EXPECT_NEAR(errors[2], plain.vector("standard_errors", 2)[0], 1e-8);
  }
}

TEST(HardFit, APeakIsNarrowBesideItsPosition) {
  const auto peak = [](const double* x, double t) {
    return std::exp(-(t - x[0]) * (t - x[0]) / (2 * x[1] * x[1]));
  };
  const auto errors_at = [&](double place) {
    const Values times = even_points(21, place - 5, place + 5);
    Solver solver =
        fit(peak, times, sample(peak, {place + 0.3, 1}, times, 0.01), {place, 1.2}, "final_covariance=on");
    EXPECT_OUTCOME(solver, CONVERGED);
    return solver.vector("standard_errors", 2);
  };
  for (const double place : {3e4, 2.46e6})
    EXPECT_LT(relative_error(errors_at(place), errors_at(0)), 1e-4) << place;
}

TEST(HardFit, TheAnswerIsFarFromTheSizeOfTheStart) {
  for (const double unit : {1e-19, 1e12}) {
    for (const double start : {0.0, 1.0}) {
      Solver solver = fit(line, {0, 1, 2}, {unit, 3 * unit, 4 * unit}, {start, start});
      EXPECT_OUTCOME(solver, CONVERGED);
      EXPECT_LT(relative_error(solver.x, Values{7 * unit / 6, 1.5 * unit}), 1e-7) << unit << " " << start;
    }
  }
}

TEST(HardFit, AVanishingJacobianIsNoMinimumUnlessProbesSaySo) {
  const auto square = [](const double* x, double /*t*/) { return x[0] * x[0]; };
  Solver maximum = fit(square, {0}, {1}, {0});
  EXPECT_OUTCOME(maximum, CONVERGED);
  EXPECT_NEAR(std::abs(maximum.x[0]), 1, 1e-10);
  Solver minimum = fit(square, {0}, {-5}, {2}, "derivatives=first");
  minimum.caller.matrix = [](const double* x, double* out) { out[0] = 2 * x[0]; };
  EXPECT_OUTCOME(minimum, AT_PRECISION);
  EXPECT_NEAR(minimum.x[0], 0, 1e-6);
  Solver flat = fit([](const double* /*x*/, double t) { return t; }, {1, 2}, {0, 0}, {1});
  EXPECT_OUTCOME(flat, STALLED);
  EXPECT_SAYS(flat.message(), "no parameter changes");
}

// From NIST's first start for Osborne's two exponentials, rounding decides whether a rate runs off to where
// it has no effect.
TEST(HardFit, AParameterComesBackFromAPlateau) {
  const problems::Fit osborne = standard_fit("osborne x1");
  int reached = 0;
  for (unsigned seed = 1; seed <= 100; ++seed) {
    const Values units = problems::Units(5, seed).unknowns;
    Values start = {50, 150, -100, 1, 2};
    std::ranges::transform(start, units, start.begin(), std::divides());
    const auto residual = [&](const double* x, double* r) {
      Values own(units.size());
      std::transform(units.begin(), units.end(), x, own.begin(), std::multiplies());
      osborne.residual(own.data(), r);
    };
    Solver solver(start, static_cast<std::size_t>(osborne.m), {residual}, "");
    const int status = solver.solve();
    const bool least = solver.real("sum_of_squares") <= osborne.minima[0] * (1 + 1e-6);
    EXPECT_EQ(status == SECANT_CONVERGED, least) << seed << solver.message();
    reached += least ? 1 : 0;
  }
  EXPECT_GE(reached, 97);
}

// The data ask for an infinite rate, since the second point lies below the baseline.
TEST(HardFit, AParameterOnAPlateauIsNamedAlthoughItsColumnIsNotZero) {
  const Values times = even_points(25, 0, 4);
  Values data(times.size(), 1);
  data[0] = 3;
  data[1] = 0.9;
  for (const char* options : {"", "derivatives=first", "derivatives=first final_covariance=on"}) {
    Solver solver = fit(decay, times, data, {1, 300, 0}, options);
    solver.caller.matrix = [](const double* x, double* out) {
      std::ranges::copy(decay_jacobian({x, x + 3}).values(), out);
    };
    EXPECT_OUTCOME(solver, AT_PRECISION);
    EXPECT_SAYS(solver.message(), "do not determine x[1] ");
    EXPECT_NEAR(solver.x[2], 1 - 0.1 / 24, 1e-8) << options;
  }
}

TEST(HardFit, AProductOfZerosIsASaddleWhateverItsSignAndItsBounds) {
  const auto product = [](const double* x, double t) { return x[0] * x[1] * t; };
  for (const double slope : {2.0, -2.0}) {
    for (const char* side : {"", "lower", "upper"}) {
      if (slope < 0 && side[0] != '\0') continue;
      Solver solver = fit(product, {1, 2, 3}, {slope, 2 * slope, 3 * slope}, {0, 0});
      if (side[0] != '\0') solver.set(side, {0, 0});
      EXPECT_GE(solver.solve(), SECANT_AT_PRECISION) << solver.message();
      EXPECT_NEAR(solver.x[0] * solver.x[1], slope, 1e-8) << side;
    }
  }
}

TEST(HardFit, AnAmplitudeThatCollapsesUnderAHugeExponentialIsNoMinimum) {
  const Values times = even_points(21, 0, 100);
  const Values data = sample(decay, {2, -0.02, 1}, times, 0.1);
  int successes = 0;
  for (const double rate : {-1.0, -0.9, -0.8, -0.7, -0.6, -0.5}) {
    Solver solver = fit(decay, times, data, {1, rate, 1});
    const bool success = solver.solve() >= SECANT_AT_PRECISION;
    EXPECT_EQ(success, solver.real("f") < 0.5) << rate << " " << solver.real("f") << solver.message();
    successes += success ? 1 : 0;
  }
  EXPECT_GE(successes, 4);
}

// From over 50 of these starts the first attempt misses the minimum, and half of those are then recovered.
TEST(HardFit, AValleyWithoutAMinimumPromptsASecondAttempt) {
  const problems::Fit beale = standard_fit("beale x1");
  Random random(1);
  int misses = 0;
  for (int run = 0; run < 400; ++run) {
    Solver solver({1 + 0.35 * random.number(), 1 + 0.35 * random.number()}, 3, {beale.residual});
    solver.solve();
    misses += relative_error(solver.x, Values{3, 0.5}) > 1e-6 ? 1 : 0;
  }
  EXPECT_LE(misses, 40);
}

// Any Gauss-Newton matrix of UV' is singular, and the second-order term makes it indefinite.
TEST(HardFit, ALowRankApproximationReachesTheSumOfEckartAndYoung) {
  constexpr std::size_t side = 6;
  constexpr std::size_t rank = 2;
  constexpr unsigned runs = 20;
  int64_t evaluations = 0;
  int stalls = 0;
  for (unsigned seed = 0; seed < runs; ++seed) {
    Random random(seed);
    const Dense target = random.matrix(side, side);
    const auto residual = [&](const double* x, double* r) {
      const Dense u(Values(x, x + side * rank), rank);
      const Dense v(Values(x + side * rank, x + 2 * side * rank), rank);
      std::ranges::copy((u * v.transposed() - target).values(), r);
    };
    Solver solver(random.matrix(2 * side * rank).values(), side * side, {residual});
    const int outcome = solver.solve();
    stalls += outcome == SECANT_STALLED ? 1 : 0;
    EXPECT_TRUE(outcome == SECANT_AT_PRECISION || outcome == SECANT_STALLED) << seed << solver.message();
    const Values squares = eigenvalues(target.transposed() * target);
    const double least = std::accumulate(squares.begin(), squares.end() - rank, 0.0);
    Values r(side * side);
    residual(solver.x.data(), r.data());
    EXPECT_NEAR(norm(r), std::sqrt(least), 1e-9) << seed;
    evaluations += solver.count("evaluations");
  }
  // Rounding decides which runs stall at the minimum, and about one in 300 does.
  EXPECT_LE(stalls, 1);
  // Without the second-order term they take about 2300.
  EXPECT_LT(evaluations / runs, 1700);
}

// Forward differences of the usual length are then mostly noise, and make every step look negligible.
TEST(HardFit, NoiseThatWasNotDeclaredEndsNoFitFarFromItsMinimum) {
  const Values times = even_points(40, 0, 4);
  const Values data = sample(decay, {3, 1.3, 0.5}, times, 0.02);
  Solver clean = fit(decay, times, data, {1, 1, 0});
  EXPECT_OUTCOME(clean, CONVERGED);
  for (const char* options : {"", "step_tolerance=1e-4"}) {
    for (const double level : {1e-9, 1e-7, 1e-5, 1e-4}) {
      for (unsigned seed = 0; seed < 10; ++seed) {
        Random random(seed);
        const Values start{2 + random.number(), 1 + 0.5 * random.number(), random.number()};
        Solver solver = fit(noisy_decay(level), times, data, start, options);
        EXPECT_GE(solver.solve(), SECANT_AT_PRECISION) << options << level << solver.message();
        EXPECT_LT(relative_error(solver.x, clean.x), 1e-4 + 0.3 * std::sqrt(level)) << options << level;
        EXPECT_LT(solver.count("evaluations"), 1000) << options << level;
      }
    }
  }
}

}  // namespace
}  // namespace support
