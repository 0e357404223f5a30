// Newton-Krylov, against the roots that a sparse Newton method finds.
#include <algorithm>

#include "grid_systems.h"
#include "support/matrix.h"

namespace support {
namespace {

using problems::System;

Values root_by_pattern(const System& system) {
  Solver solver = root(system);
  Triplets{system.pattern.rows, system.pattern.columns}.give_to(solver);
  EXPECT_OUTCOME(solver, CONVERGED);
  return solver.x;
}

// Thomas's algorithm for the second difference.
Values solve_second_difference(const Values& /*x*/, Values v) {
  const auto pivot = [](std::size_t i) { return static_cast<double>(i + 2) / static_cast<double>(i + 1); };
  for (std::size_t i = 1; i < v.size(); ++i) v[i] += v[i - 1] / pivot(i - 1);
  for (std::size_t i = v.size(); i-- > 0;) v[i] = (v[i] + (i + 1 < v.size() ? v[i + 1] : 0)) / pivot(i);
  return v;
}

TEST(NewtonKrylov, GivesEightDigitsOnIllConditionedSystems) {
  for (const System& system : {problems::bratu({2, 30}, 6), problems::cubic_convection({3, 8}, 20),
                               problems::brusselator(2, 16), problems::bratu({1, 200}, 3)}) {
    Solver solver = root(system, "method=newton_krylov max_evaluations=500");
    EXPECT_OUTCOME(solver, CONVERGED) << system.name;
    EXPECT_LT(relative_error(solver.x, root_by_pattern(system)), 2e-8) << system.name;
  }
}

// Restarted GMRES alone needs of the order of n² / 20 products here, and unrestarted n / 2 for each step.
TEST(NewtonKrylov, CarriesTheSlowModesFromStepToStep) {
  const System system = problems::bratu({1, 300}, 3);
  Solver carrying = root(system, "method=newton_krylov");
  Solver forgetful = root(system, "method=newton_krylov memory=1 max_evaluations=1200");
  EXPECT_OUTCOME(carrying, CONVERGED);
  EXPECT_LT(carrying.count("evaluations"), 600);
  EXPECT_OUTCOME(forgetful, LIMIT);
}

TEST(NewtonKrylov, TakesAPreconditionerAndIsThenIndependentOfTheGrid) {
  for (const int n : {100, 3000}) {
    const System system = problems::bratu({1, n}, 3.4);
    Solver solver(SECANT_ROOT, system.start, {.residual = system.residual, .vector = solve_second_difference},
                  "method=newton_krylov preconditioner=on");
    EXPECT_OUTCOME(solver, CONVERGED);
    EXPECT_LT(solver.count("evaluations"), 45) << n;
    EXPECT_LT(relative_error(solver.x, root_by_pattern(system)), 1e-7) << n;
  }
}

TEST(NewtonKrylov, MeetsItsForcingTermOnALinearSystem) {
  const System linear = problems::bratu({2, 4}, 0);
  Solver solver = root(linear.residual, Values(16, 1), "method=newton_krylov forcing=1e-3 max_iterations=1");
  Values first(16);
  linear.residual(solver.x.data(), first.data());
  solver.solve();
  EXPECT_LE(solver.real("f"), 1e-3 * norm(first));
}

TEST(NewtonKrylov, NeverLeavesTheBox) {
  const System system = problems::bratu({2, 12}, 6);
  Solver solver = root(system, "method=newton_krylov");
  solver.set("lower", Values(144, 0));
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_LT(relative_error(solver.x, root_by_pattern(system)), 1e-8);
  for (const Values& point : solver.points) ASSERT_GE(std::ranges::min(point), 0);
}

TEST(NewtonKrylov, FitsItsProbesToNoiseAndToAStartNearZero) {
  const System system = problems::bratu({2, 15}, 6);
  const Values exact = root_by_pattern(system);
  Solver small = root(system.residual, Values(225, 1e-12), "method=newton_krylov");
  EXPECT_OUTCOME(small, CONVERGED);
  EXPECT_LT(relative_error(small.x, exact), 1e-8);

  const auto single = [&](const double* x, double* f) {
    const std::vector<float> rounded(x, x + 225);
    system.residual(Values(rounded.begin(), rounded.end()).data(), f);
  };
  Solver noisy = root(single, system.start, "method=newton_krylov residual_tolerance=1e-6");
  EXPECT_OUTCOME(noisy, CONVERGED);
  EXPECT_LT(noisy.count("evaluations"), 150);
}

TEST(NewtonKrylov, ClaimsNoRootWhereThereIsNone) {
  Solver solver = root(problems::bratu({2, 8}, 8), "method=newton_krylov");
  EXPECT_OUTCOME(solver, STALLED);
}

TEST(NewtonKrylov, TakesOverFromASlowLimitedMemoryMethodWhereThereIsNoPattern) {
  Solver solver = root(problems::nonlocal_heating({2, 71}, 30));
  solver.fails = [&](int /*request*/) { return solver.points.clear(), false; };
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_EQ(solver.text("method_used"), "newton_krylov");
  EXPECT_LT(solver.count("evaluations"), 250);
}

}  // namespace
}  // namespace support
