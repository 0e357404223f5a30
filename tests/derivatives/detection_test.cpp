// Patterns found from F alone, against those that the problems state.
#include <algorithm>
#include <set>

#include "grid_systems.h"
#include "support/allocations.h"
#include "support/matrix.h"

namespace support {
namespace {

using problems::System;
using Places = std::set<std::pair<int64_t, int64_t>>;

Places places_of(const std::vector<int64_t>& rows, const std::vector<int64_t>& columns) {
  Places places;
  for (std::size_t k = 0; k < rows.size(); ++k) places.emplace(rows[k], columns[k]);
  return places;
}

Places pattern_of(const Solver& solver) {
  const int64_t length = solver.count("pattern_length");
  std::vector<int64_t> rows(static_cast<std::size_t>(length));
  std::vector<int64_t> columns(rows.size());
  EXPECT_EQ(secant_get_indices(solver.get(), "pattern_rows", rows.data(), length), 0);
  EXPECT_EQ(secant_get_indices(solver.get(), "pattern_columns", columns.data(), length), 0);
  return places_of(rows, columns);
}

bool has_pattern(const Solver& solver) {
  int64_t length = 0;
  return secant_get_int(solver.get(), "pattern_length", &length) == 0;
}

int64_t evaluations_to_converge(Solver& solver) {
  solver.fails = [&](int /*request*/) { return solver.points.clear(), false; };
  EXPECT_OUTCOME(solver, CONVERGED);
  return solver.count("evaluations");
}

// A chain whose first equation depends on a far unknown only once that has passed `threshold`.
Function chain_with_contact(std::size_t n, double threshold) {
  return [=](const double* x, double* f) {
    for (std::size_t i = 0; i < n; ++i)
      f[i] = 3 * x[i] + x[i] * x[i] * x[i] - (i > 0 ? x[i - 1] : 0) - (i + 1 < n ? x[i + 1] : 0) - 10;
    f[0] += 50 * std::max(0.0, x[n / 2] - threshold);
  };
}

// The cavity starts from rest, where the entries that couple its fields vanish.
TEST(Detection, FindsExactlyThePatternOfAGridInFewProbes) {
  for (const System& system : {problems::bratu({1, 600}, 3), problems::cubic_convection({3, 9}, 10),
                               problems::brusselator(2, 16), problems::driven_cavity(16, 100)}) {
    Solver solver = root(system);
    EXPECT_LT(evaluations_to_converge(solver), 100) << system.name;
    EXPECT_EQ(pattern_of(solver), places_of(system.pattern.rows, system.pattern.columns)) << system.name;
  }
}

TEST(Detection, FindsExactlyThePatternInAnyNumbering) {
  for (unsigned seed = 1; seed <= 3; ++seed) {
    for (const int side : {5, 12, 30}) {
      const System system = renumbered(problems::bratu({2, side}, 5), problems::Numbering::apart, seed);
      Solver solver = root(system, "detect_pattern=on");
      EXPECT_LT(evaluations_to_converge(solver), 200);
      EXPECT_EQ(pattern_of(solver), places_of(system.pattern.rows, system.pattern.columns)) << side;
    }
  }
}

TEST(Detection, FollowsASlowMatrixFreeIterationButNotAQuickOne) {
  for (const System& system : {problems::bratu({1, 6000}, 3), problems::driven_cavity(56, 100),
                               problems::independent_crossings(2501)}) {
    Solver solver = root(system);
    EXPECT_LT(evaluations_to_converge(solver), 120) << system.name;
    EXPECT_EQ(solver.text("method_used"), "broyden");
  }
  Solver quick = root(problems::diagonally_dominant(6000));
  evaluations_to_converge(quick);
  EXPECT_EQ(quick.text("method_used"), "limited_bad_broyden");
  EXPECT_FALSE(has_pattern(quick));
}

TEST(Detection, TakesGroupTestingOnlyOnceNewtonKrylovIsSlowToo) {
  Solver solver = root(renumbered(problems::bratu({1, 5001}, 3)));
  std::vector<std::string> methods;
  solver.fails = [&](int /*request*/) {
    if (methods.empty() || methods.back() != solver.text("method_used"))
      methods.push_back(solver.text("method_used"));
    return solver.points.clear(), false;
  };
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_EQ(methods, (std::vector<std::string>{"limited_bad_broyden", "newton_krylov", "broyden"}));
  EXPECT_LT(solver.count("evaluations"), 250);
}

TEST(Detection, CostsADenseSystemFourEvaluationsAndNoAllocationOnRestart) {
  const System system = problems::nonlocal_heating({2, 23}, 10);
  Solver probing = root(system);
  Solver plain = root(system, "detect_pattern=off");
  EXPECT_EQ(evaluations_to_converge(probing), evaluations_to_converge(plain) + 4);
  EXPECT_EQ(probing.x, plain.x);
  EXPECT_FALSE(has_pattern(probing));

  Values x = system.start;
  Values f(x.size());
  const AllocationWatch watch;
  ASSERT_EQ(secant_start(probing.get(), x.data()), 0);
  while (secant_next(probing.get(), x.data()) > 0) {
    system.residual(x.data(), f.data());
    secant_give_residual(probing.get(), f.data());
  }
  EXPECT_EQ(watch.count, 0);
}

TEST(Detection, UsesTheZerosOfADenseJacobianForTheNextOnes) {
  const System system = problems::nonlinear_diffusion({2, 10}, 50);
  Solver grouped = root(system, "method=newton");
  Solver by_columns = root(system, "method=newton detect_pattern=off");
  EXPECT_LT(2 * evaluations_to_converge(grouped), evaluations_to_converge(by_columns));
  EXPECT_EQ(grouped.count("iterations"), by_columns.count("iterations"));
  EXPECT_EQ(pattern_of(grouped), places_of(system.pattern.rows, system.pattern.columns));
}

TEST(Detection, AddsAnEntryThatAppearsOnTheWay) {
  for (const char* options : {"method=newton", "method=newton detect_pattern=on", "detect_pattern=on"}) {
    Solver solver = root(chain_with_contact(100, 1), Values(100), options);
    Solver reference = root(solver.caller.residual, Values(100), "detect_pattern=off");
    EXPECT_OUTCOME(solver, CONVERGED);
    EXPECT_OUTCOME(reference, CONVERGED);
    EXPECT_LT(relative_error(solver.x, reference.x), 1e-9);
    EXPECT_TRUE(pattern_of(solver).contains({0, 50})) << options;
  }
}

// Bratu's problem with the parameter as one more unknown, which a given midpoint determines.
TEST(Detection, AllowsForADenseColumn) {
  constexpr std::size_t n = 600;
  const auto residual = [](const double* x, double* f) {
    for (std::size_t i = 0; i < n; ++i)
      f[i] = 2 * x[i] - (i > 0 ? x[i - 1] : 0) - (i + 1 < n ? x[i + 1] : 0) - x[n] * std::exp(x[i]) / (n * n);
    f[n] = x[n / 2] - 0.5;
  };
  Solver solver = root(residual, Values(n + 1, 0.1));
  EXPECT_LT(evaluations_to_converge(solver), 200);
  EXPECT_EQ(solver.count("pattern_length"), 4 * n - 1);
}

// Its residual at the start is far smaller than any rough change of x would make it.
TEST(LargeSystems, ASmoothErrorIsNotTakenForARoot) {
  constexpr std::size_t n = 20'000;
  for (const auto& [wall, rise] : {std::pair(300.0, 0.1), std::pair(0.0, 1e-9)}) {
    const auto rod = [wall = wall, load = 8 * rise / n / n](const double* x, double* f) {
      for (std::size_t i = 0; i + 1 < n; ++i)
        f[i] = (x[i] - (i > 0 ? x[i - 1] : wall)) + (x[i] - (i + 2 < n ? x[i + 1] : wall)) - load;
    };
    Solver solver = root(rod, Values(n - 1, wall));
    evaluations_to_converge(solver);
    EXPECT_NEAR(solver.x[n / 2 - 1], wall + rise, 1e-6 * rise);
  }
}

TEST(LargeSystems, AFieldInSmallUnitsGetsItsDigits) {
  constexpr std::size_t half = 3000;
  constexpr double unit = 1e-12;
  // The small field converges the more slowly, and is 1 / 0.2 of its unit far from the ends.
  const auto residual = [](const double* x, double* f) {
    for (std::size_t i = 0; i < half; ++i) {
      const double* v = x + half;
      f[i] = x[i] + 0.1 * x[i] * x[i] - 1;
      f[half + i] = 2.2 * v[i] - (i > 0 ? v[i - 1] : 0) - (i + 1 < half ? v[i + 1] : 0) - unit;
    }
  };
  Solver solver = root(residual, Values(2 * half));
  evaluations_to_converge(solver);
  EXPECT_NEAR(solver.x[half + half / 2] / unit, 5, 1e-6);
}

TEST(Detection, GivesUpAPatternThatTurnsDense) {
  constexpr std::size_t n = 60;
  const auto residual = [](const double* x, double* f) {
    chain_with_contact(n, HUGE_VAL)(x, f);
    double excess = 0;
    for (std::size_t j = 0; j < n; ++j) excess += std::max(0.0, x[j] - 1);
    for (std::size_t i = 0; i < n; ++i) f[i] += excess;
  };
  Solver solver = root(residual, Values(n), "method=newton detect_pattern=on");
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_LT(solver.real("residual_norm"), 1e-8);
  EXPECT_FALSE(has_pattern(solver));
}

TEST(Detection, KeepsToTheBoxAndGoesOnWithoutMemory) {
  const System system = problems::bratu({2, 7}, 5);
  for (std::size_t failing = 1, allocations = 1; failing <= allocations; failing += 7) {
    Solver solver = root(system, "detect_pattern=on");
    solver.set("lower", Values(49, 0));
    ASSERT_EQ(solver.start(), 0);
    Values f(49);
    int status = 0;
    bool inside = true;
    {
      const AllocationWatch watch(failing);
      while ((status = secant_next(solver.get(), solver.x.data())) > 0 || status == SECANT_ERROR_MEMORY) {
        if (status < 0) continue;
        inside = inside && std::ranges::min(solver.x) >= 0;
        system.residual(solver.x.data(), f.data());
        secant_give_residual(solver.get(), f.data());
      }
      allocations = std::max({allocations, watch.count, std::size_t{8}});
    }
    ASSERT_EQ(status, SECANT_CONVERGED) << failing << solver.message();
    ASSERT_TRUE(inside);
  }
}

TEST(Detection, LeavesTheMatrixResultWholeAndServesAWarmStart) {
  const System system = problems::bratu({1, 50}, 0);
  Solver solver = root(system.residual, Values(50, 1), "detect_pattern=on initial=previous");
  EXPECT_OUTCOME(solver, CONVERGED);
  const Values matrix = solver.vector("matrix", 2500);
  for (std::size_t k = 0; k < matrix.size(); ++k) {
    const std::size_t gap = std::max(k / 50, k % 50) - std::min(k / 50, k % 50);
    ASSERT_NEAR(matrix[k], gap == 0 ? 2 : gap == 1 ? -1 : 0, 1e-3) << k;
  }
  solver.x = Values(50, 2);
  EXPECT_LT(evaluations_to_converge(solver), 8);
  EXPECT_TRUE(has_pattern(solver));
}

TEST(Detection, ServesANamedMethodBeyondTheSizeOfADenseMatrix) {
  for (const char* method : {"newton", "broyden", "newton_krylov"}) {
    Solver solver = root(problems::bratu({1, 60'000}, 1), std::string("detect_pattern=on method=") + method);
    EXPECT_LT(evaluations_to_converge(solver), 60);
    EXPECT_EQ(solver.text("method_used"), method);
  }
}

TEST(Detection, IsRefusedWhereItCannotWork) {
  const System system = problems::bratu({1, 5}, 1);
  for (const auto& [options, reason] : std::vector<std::pair<std::string, const char*>>{
           {"derivatives=first", "for a Jacobian from differences"},
           {"method=anderson", "cannot use a sparsity pattern"},
           {"preconditioner=on", "applies to limited-memory methods"}}) {
    Solver solver = root(system, "detect_pattern=on " + options);
    EXPECT_EQ(solver.start(), SECANT_ERROR_COMBINATION);
    EXPECT_SAYS(solver.message(), reason);
  }
  Solver given = root(system, "detect_pattern=on");
  Triplets::band(5, 1).give_to(given);
  EXPECT_EQ(given.start(), SECANT_ERROR_COMBINATION);
  EXPECT_SAYS(given.message(), "a pattern has been given");
}

}  // namespace
}  // namespace support
