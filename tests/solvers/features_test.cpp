// Tolerances, scales, noise, bounds and warm starts.
#include <algorithm>
#include <bit>
#include <numeric>

#include "residuals.h"
#include "support/dense.h"
#include "support/matrix.h"
#include "support/solver.h"

namespace support {
namespace {

// In (-1, 1), and the same whenever x is.
double noise_at(const double* x, std::size_t n, unsigned stream) {
  std::uint64_t hash = stream;
  for (std::size_t i = 0; i < n; ++i)
    hash = (hash ^ std::bit_cast<std::uint64_t>(x[i])) * 0x9e3779b97f4a7c15U;
  return Random(static_cast<unsigned>(hash >> 32U)).number();
}

TEST(Tolerance, MeansExactlyWhatItSays) {
  const problems::System system = standard_system("trigonometric n=10 x1");
  for (const double tolerance : {1.0, 1e-3, 1e-13, 0.0}) {
    Solver solver = root(system);
    secant_set_real(solver.get(), "residual_tolerance", tolerance);
    EXPECT_EQ(solver.solve(), tolerance > 0 ? SECANT_CONVERGED : SECANT_AT_PRECISION) << solver.message();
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

// Sets a random box around `inside`, and checks afterwards that no point left it.
void solve_in_box(Solver& solver, const Values& inside, Random& random, Values& lower, Values& upper) {
  lower = upper = inside;
  for (std::size_t j = 0; j < inside.size(); ++j) {
    lower[j] -= random.below(4) == 0 ? HUGE_VAL : std::max(0.0, 0.3 + random.number());
    upper[j] += random.below(4) == 0 ? HUGE_VAL : std::max(0.0, 0.3 + random.number());
  }
  solver.set("lower", lower);
  solver.set("upper", upper);
  EXPECT_GE(solver.solve(), SECANT_AT_PRECISION) << solver.message();
  for (const Values& point : solver.points) {
    for (std::size_t j = 0; j < point.size(); ++j) ASSERT_TRUE(point[j] >= lower[j] && point[j] <= upper[j]);
  }
}

TEST(Bounds, RootsAreFoundInsideAndOnTheBox) {
  Random random(3);
  for (const char* name : {"broyden_tridiagonal n=10 x10", "rosenbrock n=2 x10", "boundary_value n=10 x100",
                           "helical_valley n=3 x10"}) {
    Solver free = root(standard_system(name));
    free.solve();
    for (int k = 0; k < 10; ++k) {
      SCOPED_TRACE(name + std::to_string(k));
      Solver solver = root(standard_system(name));
      Values lower;
      Values upper;
      solve_in_box(solver, free.x, random, lower, upper);
      EXPECT_LT(solver.real("residual_norm"), 1e-8);
    }
  }
}

TEST(Bounds, ChooseAmongRootsOrLeaveNone) {
  Solver solver = root(scalar([](double x) { return x * x - 4; }), {5});
  solver.set("upper", {0.5});
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_NEAR(solver.x[0], -2, 1e-10);
  solver.set("lower", {-1});
  EXPECT_OUTCOME(solver, NO_ROOT);
  EXPECT_EQ(solver.x[0], -1);
}

TEST(Bounds, MinimaMeetTheOptimalityConditions) {
  Random random(4);
  constexpr std::size_t n = 12;
  for (const char* options :
       {"", "derivatives=none", "method=newton", "method=sr1", "trust_region=dogleg", "method=lbfgs"}) {
    for (int k = 0; k < 12; ++k) {
      SCOPED_TRACE(options + std::to_string(k));
      const Objective objective =
          k % 2 == 0 ? chained_rosenbrock(n) : quadratic(random.definite(n, 1e3), 100 * random.matrix(n));
      Solver solver = minimum(objective, (3 * random.matrix(n)).values(), options);
      Values lower;
      Values upper;
      solve_in_box(solver, random.matrix(n).values(), random, lower, upper);
      Values g(n);
      objective(solver.x.data(), g.data());
      for (std::size_t j = 0; j < n; ++j) {
        EXPECT_LT(std::abs(std::clamp(solver.x[j] - g[j], lower[j], upper[j]) - solver.x[j]),
                  solver.text("derivatives") == "none" ? 1e-3 : 1e-5);
      }
    }
  }
}

TEST(Bounds, AStartOnEitherSideIsLeftAlike) {
  for (const char* options : {"", "derivatives=none", "method=newton", "method=sr1", "method=lbfgs"}) {
    std::vector<int64_t> iterations;
    for (const double side : {1.0, -1.0}) {
      const auto objective = [side](const double* x, double* g) {
        const double f = chained_rosenbrock(2)(Values{side * x[0], side * x[1]}.data(), g);
        if (g != nullptr) g[0] *= side, g[1] *= side;
        return f;
      };
      Solver solver = minimum(objective, {2 * side, 3 * side}, options);
      solver.set(side > 0 ? "upper" : "lower", solver.x);
      EXPECT_OUTCOME(solver, CONVERGED) << options << side;
      EXPECT_LT(relative_error(solver.x, Values{side, side}), 1e-6) << options << side;
      iterations.push_back(solver.count("iterations"));
    }
    EXPECT_LE(std::abs(iterations[0] - iterations[1]), 5) << options;
  }
}

TEST(Bounds, ThatAreFarAwayCostLittleInMixedUnits) {
  const auto objective = [](const double* x, double* g) {
    g[0] = std::sinh(x[0] / 1e3 - 3.75) / 1e3;
    g[1] = std::sinh(x[1] / 1e-4 - 3) / 1e-4;
    return std::cosh(x[0] / 1e3 - 3.75) + std::cosh(x[1] / 1e-4 - 3);
  };
  Solver solver = minimum(objective, {0, 0}, "method=lbfgs");
  solver.set("lower", {-1e6, -0.1});
  solver.set("upper", {HUGE_VAL, 0.1});
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_NEAR(solver.x[0], 3750, 1e-3);
  EXPECT_LT(solver.count("evaluations"), 300);
}

// A portfolio whose weights a stiff penalty holds to a sum of 1, so that no weight can move alone.
TEST(Bounds, AreMetWithoutZigzagWhenTheUnknownsAreCoupled) {
  constexpr std::size_t n = 8;
  Random random(6);
  for (int k = 0; k < 100; ++k) {
    const Values risks = random.matrix(n).values();
    const Values gains = random.matrix(n).values();
    const auto objective = [&](const double* x, double* g) {
      const double excess = std::accumulate(x, x + n, -1.0);
      double f = 1e5 * excess * excess;
      for (std::size_t j = 0; j < n; ++j) {
        const double risk = std::pow(10, risks[j] - 2);
        f += x[j] * (risk * x[j] - 0.06 * gains[j]);
        g[j] = 2e5 * excess + 2 * risk * x[j] - 0.06 * gains[j];
      }
      return f;
    };
    Solver solver = minimum(objective, Values(n, 0));
    solver.set("lower", Values(n, 0));
    solver.set("upper", Values(n, 0.38));
    EXPECT_GE(solver.solve(), SECANT_AT_PRECISION) << k << solver.message();
    EXPECT_LT(solver.count("evaluations"), 500) << k;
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

}  // namespace
}  // namespace support
