// Small problems on which established solvers go wrong. Each stands for a kind of fault.
#include <algorithm>
#include <thread>

#include "support/dense.h"
#include "support/solver.h"

namespace support {
namespace {

TEST(HardCase, ZeroSlopeAtTheStart) {
  for (const char* options : {"", "derivatives=first", "derivatives=first fallback=off"}) {
    Solver solver = root(scalar([](double x) { return x * x - 2 * x; }), {1}, options);
    solver.caller.matrix = scalar([](double x) { return 2 * x - 2; });
    EXPECT_OUTCOME(solver, CONVERGED);
    EXPECT_NEAR(std::abs(solver.x[0] - 1), 1, 1e-9);
  }
}

TEST(HardCase, UnitsOfTheResidual) {
  for (const double c : {1e-200, 1e-16, 1.0, 1e16, 1e200}) {
    Solver solver = root(scalar([c](double x) { return c * ((x - 1.6668) * (x - 1.6668) - 2); }), {1.66703});
    EXPECT_OUTCOME(solver, CONVERGED);
    EXPECT_NEAR(std::abs(solver.x[0] - 1.6668), std::sqrt(2.0), 1e-10) << c;
  }
}

TEST(HardCase, DifferenceStepVanishes) {
  for (const double start : {1e-9, 1e-300, 0.0, -5e-324}) {
    Solver solver = root(scalar([](double x) { return x - 3; }), {start});
    EXPECT_OUTCOME(solver, CONVERGED);
    EXPECT_NEAR(solver.x[0], 3, 1e-10);
    EXPECT_LT(solver.count("evaluations"), 10);
    Solver bowl = minimum([](const double* x, double*) { return (x[0] - 3) * (x[0] - 3); }, {start},
                          "derivatives=none");
    EXPECT_GE(bowl.solve(), SECANT_AT_PRECISION) << bowl.message();
    EXPECT_NEAR(bowl.x[0], 3, 1e-7) << start;
  }
}

TEST(HardCase, RootAtTheOrigin) {
  const auto residual = [](const double* x, double* f) {
    for (int i = 0; i < 4; ++i) f[i] = (i > 0 ? 36.0 / 73 * x[i - 1] : 0) - x[i];
  };
  Solver solver = root(residual, {1, 0, 0, 0});
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_LT(norm(solver.x), 1e-13);
}

TEST(HardCase, SingularRoot) {
  Solver solver = root(standard_system("powell_singular n=4 x1"));
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_LT(norm(solver.x), 1e-10);
  for (const int power : {2, 3, 4}) {
    Solver multiple = root(scalar([power](double x) { return std::pow(x - 1.5, power); }), {3.1});
    EXPECT_OUTCOME(multiple, CONVERGED);
    EXPECT_NEAR(multiple.x[0], 1.5, 1e-8);
  }
  Solver expanded = root(scalar([](double x) { return ((x - 3.3) * x + 3.63) * x - 1.331; }), {3});
  EXPECT_GE(expanded.solve(), SECANT_AT_PRECISION) << expanded.message();
  EXPECT_NEAR(expanded.x[0], 1.1, 1e-4);
}

TEST(HardCase, StartIsTheRoot) {
  Solver solver = root(scalar([](double x) { return x * x * x; }), {0});
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_EQ(solver.count("evaluations"), 1);
  Solver rounded = root(scalar([](double x) { return x * x - 2; }), {std::sqrt(2.0)});
  EXPECT_OUTCOME(rounded, CONVERGED);
  EXPECT_LT(rounded.count("evaluations"), 6);
}

TEST(HardCase, SolvedYetCalledAFailure) {
  Solver solver = root(
      [](const double* y, double* f) { f[0] = y[0] - 0.1 * y[1] - 1, f[1] = 0.1 * y[0] + y[1]; }, {1, 0});
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_LT(relative_error(solver.x, Values{1 / 1.01, -0.1 / 1.01}), 1e-10);
}

TEST(HardCase, ValleyWithoutARoot) {
  Solver solver = root(standard_system("freudenstein_roth n=2 x1"));
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_LT(relative_error(solver.x, Values{5, 4}), 1e-9);
  EXPECT_NE(solver.text("stage"), "first");
  Solver nearby = root(standard_system("freudenstein_roth n=2 x1"), "fallback=off");
  EXPECT_OUTCOME(nearby, NO_ROOT);
  EXPECT_LT(relative_error(nearby.x, Values{11.41278, -0.896805}), 1e-3);
}

TEST(HardCase, StepCapTiedToTheStart) {
  for (const double far : {1e6, 1e15}) {
    Solver solver = root(scalar([far](double x) { return x - far; }), {0});
    EXPECT_OUTCOME(solver, CONVERGED);
    EXPECT_NEAR(solver.x[0] / far, 1, 1e-10);
    EXPECT_LT(solver.count("evaluations"), 15);
  }
}

TEST(HardCase, NoRoot) {
  const auto residual = [](const double* x, double* f) {
    f[0] = 2 * x[0] + 4.5 * x[1] * x[1] - x[2];
    f[1] = x[0] - 2 * x[1] - x[2];
    f[2] = x[0] + x[1] + x[2] - 1;
  };
  std::vector<Solver> solvers;
  solvers.push_back(root(residual, {1, 0.5, 1}));
  solvers.push_back(root(standard_system("chebyquad n=8 x1")));
  for (const double start : {0.0, 1.0, 1e13})
    solvers.push_back(root(scalar([](double x) { return x * x + 1; }), {start}));
  solvers.push_back(root(scalar([](double x) { return std::sin(x) + 2; }), {1}));
  solvers.push_back(
      root([](const double* x, double* f) { f[0] = x[0] - x[1] - 1, f[1] = x[0] - x[1] - 2; }, {1, 1}));
  for (Solver& solver : solvers) {
    EXPECT_OUTCOME(solver, NO_ROOT);
    EXPECT_LT(solver.count("evaluations"), 0.5 * solver.real("max_evaluations"));
  }
}

TEST(HardCase, NoFalseRootAtAJumpAPoleOrInfinity) {
  for (const auto& f : std::vector<double (*)(double)>{
           [](double x) { return x < 0.7 ? x - 2 : x + 1; }, [](double x) { return 1 / (x - 0.3); },
           [](double x) { return std::abs(x - 2) + 1e-3; }, [](double x) { return std::atan(x) + 2; }}) {
    Solver solver = root(scalar(f), {1});
    EXPECT_LT(solver.solve(), SECANT_AT_PRECISION) << solver.message() << solver.x[0];
  }
}

TEST(HardCase, NothingToEvaluate) {
  for (const auto& [f, g] : {std::pair<double, double>{NAN, 0}, {INFINITY, 0}, {1, NAN}}) {
    Solver solver =
        minimum([f = f, g = g](const double*, double* gradient) { return gradient[0] = g, f; }, {1});
    EXPECT_OUTCOME(solver, BAD_START);
    EXPECT_EQ(solver.x[0], 1);
  }
  Solver solver = root(scalar([](double x) { return std::log(x); }), {-1});
  EXPECT_OUTCOME(solver, BAD_START);
}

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

TEST(HardCase, HiddenSharedState) {
  const auto make = [] { return root(scalar([](double x) { return 1 / x - 0.4; }), {1}); };
  Solver alone = make();
  EXPECT_OUTCOME(alone, CONVERGED);
  EXPECT_NEAR(alone.x[0], 2.5, 1e-10);

  const auto interleave = [&] {
    std::vector<Solver> solvers;
    for (int k = 0; k < 250; ++k) solvers.emplace_back(make()).start();
    for (std::size_t round = 0; round <= alone.points.size(); ++round) {
      for (Solver& solver : solvers) {
        if (const int status = solver.next(); status > 0) solver.reply(status);
      }
    }
    for (const Solver& solver : solvers) EXPECT_EQ(solver.x, alone.x);
  };
  {
    const std::array<std::jthread, 4> threads = {std::jthread(interleave), std::jthread(interleave),
                                                 std::jthread(interleave), std::jthread(interleave)};
  }

  Solver outer = root(scalar([&](double x) {
                        Solver inner = make();
                        inner.solve();
                        EXPECT_EQ(inner.x, alone.x);
                        return 1 / x - 0.4;
                      }),
                      {1});
  EXPECT_OUTCOME(outer, CONVERGED);
  EXPECT_EQ(outer.x, alone.x);
}

}  // namespace
}  // namespace support
