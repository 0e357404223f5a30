// The updated factorization against Broyden's formula on the matrix itself.
#include "linalg/updated_qr.h"

#include "core/random.h"
#include "support/matrix.h"

namespace secant {
namespace {

using support::Dense;
using support::Values;

Values random_values(Index stream, Index length) {
  Values values(length);
  for (Index i = 0; i < length; ++i) values[i] = random_number(stream, i);
  return values;
}

// The shapes are tall, square, wide, and large enough for LAPACK.
TEST(UpdatedQr, FollowsBroydensUpdateInEveryShape) {
  for (const auto& [m, n] : {std::pair<Index, Index>{9, 3}, {4, 4}, {2, 5}, {1, 1}, {3000, 11}}) {
    Workspace workspace;
    UpdatedQr qr(workspace, m, n, 4);
    Dense a(m, n);
    for (Index k = 0; k < m * n; ++k) a(k % m, k / m) = qr.matrix().entries[k] = random_number(0, k);
    Values residual = random_values(1, m);
    qr.factor(residual);
    for (Index update = 0; !qr.full(); ++update) {
      const Values step = random_values(10 + update, n);
      const Values next = random_values(20 + update, m);
      Values scratch = next;
      qr.project(scratch);
      const Values spread = random_values(30 + update, n);
      qr.advance(step, update == 1 ? Values() : spread);
      if (update != 1) a = a + support::outer(Dense(next) - residual - a * step, spread);
      residual = next;

      Values entries(m * n);
      qr.multiply_out({entries, m, n});
      EXPECT_LT(support::relative_error(entries, a.values()), 1e-13) << m;
      EXPECT_NEAR(qr.residual_norm(), norm(residual), 1e-13 * norm(residual)) << m;
      Values gradient(n);
      for (Index i = 0; i < n; ++i) {
        EXPECT_TRUE(is_zero(qr.row(i).first(i)));
        add_multiple(qr.row(i)[n], qr.row(i).first(n), gradient);
      }
      EXPECT_LT(support::relative_error(gradient, a.transposed() * residual), 1e-12) << m;
    }
  }
}

}  // namespace
}  // namespace secant
