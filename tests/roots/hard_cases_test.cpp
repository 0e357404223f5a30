// Small systems on which other solvers have gone wrong, each for a kind of fault.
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
