#include "roots/rules/damped_normal_equations.h"

#include <gtest/gtest.h>

#include "core/random.h"
#include "roots/rules/levenberg_marquardt_rule.h"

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
  DampedNormalEquations damped(workspace, n, b.pattern == nullptr);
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
TEST(DampedNormalEquations, ADenseStepIsOptimal) {
  for (const Index n : {5U, 60U, 260U}) {
    std::vector<double> entries(n * n);
    expect_optimal_step({entries, n, n});
  }
}

TEST(DampedNormalEquations, ASparseStepIsOptimal) {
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

// B as products alone.
class Products final : public Storage {
 public:
  explicit Products(Columns b) : b_(b) {}

  void reset(double /*diagonal*/) override {}
  void multiply(ConstVector v, Vector out) override { b_.multiply(v, out); }
  void multiply_transpose(ConstVector v, Vector out) override { b_.multiply_transpose(v, out); }
  bool solve(ConstVector /*v*/, Vector /*out*/) override { return false; }
  void archive(Archive& /*archive*/) override {}

 private:
  Columns b_;
};

// A dense row makes B'B dense. It has three distinct eigenvalues here, so conjugate gradients reach the
// Newton point where there is room, and otherwise the boundary with a lower model than the steepest descent
// has.
TEST(DampedNormalEquations, ConjugateGradientsStandInWhereARowIsDense) {
  constexpr std::int64_t n = 4000;
  std::vector<std::int64_t> rows = {0};
  std::vector<std::int64_t> columns = {0};
  for (std::int64_t j = 1; j < n; ++j) {
    rows.insert(rows.end(), {0, j});
    columns.insert(columns.end(), {j, j});
  }
  const Pattern pattern(n, rows, columns, 0, false);
  ASSERT_EQ(NormalEquations::make(pattern), nullptr);
  std::vector<double> entries(pattern.entries(), 1);
  Products b(Columns::of(pattern, entries));

  Workspace workspace;
  const Vector x = workspace.take(n);
  const Vector residual = workspace.take(n);
  const Vector gradient = workspace.take(n);
  const Vector image = workspace.take(n);
  for (Index i = 0; i < x.size(); ++i) residual[i] = random_weight(2, i);
  const Box box;
  const Scaling scaling;
  RootStep step(workspace, n, RegionKind::dogleg);
  DampedNormalEquations equations(workspace, n, false);
  LevenbergMarquardtRule rule(step, equations);
  rule.observe_jacobian(Columns::of(pattern, entries), scaling, true);
  const auto remainder_within = [&](double radius) {
    step.radius = radius;
    EXPECT_TRUE(rule.propose({&b, &scaling, &box, x, residual, norm(residual), {}, false, true}));
    b.multiply(step.p, image);
    add_multiple(1, residual, image);
    return norm(image);
  };
  EXPECT_LT(remainder_within(1e6), 1e-6 * norm(residual));

  const double radius = norm(step.p) / 2;
  const double remainder = remainder_within(radius);
  EXPECT_NEAR(norm(step.p), radius, 1e-10 * radius);
  b.multiply_transpose(residual, gradient);
  b.multiply(gradient, image);
  const double cauchy_gain = dot(gradient, gradient) / norm(image);
  EXPECT_LT(remainder * remainder, dot(residual, residual) - cauchy_gain * cauchy_gain);
}

}  // namespace
}  // namespace secant
