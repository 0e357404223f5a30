// The stages in logarithms, by Levenberg and Marquardt and in pseudo-time, and the outcomes on trace species.
#include <algorithm>
#include <sstream>

#include "equilibria.h"
#include "power_flow.h"
#include "support/checkpoints.h"

namespace support {
namespace {

using problems::Equilibrium;

Solver equilibrium_solver(const Equilibrium& system, bool bounded = true, const OptionText& options = "") {
  Solver solver =
      root([system](const double* x, double* f) { system.residual(x, f); }, system.start, options);
  if (bounded) solver.set("lower", Values(system.start.size(), 0));
  return solver;
}

Solver sparse_solver(const problems::System& system) {
  Solver solver = root(system);
  const problems::Sparsity& pattern = system.pattern;
  EXPECT_EQ(secant_set_pattern(solver.get(), std::ssize(pattern.rows), pattern.rows.data(),
                               pattern.columns.data(), 0),
            0);
  return solver;
}

double largest_residual(const problems::System& system, const Values& x) {
  Values f(x.size());
  system.residual(x.data(), f.data());
  return std::max(std::ranges::max(f), -std::ranges::min(f));
}

// A slab that heats itself, past the point of ignition. Its only steady state is hot, and |F| has a minimum
// where the cold one has vanished.
problems::System ignition(int n) {
  problems::System system{"ignition", Values(static_cast<std::size_t>(n), 0),
                          [n](const double* u, double* f) {
                            for (int i = 0; i < n; ++i) {
                              const double heat = 7 * std::exp(u[i] / (1 + 0.2 * u[i])) / ((n + 1) * (n + 1));
                              f[i] = (i > 0 ? u[i - 1] : 0) - 2 * u[i] + (i + 1 < n ? u[i + 1] : 0) + heat;
                            }
                          }};
  system.pattern = problems::sparse_tridiagonal(n).pattern;
  return system;
}

problems::System hard_grid() { return problems::power_flow(problems::synthetic_grid(34, 40)); }

// Saves at every `stride`th request of the stage, and expects each copy to end as the unbroken solve does.
void expect_exact_resumption(Solver solver, const std::string& stage, int stride) {
  std::vector<Bytes> checkpoints;
  int requests = 0;
  solver.start();
  for (int status = solver.next(); status > 0; status = solver.next()) {
    if (solver.text("stage") == stage && requests++ % stride == 0) checkpoints.push_back(save(solver));
    solver.reply(status);
  }
  EXPECT_GT(checkpoints.size(), 3U) << stage;
  for (const Bytes& bytes : checkpoints) {
    Solver copy = blank(SECANT_ROOT, solver);
    ASSERT_EQ(restore(copy, bytes), 0) << copy.message();
    EXPECT_EQ(copy.resume(), SECANT_CONVERGED);
    EXPECT_EQ(copy.x, solver.x);
    EXPECT_EQ(copy.count("evaluations"), solver.count("evaluations"));
  }
}

TEST(TraceSpecies, AcidsWithMuchBaseReachThePositiveRoot) {
  Equilibrium acetic = problems::acid({1.8e-5}, 1);
  acetic.start = {1e-7, 1e-3, 0.1, 0.1};
  for (const Equilibrium& system : {acetic, problems::acid({6.92e-3, 6.17e-8}, 0.15)}) {
    Solver solver = equilibrium_solver(system);
    EXPECT_OUTCOME(solver, CONVERGED);
    EXPECT_TRUE(system.solved_by(solver.x));
  }
}

TEST(TraceSpecies, EveryFamilyIsSolvedFromRandomStarts) {
  for (const problems::EquilibriumFamily& family : problems::equilibrium_families()) {
    int failures = 0;
    for (unsigned seed = 1; seed <= 10; ++seed) {
      const Equilibrium system = family.draw(seed);
      Solver solver = equilibrium_solver(system);
      const bool success = solver.solve() >= SECANT_AT_PRECISION;
      EXPECT_EQ(success, system.solved_by(solver.x)) << family.name << ", seed " << seed;
      failures += success ? 0 : 1;
    }
    EXPECT_LE(failures, 1) << family.name;
  }
}

TEST(TraceSpecies, AStartOnTheBoundsAndUpperBoundsDoNoHarm) {
  for (const double base : {0.05, 0.15, 1.0}) {
    Equilibrium system = problems::acid({6.92e-3, 6.17e-8, 4.8e-13}, base, problems::LawForm::product);
    std::ranges::fill(system.start, 0);
    Solver solver = equilibrium_solver(system);
    solver.set("upper", Values(system.start.size(), 1));
    EXPECT_OUTCOME(solver, CONVERGED);
    EXPECT_TRUE(system.solved_by(solver.x)) << base;
    for (const Values& x : solver.points) EXPECT_TRUE(std::ranges::min(x) >= 0 && std::ranges::max(x) <= 1);
  }
}

TEST(TraceSpecies, NoSuccessHidesABrokenLaw) {
  const std::vector<problems::EquilibriumFamily> families = problems::equilibrium_families();
  int successes = 0;
  for (unsigned seed = 1; seed <= 60; ++seed) {
    const Equilibrium system = families[seed % families.size()].draw(seed);
    Solver solver = equilibrium_solver(system, seed % 2 == 0, "fallback=off max_evaluations=1000");
    if (solver.solve() < SECANT_AT_PRECISION) continue;
    ++successes;
    EXPECT_LE(system.imbalance(solver.x), 1e-5) << seed;
  }
  // Without the fallback chain about 25 are solved, and rounding decides a few of them.
  EXPECT_GE(successes, 18);
}

TEST(PowerFlow, AGridThatDefeatsTheHybridMethodIsSolvedWithOrWithoutItsPattern) {
  const problems::System system = hard_grid();
  for (const bool sparse : {true, false}) {
    Solver solver = sparse ? sparse_solver(system) : root(system);
    EXPECT_OUTCOME(solver, CONVERGED);
    EXPECT_EQ(solver.text("stage"), "levenberg_marquardt");
    EXPECT_LT(largest_residual(system, solver.x), 1e-8);
  }
}

TEST(PowerFlow, TheSameGridIsSolvedWithItsJacobian) {
  Solver solver = sparse_solver(hard_grid());
  solver.set("derivatives=first check_derivatives=on");
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_LT(largest_residual(hard_grid(), solver.x), 1e-8);
}

// Over a reactance X, a load P that draws no reactive power has sin 2θ = -2PX and V = cos θ.
TEST(PowerFlow, ACaseFileOfTwoBusesHasItsKnownSolution) {
  std::istringstream file(
      "mpc.baseMVA = 100;\nmpc.bus = [ % number type P Q G B\n7 3 0 0 0 0;\n9 1 200 0 0 0;\n];\n"
      "mpc.gen = [\n7 0 0 0 0 1 100 1;\n9 50 0 0 0 1 100 0;\n];\nmpc.branch = [\n7 9 0 0.1 0 0 0 0 0 0 "
      "1;\n];\n");
  Solver solver = sparse_solver(problems::power_flow(problems::read_matpower(file)));
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_NEAR(solver.x[0], -std::asin(0.4) / 2, 1e-10);
  EXPECT_NEAR(solver.x[1], std::cos(solver.x[0]), 1e-10);
}

TEST(PseudoTime, FollowsIgnitionToTheHotState) {
  const problems::System system = ignition(60);
  Solver solver = sparse_solver(system);
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_EQ(solver.text("stage"), "pseudo_transient");
  EXPECT_LT(largest_residual(system, solver.x), 1e-10);
}

TEST(Fallback, EachStageResumesBitForBit) {
  expect_exact_resumption(equilibrium_solver(problems::equilibrium_families()[9].draw(1)), "logarithmic", 3);
  expect_exact_resumption(sparse_solver(hard_grid()), "levenberg_marquardt", 5);
  expect_exact_resumption(root(hard_grid()), "levenberg_marquardt", 11);
  expect_exact_resumption(sparse_solver(ignition(60)), "pseudo_transient", 3);
}

TEST(Fallback, TheWayOffASaddleResumesBitForBit) {
  const problems::System saddle{
      "saddle",
      {0, 0},
      [](const double* x, double* f) { f[0] = x[0] * x[0] - 4, f[1] = x[1] - 3 * x[0]; },
      [](const double* x, double* a) { a[0] = 2 * x[0], a[1] = -3, a[2] = 0, a[3] = 1; }};
  Solver solver = root(saddle, "derivatives=first fallback=off");
  solver.set("lower", {-9, -9});
  solver.set("upper", {0, 9});
  expect_exact_resumption(std::move(solver), "polish", 1);
}

}  // namespace
}  // namespace support
