// Tolerances, scales, noise and warm starts.
#include <algorithm>

#include "residuals.h"
#include "support/curves.h"
#include "support/matrix.h"
#include "support/scenarios.h"
#include "support/solver.h"

namespace support {
namespace {

TEST(Tolerance, MeansExactlyWhatItSays) {
  const problems::System system = standard_system("trigonometric n=10 x1");
  for (const double tolerance : {1.0, 1e-3, 1e-13, 0.0}) {
    Solver solver = root(system);
    secant_set_real(solver.get(), "residual_tolerance", tolerance);
    const int outcome = solver.solve();
    // Whether F rounds to exactly zero depends on the processor.
    const bool met = tolerance > 0 || solver.real("residual_norm") == 0;
    EXPECT_EQ(outcome, met ? SECANT_CONVERGED : SECANT_AT_PRECISION) << solver.message();
    EXPECT_LE(solver.real("residual_norm"), std::max(tolerance, 1e-14));
    EXPECT_LT(solver.count("evaluations"), 1000);
  }
  const Objective objective = problems::standard_minimizations()[30].objective;
  for (const char* derivatives : {"derivatives=first", "derivatives=none"}) {
    for (const double tolerance : {1.0, 1e-3, 1e-9, 0.0}) {
      Solver solver = minimum(objective, {25, 5, -5, -1}, derivatives);
      secant_set_real(solver.get(), "gradient_tolerance", tolerance);
      const bool reachable = tolerance > (derivatives[12] == 'f' ? 0 : 1e-6);
      EXPECT_EQ(solver.solve(), reachable ? SECANT_CONVERGED : SECANT_AT_PRECISION)
          << derivatives << tolerance;
      Values gradient(4);
      objective(solver.x.data(), gradient.data());
      for (const double entry : gradient) EXPECT_LE(std::abs(entry), reachable ? tolerance : 1e-2);
    }
  }
}

TEST(Scaling, GivenScalesMakeTheUnitsIrrelevant) {
  const problems::System system = standard_system("helical_valley n=3 x1");
  const Values sizes = {0x1p-30, 0x1p12, 1};
  Solver original = root(system);
  original.set("unknown_scale", Values(3, 1));
  original.set("equation_scale", Values(3, 1));
  const auto residual = [&](const double* x, double* f) {
    system.residual(Values{x[0] / sizes[0], x[1] / sizes[1], x[2]}.data(), f);
    for (std::size_t i = 0; i < 3; ++i) f[i] *= sizes[2 - i];
  };
  Solver scaled = root(residual, {-sizes[0], 0, 0});
  scaled.set("unknown_scale", sizes);
  scaled.set("equation_scale", {sizes.rbegin(), sizes.rend()});
  EXPECT_OUTCOME(original, CONVERGED);
  EXPECT_OUTCOME(scaled, CONVERGED);
  for (std::size_t k = 0; k < 12; ++k) EXPECT_EQ(scaled.points[k][1] / sizes[1], original.points[k][1]);

  Solver plain_bowl = minimum(chained_rosenbrock(2), {-1.2, 1});
  Solver scaled_bowl = minimum(
      [&](const double* x, double* g) {
        const double f = chained_rosenbrock(2)(Values{x[0] / sizes[0], x[1] / sizes[1]}.data(), g);
        g[0] /= sizes[0];
        g[1] /= sizes[1];
        return f;
      },
      {-1.2 * sizes[0], sizes[1]});
  scaled_bowl.set("unknown_scale", {sizes[0], sizes[1]});
  EXPECT_OUTCOME(plain_bowl, CONVERGED);
  EXPECT_OUTCOME(scaled_bowl, CONVERGED);
  for (std::size_t k = 0; k < 30; ++k)
    EXPECT_EQ(scaled_bowl.points[k][1] / sizes[1], plain_bowl.points[k][1]);
}

TEST(Fallback, CostsNothingWhenTheFirstStageSucceeds) {
  Solver with = root(standard_system("broyden_banded n=10 x10"));
  Solver without = root(standard_system("broyden_banded n=10 x10"), "fallback=off");
  EXPECT_OUTCOME(with, CONVERGED);
  EXPECT_OUTCOME(without, CONVERGED);
  EXPECT_EQ(with.points, without.points);
  EXPECT_EQ(with.text("stage"), "first");
}

TEST(Noise, IsReachedWhetherDeclaredOrNot) {
  const problems::System system = standard_system("broyden_tridiagonal n=10 x1");
  Solver exact = root(system);
  exact.solve();
  for (const double level : {1e-10, 1e-7, 1e-5}) {
    for (const bool declared : {false, true}) {
      Solver solver = root(
          [&](const double* x, double* f) {
            system.residual(x, f);
            for (unsigned i = 0; i < 10; ++i) f[i] += level * noise_at(x, 10, i);
          },
          system.start);
      Solver bowl = minimum(
          [&](const double* x, double*) {
            return (1 + chained_rosenbrock(2)(x, nullptr)) * (1 + 0.01 * level * noise_at(x, 2, 0));
          },
          {-1.2, 1}, "derivatives=none");
      if (declared) secant_set_real(solver.get(), "noise", level);
      if (declared) secant_set_real(bowl.get(), "noise", 0.01 * level);
      EXPECT_GE(solver.solve(), SECANT_AT_PRECISION) << level << declared << solver.message();
      EXPECT_LT(relative_error(solver.x, exact.x), 30 * level) << level << declared;
      EXPECT_GE(bowl.solve(), SECANT_AT_PRECISION) << level << declared << bowl.message();
      EXPECT_LT(relative_error(bowl.x, Values{1, 1}), 3 * std::sqrt(level)) << level << declared;
    }
  }
}

// The first differences are then mostly noise, or exactly zero.
TEST(Noise, ThatWasNotDeclaredEndsNoMinimizationOnASlope) {
  const Values times = even_points(40, 0, 4);
  const Values data = sample(decay, {3, 1.3, 0.5}, times, 0.02);
  const auto squares = [&](const Model& model) {
    return [&, model](const double* x, double* /*gradient*/) {
      double sum = 0;
      for (std::size_t i = 0; i < times.size(); ++i) sum += std::pow(model(x, times[i]) - data[i], 2);
      return sum;
    };
  };
  Solver clean = fit(decay, times, data, {1, 1, 0});
  EXPECT_OUTCOME(clean, CONVERGED);
  const double least = squares(decay)(clean.x.data(), nullptr);
  const Objective noisy = squares(noisy_decay(1e-5));
  const auto rounded_model = [&](double units) {
    return squares([units](const double* x, double t) { return std::round(units * decay(x, t)) / units; });
  };
  const Objective rounded_sum = [&](const double* x, double* /*gradient*/) {
    return std::round(1e7 * squares(decay)(x, nullptr)) / 1e7;
  };
  const std::vector<std::pair<Objective, OptionText>> cases = {
      {noisy, ""}, {rounded_model(1e5), ""}, {rounded_model(1e3), ""}, {rounded_sum, "differences=forward"}};
  for (std::size_t k = 0; k < cases.size(); ++k) {
    constexpr unsigned runs = 40;
    unsigned successes = 0;
    for (unsigned seed = 0; seed < runs; ++seed) {
      Random random(seed);
      const Values start{3 + random.number(), 1.3 + 0.4 * random.number(), 0.5 + 0.2 * random.number()};
      Solver solver = minimum(cases[k].first, start, "derivatives=none " + cases[k].second);
      if (solver.solve() < SECANT_AT_PRECISION) continue;
      ++successes;
      EXPECT_LT(squares(decay)(solver.x.data(), nullptr), 1.1 * least) << k << ' ' << seed;
    }
    // A run may stall at the minimum, where the noise was measured too small.
    EXPECT_GE(successes, runs * 3 / 4) << k;
  }
}

TEST(Fallback, IsNotNeededAfterAStepIntoAnExponential) {
  // A diode behind a resistor, whose first Newton step lands where the current is 1e300.
  Solver solver = root(scalar([](double v) { return (v - 18) / 40 + 1e-15 * std::expm1(v / 0.02585); }), {0});
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_EQ(solver.text("stage"), "first");
}

TEST(WarmStart, SurvivesTheSamePatternSetAgain) {
  Solver solver = root(scalar([](double x) { return x * x - 2; }), {1}, "initial=previous");
  for (int k = 0; k < 2; ++k) {
    solver.x[0] += 0.01;
    Triplets::band(1, 0).give_to(solver);
    EXPECT_OUTCOME(solver, CONVERGED);
  }
  EXPECT_EQ(solver.count("refreshes"), 0);
}

TEST(WarmStart, SavesTheJacobianOfANearbySystem) {
  const problems::System system = standard_system("broyden_banded n=10 x1");
  double shift = 0;
  const auto residual = [&](const double* x, double* f) {
    system.residual(x, f);
    for (int i = 0; i < 10; ++i) f[i] += shift;
  };
  Solver solver = root(residual, system.start, "residual_tolerance=1e-8 method=newton");
  EXPECT_OUTCOME(solver, CONVERGED);
  const Values jacobian = solver.vector("matrix", 100);
  solver.set("method=auto initial=previous");
  EXPECT_EQ(solver.start(), SECANT_ERROR_COMBINATION);
  solver.set("initial=given");
  solver.set("initial_matrix", jacobian);
  for (int k = 0; k < 5; ++k) {
    shift += 0.01;
    EXPECT_OUTCOME(solver, CONVERGED);
    EXPECT_EQ(solver.count("refreshes"), 0);
    EXPECT_LT(solver.count("evaluations"), 8);
    secant_set_vector(solver.get(), "initial_matrix", nullptr, 0);
    solver.set("initial=previous");
  }
  // A matrix that no longer fits is replaced.
  solver.x = Values(10, -50);
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_GT(solver.count("refreshes"), 0);
}

TEST(WarmStart, KeepsOrTakesAHessian) {
  Random random(5);
  const Dense a = random.definite(8, 1e3);
  Solver solver = minimum(quadratic(a, random.matrix(8)), Values(8, 1), "gradient_tolerance=1e-9");
  solver.set("initial_matrix", a.values());
  for (const char* initial : {"initial=given", "initial=previous"}) {
    solver.set(initial);
    solver.caller.objective = quadratic(a, random.matrix(8));
    EXPECT_OUTCOME(solver, CONVERGED);
    EXPECT_EQ(solver.count("evaluations"), 2);
    secant_set_vector(solver.get(), "initial_matrix", nullptr, 0);
  }
  solver.set("initial_matrix", (-1 * a).values());
  EXPECT_EQ(solver.start(), SECANT_ERROR_COMBINATION);
}

TEST(LargeDense, SolvesInSinglePrecisionOrFallsBack) {
  for (const int n : {320, 1500}) {
    // The boundary-value problem is too ill conditioned for single precision at the larger size.
    Solver solver =
        root([n](const double* x, double* f) { problems::boundary_value(n, x, f); }, problems::grid_start(n));
    EXPECT_OUTCOME(solver, CONVERGED);
    EXPECT_LT(solver.real("residual_norm"), 1e-14);
    EXPECT_LT(solver.count("evaluations"), n + 30);
  }
}

// Huber's loss is linear far from its minimum, so y = 0 there, and these methods do not extrapolate.
TEST(Steps, GrowWhereFHasNoCurvature) {
  const auto huber = [](const double* x, double* g) {
    const double distance = x[0] - 1e6;
    g[0] = std::clamp(distance, -1.0, 1.0);
    return g[0] * (distance - g[0] / 2);
  };
  for (const char* options : {"line_search=backtracking", "method=bfgs trust_region=dogleg"}) {
    Solver solver = minimum(huber, {0}, options);
    EXPECT_OUTCOME(solver, CONVERGED) << options;
    EXPECT_LE(solver.count("evaluations"), 60) << options;
  }
}

TEST(Preconditioner, OfARootSearchGoesWithScales) {
  for (const char* method : {"auto", "anderson", "limited_broyden", "newton_krylov"}) {
    for (const char* scale : {"unknown_scale", "equation_scale"}) {
      const Scenario scenario{SECANT_ROOT, std::string("preconditioner=on method=") + method};
      Solver solver = scenario.make();
      solver.set(scale, {1, 10, 0.5, 2, 1, 3});
      EXPECT_OUTCOME(solver, CONVERGED) << method << " " << scale;
      EXPECT_LT(scenario.error(solver.x), 1e-8);
    }
  }
}

}  // namespace
}  // namespace support
