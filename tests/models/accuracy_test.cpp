// The updated factors against the dense formulas, over long runs and on ill-conditioned matrices.
#include "support/formulas.h"
#include "support/matrix.h"

namespace support {
namespace {

class Accuracy : public testing::TestWithParam<std::tuple<std::size_t, double>> {
 protected:
  const std::size_t n = std::get<0>(GetParam());
  const double condition = std::get<1>(GetParam());
  const int updates = n < 20 ? 4000 : 300;
  Random random{4};
};

TEST_P(Accuracy, BroydenFollowsItsFormula) {
  for (const char* storage : {"auto", "factored"}) {
    const std::vector<Dense> maps = {random.general(n, condition), random.general(n, condition)};
    Dense b = random.general(n, condition);
    const Approximation model(SECANT_ROOT, "broyden", n,
                              std::string("globalization=none storage=") + storage);
    model.set(b);
    for (int k = 1; k <= updates; ++k) {
      const Dense s = random.matrix(n);
      const Dense y = (maps[random.below(2)] * s).rounded();
      ASSERT_EQ(model.update(s, y), SECANT_TAKEN);
      b = updated("broyden", b, s, y);
      if (k < 30 || k % 100 == 0) {
        // Deferred updates pass through a solve, and are used only while that loses few digits.
        ASSERT_LT(relative_error(model.b(), b), k < 100 && storage[0] == 'a' ? 1e-9 : 1e-11)
            << storage << " " << k;
      }
    }
    const Dense v = random.matrix(n);
    const Dense x = model.solve(v);
    EXPECT_LT(norm(b * x - v) / (norm(b) * norm(x)), 1e-12);
  }
}

TEST_P(Accuracy, BfgsFollowsItsFormula) {
  const Dense a = random.definite(n, condition);
  const std::vector<Dense> maps = {a, 0.5 * a + random.definite(n, 3)};
  Dense b = a;
  const Approximation model(SECANT_MINIMUM, "bfgs", n);
  model.set(b);
  for (int k = 1; k <= updates; ++k) {
    // Steps along the last solution take the fused path, and the others the general one.
    const Dense s = k % 3 == 0 ? random.matrix(n) : (0.25 * model.solve(b * random.matrix(n))).rounded();
    const Dense y = (maps[random.below(2)] * s).rounded();
    ASSERT_EQ(model.update(s, y), SECANT_TAKEN);
    const Dense bs = b * s;
    b = b - outer(bs, bs) / inner(s, bs) + outer(y, y) / inner(s, y);
    if (k < 30 || k % 100 == 0) {
      ASSERT_LT(relative_error(model.b(), b), 1e-12) << k;
    }
  }
  const Dense v = random.matrix(n);
  const Dense x = model.solve(v);
  EXPECT_LT(norm(b * x - v) / (norm(b) * norm(x)), 1e-13);
}

INSTANTIATE_TEST_SUITE_P(Each, Accuracy,
                         testing::Combine(testing::Values(1, 9, 67), testing::Values(10, 1e6, 1e12)));

TEST(Broyden, KeepsATenthOfTheDeterminant) {
  Random random(5);
  const Dense b = random.general(4, 10);
  const Dense s = random.matrix(4);
  Dense across = random.matrix(4);
  across = across - inner(across, s) / inner(s, s) * s;
  for (const double ratio : {0.0, 0.05, -0.05}) {
    const Approximation model(SECANT_ROOT, "broyden", 4);
    model.set(b);
    EXPECT_EQ(model.update(s, b * (across + ratio * s)), SECANT_DAMPED);
    EXPECT_NEAR(std::abs(determinant(model.b()) / determinant(b)), 0.1, 1e-12);
  }
}

TEST(Broyden, LearnsARectangularJacobian) {
  Random random(6);
  for (const auto& [rows, columns] : {std::pair<std::size_t, std::size_t>{5, 3}, {2, 4}}) {
    secant_matrix* matrix = nullptr;
    ASSERT_EQ(secant_matrix_create(&matrix, SECANT_ROOT, "broyden", static_cast<int64_t>(rows),
                                   static_cast<int64_t>(columns)),
              0);
    Dense b = random.matrix(rows, columns);
    Values entries = b.values();
    ASSERT_EQ(secant_matrix_set_entries(matrix, entries.data(), std::ssize(entries)), 0);
    for (int k = 0; k < 10; ++k) {
      const Dense s = random.matrix(columns);
      const Dense y = random.matrix(rows);
      ASSERT_EQ(secant_matrix_update(matrix, s.values().data(), y.values().data(), nullptr), 0);
      b = updated("broyden", b, s, y);
    }
    ASSERT_EQ(secant_matrix_get_vector(matrix, "matrix", entries.data(), std::ssize(entries)), 0);
    EXPECT_LT(relative_error(Dense(entries, columns), b), 1e-14);
    const Dense v = random.matrix(rows);
    Values out(columns);
    ASSERT_EQ(secant_matrix_multiply_transpose(matrix, v.values().data(), out.data()), 0);
    EXPECT_LT(relative_error(out, b.transposed() * v), 1e-14);
    EXPECT_EQ(secant_matrix_solve(matrix, entries.data(), entries.data()), SECANT_ERROR_UNAVAILABLE);
    secant_matrix_destroy(matrix);
  }
}

TEST(Bfgs, DampsAPairOfTooLittleCurvature) {
  const Approximation model(SECANT_MINIMUM, "bfgs", 2, "damping=on");
  const Dense s = Values{1, 2};
  EXPECT_EQ(model.update(s, Values{-3, 1}), SECANT_DAMPED);
  EXPECT_NEAR(static_cast<double>(inner(s, model.multiply(s))), 0.2 * 5, 1e-14);
  EXPECT_GT(eigenvalues(model.b())[0], 0);
}

TEST(Psb, AvoidsASingularMatrix) {
  const Approximation model(SECANT_MINIMUM, "psb", 2);
  const Dense s = Values{1, 0};
  const Dense y = Values{1, 1};
  ASSERT_NEAR(determinant(updated("psb", Dense::identity(2), s, y)), 0, 1e-18);
  EXPECT_EQ(model.update(s, y), SECANT_DAMPED);
  EXPECT_GT(std::abs(determinant(model.b())), 0.1);
}

}  // namespace
}  // namespace support
