#include "linalg/factor.h"

#include <gtest/gtest.h>

#include "support/dense.h"

namespace secant {
namespace {

using support::Dense;
using support::Values;

Dense lower_of(const Values& entries, Index n) {
  Dense lower(entries, n);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < j; ++i) lower(i, j) = 0;
  }
  return lower;
}

// The orders lie on both sides of the change from plain loops to LAPACK.
class Factor : public testing::TestWithParam<Index> {
 protected:
  const Index n = GetParam();
  support::Random random{3};
  Values work = Values(factor_work * n);
};

TEST_P(Factor, LuSolvesInBothPrecisions) {
  const Dense a = random.general(n, 10);
  const Dense x = random.matrix(n);
  std::vector<std::int32_t> pivots(n);
  const auto error = [&](auto lu) {
    Values v = (a * x).values();
    EXPECT_TRUE(factor_lu(lu.data(), pivots));
    solve_lu(lu.data(), pivots, v);
    return relative_error(v, x);
  };
  const Values entries = a.values();
  EXPECT_LT(error(entries), 1e-14);
  EXPECT_LT(error(std::vector<float>(entries.begin(), entries.end())), 1e-5);
  EXPECT_FALSE(factor_lu(Values(n * n).data(), pivots));
}

TEST_P(Factor, QrIsOrthogonalAndReproducesTheMatrix) {
  const Dense a = random.general(n, 1e12);
  Values q = a.values();
  Values packed(n * n);
  const Triangle triangle(packed, n);
  factor_qr({q, n, n}, triangle, work);
  Dense r(n, n);
  for (Index i = 0; i < n; ++i) {
    for (Index j = i; j < n; ++j) r(i, j) = triangle.row(i)[j - i];
  }
  EXPECT_LT(relative_error(Dense(q, n) * r, a), 1e-14);
  EXPECT_LT(relative_error(Dense(q, n).transposed() * Dense(q, n), Dense::identity(n)), 1e-14);
}

TEST_P(Factor, ModifiedCholeskyChangesOnlyTheDiagonalAndOnlyIfItMust) {
  const Dense definite = random.definite(n, 100);
  for (const auto factor : {factor_modified_cholesky, factor_shifted_cholesky}) {
    for (const double shift : {0.0, 30.0}) {
      const Dense a = definite - shift * Dense::identity(n);
      Values entries = a.rounded().values();
      factor({entries, n, n}, work);
      Dense change = lower_of(entries, n) * lower_of(entries, n).transposed() - a;
      EXPECT_EQ(norm(change) > 1e-10, shift > 0);
      for (Index i = 0; i < n; ++i) EXPECT_GT(std::exchange(change(i, i), 0), -1e-10);
      EXPECT_LT(norm(change), 1e-10);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Orders, Factor, testing::Values(1, 2, 7, 33, 70));

}  // namespace
}  // namespace secant
