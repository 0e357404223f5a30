// Bounds, for roots and for minima.
#include <algorithm>
#include <numeric>

#include "support/dense.h"
#include "support/solver.h"

namespace support {
namespace {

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

// The minimum along the path lies at its bend, since beyond that the second unknown moves alone.
TEST(Bounds, ASearchLandsOnTheBoundAhead) {
  const auto objective = [](const double* x, double* g) {
    const double gap = x[0] - x[1];
    g[0] = 2e6 * gap - 1;
    g[1] = -2e6 * gap - 1;
    return 1e6 * gap * gap - x[0] - x[1];
  };
  Solver solver = minimum(objective, {1, 1}, "events=on");
  solver.set("upper", {1.3, HUGE_VAL});
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_EQ(solver.iterates.at(0)[0], 1.3);
}

}  // namespace
}  // namespace support
