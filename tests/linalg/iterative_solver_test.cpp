// GMRES and the incomplete factors, against dense algebra, and the choice between them and whole factors.
#include "linalg/iterative_solver.h"

#include "grid.h"
#include "linalg/columns.h"
#include "linalg/sparse_lu.h"
#include "support/matrix.h"

namespace secant {
namespace {

using support::Dense;
using support::Values;

// -Δu + drift · ∇u + shift u on a grid.
struct Operator {
  Operator(const problems::Grid& grid, double drift, double shift)
      : triplets(problems::stencil(grid)),
        pattern(static_cast<Index>(grid.nodes()), triplets.rows, triplets.columns, 0, false),
        entries(pattern.entries()),
        b(pattern.size()) {
    Columns::of(pattern, entries).for_each([&](Index i, Index j, double& entry) {
      entry = i == j ? 2 * grid.dimensions + shift : i < j ? -1 + drift : -1 - drift;
    });
    for (Index i = 0; i < b.size(); ++i) b[i] = 1 + std::sin(static_cast<double>(i));
  }

  double relative_residual(const Values& x) {
    Values product(b.size());
    Columns::of(pattern, entries).multiply(x, product);
    return support::relative_error(product, b);
  }

  double solve(SparseLu& lu, double forcing) {
    EXPECT_TRUE(lu.factor(entries, false, 0, forcing));
    Values x = b;
    lu.solve(x);
    return relative_residual(x);
  }

  problems::Sparsity triplets;
  Pattern pattern;
  Values entries;
  Values b;
};

TEST(Gmres, MinimizesTheResidualOverItsDirections) {
  constexpr Index n = 9;
  constexpr Index steps = 4;
  Dense a(n, n);
  Dense directions(n, steps);
  Values b(n);
  for (Index k = 0; k < n * n; ++k) a(k / n, k % n) = std::sin(static_cast<double>(k * k));
  for (Index i = 0; i < n; ++i) b[i] = std::cos(static_cast<double>(i));
  Workspace workspace;
  Gmres gmres(workspace, n, steps);
  gmres.begin(b, 1, norm(b));
  for (Index k = 0; k < steps; ++k) {
    // The preconditioner is another one at each step.
    for (Index i = 0; i < n; ++i)
      directions(i, k) = gmres.direction()[i] = gmres.newest()[i] / static_cast<double>(1 + i * k);
    copy((a * Dense(Values(gmres.direction().begin(), gmres.direction().end()))).values(), gmres.image());
    gmres.project();
    gmres.orthogonalize();
    ASSERT_TRUE(gmres.advance());
  }
  const Dense images = a * directions;
  const Dense best = directions * (inverse(images.transposed() * images) * (images.transposed() * Dense(b)));
  EXPECT_NEAR(gmres.residual_norm(), norm(a * best - Dense(b)), 1e-12);
  Values x(n);
  gmres.add_solution(x);
  EXPECT_LT(relative_error(x, best), 1e-10);
}

TEST(IncompleteLu, IsExactWhereNothingFillsIn) {
  Operator line({1, 30}, 0.3, 0);
  Workspace workspace;
  IncompleteLu factors(workspace, line.pattern);
  factors.factor(line.entries);
  Values x(30);
  factors.solve(line.b, x);
  EXPECT_LT(line.relative_residual(x), 1e-12);
}

TEST(IterativeSolver, ReachesItsForcingTermOverSeveralCycles) {
  Operator square({2, 60}, 0.02, 0);
  IterativeSolver solver(square.pattern);
  solver.factor(square.entries);
  Values x(square.b.size());
  for (const double forcing : {1e-2, 1e-11}) {
    EXPECT_TRUE(solver.solve(square.b, x, forcing, infinity));
    EXPECT_LT(square.relative_residual(x), 1.1 * forcing);
  }
}

TEST(IterativeSolver, EndsOnASubnormalRightHandSide) {
  Operator square({2, 5}, 0.3, 0);
  IterativeSolver solver(square.pattern);
  solver.factor(square.entries);
  Values x(square.b.size());
  for (const double roundings : {1, 2, 3, 10, 100}) {
    Values b(x.size());
    b[7] = roundings * std::numeric_limits<double>::denorm_min();
    solver.solve(b, x, 1e-4, infinity);
    EXPECT_FALSE(max_norm(x) > 1e-300);
  }
}

TEST(SparseLu, IteratesOnlyWhereTheFillIsLargeAndAnInexactSolveWillDo) {
  Operator square({2, 40}, 0.1, 0);
  SparseLu flat(square.pattern);
  EXPECT_LT(square.solve(flat, 1e-2), 1e-12);
  Operator cube({3, 16}, 0, 0);
  SparseLu solid(cube.pattern);
  EXPECT_LT(cube.solve(solid, 1e-2), 1e-2);
  EXPECT_TRUE(solid.iterates());
  EXPECT_LT(cube.solve(solid, 0), 1e-12);
}

TEST(SparseLu, FactorsAfterAllWhereGmresStagnates) {
  Operator helmholtz({2, 30}, 0, -3.3);
  SparseLu lu(helmholtz.pattern, true);
  EXPECT_LT(helmholtz.solve(lu, 1e-4), 1e-9);
  EXPECT_FALSE(lu.iterates());
}

}  // namespace
}  // namespace secant
