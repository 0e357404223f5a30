#include "steps/levenberg_marquardt.h"

#include <gtest/gtest.h>

#include "core/random.h"

namespace secant {
namespace {

// The step solves the trust-region problem for its own length exactly if the model's gradient there is -λp,
// with λ > 0 (Moré 1978).
void expect_optimal_step(Columns b) {
  const Index n = b.columns;
  Workspace workspace;
  const Vector residual = workspace.take(n);
  const Vector gradient = workspace.take(n);
  const Vector step = workspace.take(n);
  const Vector image = workspace.take(n);
  for (Index k = 0; k < b.entries.size(); ++k) b.entries[k] = random_number(1, k);
  for (Index i = 0; i < n; ++i) residual[i] = random_weight(2, i);
  b.multiply_transpose(residual, gradient);

  constexpr double radius = 0.3;
  LevenbergMarquardt damped(workspace, n, b.pattern == nullptr);
  const Subproblem problem{nullptr, true, gradient, {}, radius, 0};
  EXPECT_FALSE(damped.find_step(problem, step));
  damped.load(b);
  ASSERT_TRUE(damped.find_step(problem, step));
  EXPECT_NEAR(norm(step), radius, 0.1 * radius);

  b.multiply(step, image);
  add_multiple(1, residual, image);
  b.multiply_transpose(image, gradient);
  EXPECT_NEAR(dot(gradient, step) / norm(gradient) / norm(step), -1, 1e-12);
}

// The orders are those of plain loops, of BLAS, and of memory that is taken late.
TEST(LevenbergMarquardt, ADenseStepIsOptimal) {
  for (const Index n : {5U, 60U, 260U}) {
    std::vector<double> entries(n * n);
    expect_optimal_step({entries, n, n});
  }
}

TEST(LevenbergMarquardt, ASparseStepIsOptimal) {
  constexpr std::int64_t n = 40;
  std::vector<std::int64_t> rows;
  std::vector<std::int64_t> columns;
  for (std::int64_t j = 0; j < n; ++j) {
    rows.insert(rows.end(), {j, (j + 1) % n, (j + 7) % n});
    columns.insert(columns.end(), {j, j, j});
  }
  const Pattern pattern(n, rows, columns, 0, false);
  std::vector<double> entries(pattern.entries());
  expect_optimal_step(Columns::of(pattern, entries));
}

}  // namespace
}  // namespace secant
