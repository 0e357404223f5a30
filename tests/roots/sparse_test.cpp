// Systems with a sparsity pattern.
#include <algorithm>

#include "support/allocations.h"
#include "support/matrix.h"

namespace support {
namespace {

Solver sparse_root(const problems::System& system, const OptionText& options = "") {
  Solver solver = root(system, options);
  EXPECT_EQ((Triplets{system.pattern.rows, system.pattern.columns}.give_to(solver)), 0) << solver.message();
  return solver;
}

void forget_points(Solver& solver) {
  solver.fails = [&solver](int /*request*/) { return solver.points.clear(), false; };
}

TEST(SparseRoot, EachMethodAndFactorizationFindsTheDenseSolution) {
  // A tridiagonal matrix, a band, a definite matrix, an indefinite one and one that is not symmetric.
  std::vector<problems::System> systems = {problems::sparse_tridiagonal(50), problems::bratu(4, 5),
                                           problems::bratu(14, 6)};
  for (const bool symmetric : {true, false}) {
    const problems::System grid = problems::bratu(14, 1);
    systems.push_back(grid);
    systems.back().jacobian = nullptr;
    systems.back().residual = [=](const double* u, double* f) {
      grid.residual(u, f);
      for (int i = 0; i < 14 * 14; ++i) f[i] -= symmetric ? 0.3 * u[i] : 0.4 * (i >= 14 ? u[i - 14] : 0);
    };
  }
  for (const problems::System& system : systems) {
    Solver dense = root(system);
    EXPECT_OUTCOME(dense, CONVERGED);
    for (const char* options :
         {"", "method=schubert", "method=newton", "derivatives=first", "globalization=line_search"}) {
      if (!system.jacobian && options[0] == 'd') continue;
      Solver solver = sparse_root(system, options);
      EXPECT_OUTCOME(solver, CONVERGED) << system.name << options;
      EXPECT_LT(relative_error(solver.x, dense.x), 1e-9) << system.name << options;
      EXPECT_LT(solver.count("evaluations"), 70);
    }
  }
}

TEST(SparseRoot, ReportsNoRootPastTheTurningPoint) {
  Solver solver = sparse_root(problems::bratu(6, 8));
  EXPECT_OUTCOME(solver, NO_ROOT);
}

TEST(SparseRoot, ATridiagonalSystemTakesFewEvaluationsAndLinearMemory) {
  Values bytes;
  for (const int n : {20'000, 200'000}) {
    Solver solver = sparse_root(problems::sparse_tridiagonal(n));
    forget_points(solver);
    EXPECT_OUTCOME(solver, CONVERGED);
    EXPECT_LT(solver.count("evaluations"), 40);
    bytes.push_back(solver.real("workspace_bytes"));
  }
  EXPECT_NEAR(bytes[1] / bytes[0], 10, 0.1);
}

TEST(SparseRoot, ALongBandTradesUpdatesForAJacobianAtNoCostInEvaluations) {
  Solver brief = sparse_root(problems::sparse_tridiagonal(900));
  Solver lengthy = sparse_root(problems::sparse_tridiagonal(1100));
  EXPECT_OUTCOME(brief, CONVERGED);
  EXPECT_OUTCOME(lengthy, CONVERGED);
  EXPECT_GT(lengthy.count("refreshes"), brief.count("refreshes"));
  EXPECT_LT(lengthy.count("iterations"), brief.count("iterations"));
  EXPECT_LE(lengthy.count("evaluations"), brief.count("evaluations"));
}

TEST(SparseRoot, TakesItsEquationsInAnyOrder) {
  constexpr std::size_t side = 30;
  constexpr std::size_t n = side * side;
  const problems::System written = problems::bratu(side, 5);
  Solver reference = sparse_root(written);
  EXPECT_OUTCOME(reference, CONVERGED);
  for (const std::size_t stride : {n - 1, std::size_t{7}}) {
    problems::System moved = written;
    for (int64_t& row : moved.pattern.rows)
      row = static_cast<int64_t>((static_cast<std::size_t>(row) * stride + 1) % n);
    moved.residual = [&](const double* u, double* f) {
      Values in_order(n);
      written.residual(u, in_order.data());
      for (std::size_t i = 0; i < n; ++i) f[(i * stride + 1) % n] = in_order[i];
    };
    for (const char* options : {"", "derivatives=first", "method=newton", "method=schubert"}) {
      Solver solver = sparse_root(moved, options);
      EXPECT_OUTCOME(solver, CONVERGED) << options;
      EXPECT_LT(relative_error(solver.x, reference.x), 1e-9) << options;
    }
    // The order is found during the solve, which has to survive a lack of memory at any point of that.
    for (std::size_t failing = 1, errors = 1; std::exchange(errors, 0) > 0; ++failing) {
      Solver solver = sparse_root(moved, "derivatives=first");
      ASSERT_EQ(solver.start(), 0);
      for (int request = 0; request < 2; ++request) solver.reply(solver.next());
      int status = 0;
      {
        const AllocationWatch watch(failing);
        status = solver.next();
      }
      errors = status == SECANT_ERROR_MEMORY ? 1 : 0;
      if (errors == 0) solver.reply(status);
      ASSERT_EQ(solver.resume(), SECANT_CONVERGED) << failing;
      EXPECT_TRUE(errors > 0 || failing > 1);
    }
  }
}

// The solution is odd, so that it vanishes on a line of the grid, where rounding is all that a step changes.
TEST(SparseRoot, NewtonsMethodEndsOnceTheSystemIsSolved) {
  for (const int side : {21, 40, 61}) {
    problems::System system = problems::bratu(side, 1);
    system.residual = [side](const double* u, double* f) {
      const double h = 1.0 / (side + 1);
      const auto at = [&](int i, int j) {
        return std::min(i, j) < 0 || std::max(i, j) >= side ? 0 : u[i * side + j];
      };
      for (int k = 0; k < side * side; ++k) {
        const int i = k / side;
        const int j = k % side;
        f[k] = (4 * u[k] - at(i - 1, j) - at(i + 1, j) - at(i, j - 1) - at(i, j + 1)) / h / h +
               10 * u[k] * (at(i + 1, j) - at(i - 1, j)) / h + u[k] * u[k] * u[k] -
               30 * std::sin(2 * M_PI * (i + 1) * h) * std::sin(M_PI * (j + 1) * h);
      }
    };
    Solver to_tolerance = sparse_root(system, "method=newton residual_tolerance=1e-10");
    Solver solver = sparse_root(system, "method=newton");
    EXPECT_OUTCOME(to_tolerance, CONVERGED);
    EXPECT_OUTCOME(solver, CONVERGED);
    EXPECT_LE(solver.count("refreshes"), to_tolerance.count("refreshes") + side % 2) << side;
  }
}

TEST(Pattern, ErrorsNameThePlace) {
  Solver solver = sparse_root(problems::sparse_tridiagonal(3));
  EXPECT_EQ((Triplets{{0, 3}, {0, 1}}.give_to(solver)), SECANT_ERROR_VALUE);
  EXPECT_SAYS(solver.message(), "entry 1 is (3, 1), but indices run from 0 to 2");
  EXPECT_EQ((Triplets{{1, 2, 3, 3}, {1, 1, 2, 1}}.give_to(solver, 1)), SECANT_ERROR_VALUE);
  EXPECT_SAYS(solver.message(), "structurally singular");
  EXPECT_SAYS(solver.message(), "column 3");
  EXPECT_EQ(Triplets::band(3, 1).give_to(solver, 2), SECANT_ERROR_VALUE);
  EXPECT_OUTCOME(solver, CONVERGED);

  Solver crossed =
      root([](const double* x, double* f) { f[0] = x[1] - 2, f[1] = std::exp(x[0]) - 3; }, {0, 0});
  EXPECT_EQ((Triplets{{0, 1}, {1, 0}}.give_to(crossed)), 0);
  EXPECT_OUTCOME(crossed, CONVERGED);
}

// The solution decays by many orders of magnitude from the left end, and its tail needs no digits.
TEST(SparseRoot, TheTailOfAProfileIsNotRefined) {
  constexpr std::size_t n = 100;
  const auto residual = [](const double* x, double* f) {
    for (std::size_t i = 0; i < n; ++i)
      f[i] = (5 + x[i] * x[i]) * x[i] - (i > 0 ? x[i - 1] : 1) - (i + 1 < n ? x[i + 1] : 0);
  };
  Solver solver = root(residual, Values(n, 1));
  Triplets::band(n, 1).give_to(solver);
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_LE(solver.count("evaluations"), 60);
}

TEST(Pattern, ABatchTakesRoomForNoMoreThanTheColours) {
  constexpr int n = 20'000;
  Solver solver = sparse_root(problems::sparse_tridiagonal(n), "batch=1000000000");
  ASSERT_EQ(solver.start(), 0) << solver.message();
  EXPECT_LT(solver.real("workspace_bytes"), 200.0 * n * sizeof(double));
  EXPECT_EQ(solver.resume(), SECANT_CONVERGED);
}

TEST(Pattern, TakesAnyOrderEitherBaseAndSumsDuplicates) {
  const Dense a({4, 1, 0, 1, 3, 2, 0, 2, 5}, 3);
  const Dense b = Values{1, 2, 3};
  struct Case {
    int problem;
    Triplets pattern;
    Values values;
  };
  const std::vector<Case> cases = {
      {SECANT_ROOT, {{3, 1, 2, 2, 1, 2, 3, 2}, {3, 1, 2, 1, 2, 3, 2, 2}}, {5, 4, 1, 1, 1, 2, 2, 2}},
      {SECANT_MINIMUM, {{3, 1, 2, 2, 1, 2, 3, 2}, {3, 1, 2, 1, 2, 3, 2, 2}}, {5, 4, 1, 1, 1, 2, 2, 2}},
      {SECANT_MINIMUM, {{3, 1, 2, 2, 3, 3}, {3, 1, 2, 1, 2, 2}}, {5, 4, 3, 1, 0.5, 1.5}},
      {SECANT_MINIMUM, {{3, 1, 2, 1, 3}, {3, 1, 2, 2, 2}}, {5, 4, 3, 1, 2}},
  };
  for (const Case& each : cases) {
    const bool is_root = each.problem == SECANT_ROOT;
    Solver solver(each.problem, {1, 1, 1}, {is_root ? affine(a, b) : Function(), quadratic(a, b)},
                  is_root ? "derivatives=first" : "derivatives=second forcing=0");
    solver.caller.matrix = [&](const double* /*x*/, double* out) { std::ranges::copy(each.values, out); };
    ASSERT_EQ(each.pattern.give_to(solver, 1), 0);
    EXPECT_OUTCOME(solver, CONVERGED);
    EXPECT_LT(relative_error(solver.points[1], inverse(a) * b), 1e-14);
    EXPECT_NEAR(solver.vector("matrix", each.values.size())[2], 3, 1e-9);
  }
  Solver no_diagonal = minimum(quadratic(a, b), {1, 1, 1}, "forcing=0");
  ASSERT_EQ((Triplets{{1, 2}, {0, 1}}.give_to(no_diagonal)), 0);
  EXPECT_OUTCOME(no_diagonal, CONVERGED);
  EXPECT_LE(no_diagonal.count("iterations"), 3);
}

TEST(Pattern, ADenseRowAndColumnTakeNoQuadraticMemory) {
  constexpr std::size_t n = 3000;
  const auto arrow = [](const double* x, double* g) {
    double f = g[0] = 0;
    for (std::size_t i = 1; i < n; ++i) {
      const double sum = x[i] * x[i] + x[0] * x[0];
      f += sum * sum - 4 * x[i];
      g[i] = 4 * sum * x[i] - 4;
      g[0] += 4 * sum * x[0];
    }
    return f;
  };
  Triplets pattern = Triplets::band(n, 0);
  for (std::size_t i = 1; i < n; ++i) pattern.add(i, 0), pattern.add(0, i);
  for (const int problem : {SECANT_ROOT, SECANT_MINIMUM}) {
    Solver solver(problem, Values(n, 0.9), {problem == SECANT_ROOT ? Function(arrow) : Function(), arrow});
    forget_points(solver);
    {
      const AllocationWatch watch;
      ASSERT_EQ(pattern.give_to(solver), 0);
      ASSERT_EQ(solver.start(), 0);
      EXPECT_LT(watch.bytes, 200 * n * sizeof(double));
    }
    EXPECT_EQ(solver.resume(), SECANT_CONVERGED) << solver.message();
    EXPECT_NEAR(solver.x[7], 1, 1e-8);
    // By symmetry a Hessian's dense row costs one probe.
    EXPECT_EQ(solver.count("evaluations") < 100, problem == SECANT_MINIMUM);
  }
}

TEST(Pattern, TheCheckFindsAMissingEntry) {
  for (const char* options : {"check_derivatives=on", "check_derivatives=on method=schubert"}) {
    problems::System system = problems::sparse_tridiagonal(500);
    system.residual = [plain = system.residual](const double* x, double* f) {
      plain(x, f), f[123] += 0.5 * x[400];
    };
    Solver solver = sparse_root(system, options);
    EXPECT_OUTCOME(solver, BAD_DERIVATIVE);
    EXPECT_SAYS(solver.message(), "Jacobian entry (123, 400) (counting from 0) is missing from the pattern");
  }
  Solver solver = minimum(chained_rosenbrock(5), Values(5, 0.5), "check_derivatives=on");
  ASSERT_EQ((Triplets{{1, 2, 4}, {0, 1, 3}}.give_to(solver)), 0);
  EXPECT_OUTCOME(solver, BAD_DERIVATIVE);
  EXPECT_SAYS(solver.message(), "Hessian entry (3, 2) (counting from 0) is missing");
}

}  // namespace
}  // namespace support
