// The sparse updates, against the dense ones and Steihaug's theorems.
#include "support/formulas.h"
#include "support/matrix.h"

namespace support {
namespace {

constexpr std::size_t n = 10;

// The operator Z for a band.
Dense in_band(Dense a, std::size_t width) {
  for (std::size_t j = 0; j < a.columns; ++j) {
    for (std::size_t i = 0; i < a.rows; ++i) a(i, j) = i > j + width || j > i + width ? 0 : a(i, j);
  }
  return a;
}

Approximation sparse_psb(int steps, std::size_t width) {
  return {SECANT_MINIMUM, "sparse_psb", n, "update_iterations=" + std::to_string(steps),
          Triplets::band(n, width)};
}

TEST(SparseUpdate, WithAFullPatternIsTheDenseOne) {
  Random random(1);
  const Approximation schubert(SECANT_ROOT, "schubert", n, "", Triplets::band(n, n));
  const Approximation psb = sparse_psb(1000, n);
  for (int k = 0; k < 6; ++k) {
    const Dense s = random.matrix(n);
    const Dense y = random.matrix(n);
    for (const auto& [model, dense] : {std::pair{&schubert, "broyden"}, {&psb, "psb"}}) {
      const Dense expected = updated(dense, model->b(), s, y);
      EXPECT_EQ(model->update(s, y), SECANT_TAKEN);
      EXPECT_LT(relative_error(model->b(), expected), 1e-13) << dense;
    }
  }
}

TEST(SparseUpdate, IsTheProjectionOntoTheSecantEquationEvenWhereRowsOfDAreZero_Steihaug_2_2) {
  Random random(2);
  const Dense map = in_band(random.definite(n, 10), 1);
  for (const Approximation& model :
       {sparse_psb(1000, 1), Approximation(SECANT_ROOT, "schubert", n, "", Triplets::band(n, 1))}) {
    Dense s = random.matrix(n);
    for (std::size_t i = 3; i < 8; ++i) s(i) = 0;
    const Dense before = model.b();
    EXPECT_EQ(model.update(s, map * s), SECANT_TAKEN);
    const Dense after = model.b();
    EXPECT_LT(relative_error(after * s, map * s), 1e-13);
    EXPECT_NEAR(static_cast<double>(inner(after - before, map - after)), 0, 1e-11);
    EXPECT_EQ(after(5, 5), 1);
  }
}

// G is recovered from the library's own updates: the exact one for the error b is Z(us' + su') with Gu = b.
TEST(Theorem, TheEigenvaluesOfThePreconditionedSystemLieBetweenTwoOverMAndTwo_Steihaug_2_3) {
  Random random(3);
  for (const std::size_t width : {1U, 2U}) {
    const Dense s = random.matrix(n);
    const Dense products = in_band(outer(s, s), width);
    Dense root_of_d(n, n);
    for (std::size_t i = 0; i < n; ++i)
      root_of_d(i, i) = std::sqrt((in_band(outer(Values(n, 1), s), width) * s)(i));
    Dense g_inverse(n, n);
    for (std::size_t j = 0; j < n; ++j) {
      const Approximation model = sparse_psb(1000, width);
      Dense y = s;
      y(j) += 1;
      model.update(s, y);
      const Dense b = model.b();
      for (std::size_t i = 0; i < n; ++i) g_inverse(i, j) = (b(i, i) - 1) / (2 * s(i));
    }
    EXPECT_LT(relative_error(inverse(g_inverse), root_of_d * root_of_d + products), 1e-9);
    const Dense scaled = inverse(root_of_d * g_inverse * root_of_d);
    const Values spectrum = eigenvalues((scaled + scaled.transposed()) / 2);
    EXPECT_GE(spectrum.front(), 2.0 / static_cast<double>(2 * width + 1) - 1e-9);
    EXPECT_NEAR(spectrum.back(), 2, 1e-9);
  }
}

TEST(Theorem, EachStepOfTheUpdateMeetsTheErrorBound_Steihaug_section_2) {
  Random random(4);
  const Dense s = random.matrix(n);
  const Dense y = random.matrix(n);
  const Approximation exact = sparse_psb(1000, 2);
  exact.update(s, y);
  const double rate = (std::sqrt(5.0) - 1) / (std::sqrt(5.0) + 1);
  for (int steps = 1; steps <= 6; ++steps) {
    const Approximation model = sparse_psb(steps, 2);
    EXPECT_EQ(model.update(s, y), SECANT_DAMPED);
    EXPECT_LE(norm(model.b() - exact.b()), 2 * std::pow(rate, steps) * norm(Dense::identity(n) - exact.b()));
  }
}

TEST(Theorem, OneStepAnUpdateKeepsSuperlinearConvergence_Steihaug_3_3) {
  const Dense a = Dense::identity(4) + 0.3 * in_band(outer(Values(4, 1), Values(4, 1)), 1);
  const auto objective = [&](const double* x, double* g) {
    double f = quadratic(a, Dense(4, 1))(x, g);
    for (int i = 0; i < 4; ++i) f += std::pow(x[i], 3) / 3, g[i] += x[i] * x[i];
    return f;
  };
  Solver solver = minimum(objective, {0.1, -0.2, 0.15, 0.05},
                          "method=sparse_psb update_iterations=1 globalization=none initial=identity "
                          "gradient_tolerance=1e-100 events=on");
  ASSERT_EQ(Triplets::band(4, 1).give_to(solver), 0);
  EXPECT_OUTCOME(solver, CONVERGED);
  const std::size_t last = solver.iterates.size() - 1;
  const auto digits = [&](std::size_t k) { return -std::log10(norm(solver.iterates[k])); };
  EXPECT_GT(digits(last) - digits(last - last / 3), 2 * (digits(last / 3) - digits(0)));
}

}  // namespace
}  // namespace support
