// Small minimizations on which other solvers have gone wrong, each for a kind of fault.
#include <algorithm>
#include <thread>

#include "support/dense.h"
#include "support/solver.h"

namespace support {
namespace {

TEST(HardCase, FixedVariable) {
  Solver solver = minimum(chained_rosenbrock(3), {2, 2, 2}, "derivatives=none");
  solver.set("lower", {0, 0, 2});
  solver.set("upper", {10, 10, 2});
  EXPECT_GE(solver.solve(), SECANT_AT_PRECISION) << solver.message();
  EXPECT_LT(relative_error(solver.x, Values{1.1886141, 1.4135970, 2}), 1e-7);
  for (const Values& point : solver.points) EXPECT_EQ(point[2], 2);
}

TEST(HardCase, NoCurvature) {
  const auto objective = [](const double* x, double* g) {
    if (g != nullptr) g[0] = -1, g[1] = 0;
    return -x[0];
  };
  for (const char* options : {"", "derivatives=none", "method=sr1", "method=newton", "method=lbfgs"}) {
    Solver solver = minimum(objective, {0.5, 0.5}, options);
    EXPECT_OUTCOME(solver, UNBOUNDED) << options;
    solver.x = {0.5, 0.5};
    solver.set("lower", {0, 0});
    solver.set("upper", {1, 1});
    EXPECT_OUTCOME(solver, CONVERGED) << options;
    EXPECT_EQ(solver.x, (Values{1, 0.5}));
  }
}

TEST(HardCase, OtherWaysToBeUnbounded) {
  const std::vector<Objective> objectives = {
      [](const double* x, double* g) { return g[0] = 1, g[1] = 2 * x[1], x[0] + x[1] * x[1]; },
      [](const double* x, double* g) { return g[0] = -2 * x[0], g[1] = 2 * x[1], x[1] * x[1] - x[0] * x[0]; },
      [](const double* x, double* g) {
        return g[0] = -std::exp(x[0]), g[1] = 2 * x[1], x[1] * x[1] - std::exp(x[0]);
      },
      [](const double* x, double* g) {
        return g[0] = -1 / x[0], g[1] = 2 * x[1], x[1] * x[1] - std::log(x[0]);
      }};
  for (const Objective& objective : objectives) {
    Solver solver = minimum(objective, {1, 2});
    EXPECT_OUTCOME(solver, UNBOUNDED) << solver.x[0];
  }
}

TEST(HardCase, BudgetEndsInsideASearch) {
  const Objective objective = chained_rosenbrock(7);
  for (int budget = 1; budget <= 120; ++budget) {
    Solver solver = minimum(objective, Values(7, 1000), "max_evaluations=" + std::to_string(budget));
    EXPECT_OUTCOME(solver, LIMIT);
    ASSERT_EQ(std::ssize(solver.points), budget);
    const auto value = [&](const Values& x) { return objective(x.data(), nullptr); };
    EXPECT_EQ(solver.x, std::ranges::min(solver.points, {}, value));
    EXPECT_EQ(solver.real("f"), value(solver.x));
  }
}

TEST(HardCase, NoiseFloorOfDifferences) {
  Solver solver = minimum(chained_rosenbrock(2), {-3, -4}, "derivatives=none");
  EXPECT_GE(solver.solve(), SECANT_AT_PRECISION) << solver.message();
  EXPECT_LT(relative_error(solver.x, Values{1, 1}), 1e-6);
}

TEST(HardCase, UnitsOfTheObjective) {
  for (const double c : {1e-200, 1e-12, 1.0, 1e12, 1e200}) {
    for (const char* options : {"", "derivatives=none", "method=lbfgs"}) {
      const auto objective = [c](const double* x, double* g) {
        if (g != nullptr) g[0] = 2 * c * (std::exp(x[0]) - 5) * std::exp(x[0]);
        return c * std::pow(std::exp(x[0]) - 5, 2);
      };
      Solver solver = minimum(objective, {0}, options);
      EXPECT_OUTCOME(solver, CONVERGED) << c << options;
      EXPECT_NEAR(solver.x[0], std::log(5.0), 1e-8) << c << options;
    }
  }
}

// A start at zero says nothing of the unknowns' size, so the first differences of the gradient are far too
// long.
TEST(HardCase, NewtonLearnsTheSizeOfTinyUnknownsThatStartAtZero) {
  constexpr double unit = 1e-9;
  const auto objective = [](const double* x, double* g) {
    const double f = chained_rosenbrock(2)(Values{x[0] / unit, x[1] / unit}.data(), g);
    g[0] /= unit;
    g[1] /= unit;
    return f;
  };
  Solver solver = minimum(objective, {0, 0}, "method=newton");
  EXPECT_OUTCOME(solver, CONVERGED);
  for (const double entry : solver.x) EXPECT_NEAR(entry / unit, 1, 1e-7);
  EXPECT_LT(solver.count("evaluations"), 200);
}

TEST(HardCase, LargeConstantInTheObjective) {
  Solver solver =
      minimum([](const double* x, double* g) { return 1e10 + chained_rosenbrock(2)(x, g); }, {-1.2, 1});
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_LT(relative_error(solver.x, Values{1, 1}), 1e-8);
}

TEST(HardCase, GradientRightOnlyAtTheStart) {
  const auto objective = [](const double* x, double* g) {
    const double f = chained_rosenbrock(2)(x, g);
    g[1] += 30 * (x[0] + 1.2);
    return f;
  };
  for (const char* options : {"", "method=lbfgs", "method=sr1"}) {
    Solver solver = minimum(objective, {-1.2, 1}, options);
    EXPECT_OUTCOME(solver, BAD_DERIVATIVE) << options;
    EXPECT_SAYS(solver.message(), "gradient[1]");
  }
}

}  // namespace
}  // namespace support
