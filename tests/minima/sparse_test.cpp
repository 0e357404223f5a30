// Minimizations with a sparsity pattern.
#include <algorithm>

#include "support/allocations.h"
#include "support/matrix.h"

namespace support {
namespace {

TEST(SparseMinimum, BothMethodsFollowNegativeCurvatureToAMinimum) {
  const auto wells = [](const double* x, double* g) {
    double f = 0;
    for (int i = 0; i < 40; ++i) {
      const double link = i > 0 ? x[i] - x[i - 1] : 0;
      f += 0.25 * std::pow(x[i] * x[i] - 1, 2) + 0.5 * link * link;
      g[i] = (x[i] * x[i] - 1) * x[i] + link;
      if (i > 0) g[i - 1] -= link;
    }
    return f;
  };
  for (const char* options :
       {"method=newton", "method=sparse_psb", "method=sparse_psb initial=derivative forcing=0.5"}) {
    Solver solver = minimum(wells, Values(40, 1e-3), options);
    ASSERT_EQ(Triplets::band(40, 1).give_to(solver), 0);
    EXPECT_OUTCOME(solver, CONVERGED) << options;
    EXPECT_LT(relative_error(solver.x, Values(40, 1)), 1e-8) << options;
  }
}

// Far from its minimum log cosh has no curvature, so the first Hessian says nothing of the scales.
TEST(SparseMinimum, OutgrowsTheScalesOfItsFirstHessian) {
  const auto objective = [](const double* x, double* g) {
    double f = 0;
    for (int j = 0; j < 5; ++j) {
      const double t = 10 * x[j] - 3;
      g[j] = 10 * std::tanh(t);
      f += std::abs(t) + std::log1p(std::exp(-2 * std::abs(t)));
    }
    return f;
  };
  Solver solver = minimum(objective, {0.49, -733.9, 36.9, -1.65, 4.44});
  Triplets::band(5, 0).give_to(solver);
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_LT(relative_error(solver.x, Values(5, 0.3)), 1e-8);
}

// The last unknowns of CRAGGLVY start with almost no curvature, and soon have much. If their scales or their
// rows of B are kept, they take up the whole trust region.
TEST(SparseMinimum, UpdatesKeepUpWithNewtonWhereTheCurvatureChangesFast) {
  for (const int size : {100, 1000}) {
    for (const problems::Minimization& problem : problems::large_minimizations(size)) {
      if (problem.name != "CRAGGLVY" && problem.name != "BDQRTIC") continue;
      const auto gradients = [&](const char* options) {
        Solver solver = minimum(problem, options);
        const problems::Sparsity& pattern = problem.pattern;
        secant_set_pattern(solver.get(), std::ssize(pattern.rows), pattern.rows.data(),
                           pattern.columns.data(), 0);
        EXPECT_OUTCOME(solver, CONVERGED) << problem.name << options;
        return solver.count("evaluations");
      };
      EXPECT_LT(gradients("method=sparse_psb"), 3 * gradients("method=newton") / 2) << problem.name << size;
    }
  }
}

// A quartic has almost no curvature at an unknown that starts near its minimum.
TEST(SparseMinimum, OutgrowsTheScalesOfAStartThatIsRightInPart) {
  constexpr std::size_t n = 20;
  const auto objective = [](const double* x, double* g) {
    double f = 0;
    std::fill_n(g, n, 0);
    for (std::size_t j = 0; j < n; ++j) {
      const std::size_t next = std::min(j + 1, n - 1);
      const double t = (x[j] - 1) + 0.3 * (x[next] - 1);
      f += std::pow(t, 4) / 4;
      g[j] += std::pow(t, 3);
      g[next] += 0.3 * std::pow(t, 3);
    }
    return f;
  };
  Random random(13);
  for (int k = 0; k < 40; ++k) {
    Values start(n);
    for (double& entry : start) entry = 1 + random.number() * std::pow(10, -6 + 6 * random.number());
    Solver solver = minimum(objective, start);
    Triplets::band(n, 1).give_to(solver);
    EXPECT_GE(solver.solve(), SECANT_AT_PRECISION) << k << solver.message();
    // The minimum is singular, so an f of 1e-20 leaves x five digits.
    EXPECT_LT(relative_error(solver.x, Values(n, 1)), 1e-5) << k;
  }
}

}  // namespace
}  // namespace support
