// Families of systems on which a success would be false.
#include "support/dense.h"
#include "support/solver.h"

namespace support {
namespace {

TEST(FalseRoot, IsNotClaimedBesideAJump) {
  Random random(2);
  for (const std::size_t n : {2U, 3U, 5U}) {
    for (int k = 0; k < 10; ++k) {
      const Function linear = affine(random.matrix(n, n), random.matrix(n));
      const auto residual = [&](const double* x, double* f) {
        linear(x, f);
        f[0] += std::copysign(0.1, f[0]);
      };
      Solver solver = root(residual, Values(n, 5));
      EXPECT_LT(solver.solve(), SECANT_AT_PRECISION) << n << " " << k << solver.message();
      EXPECT_GE(root(linear, Values(n, 5)).solve(), SECANT_AT_PRECISION)
          << n << " " << k << " without the jump";
    }
  }
}

// Noise changes F by more than its value at any distance, so it passes the test of backward error.
TEST(FalseRoot, DoesNotClaimTenDigitsInNoise) {
  for (const double level : {1e-7, 1e-5}) {
    int converged = 0;
    for (unsigned k = 0; k < 30; ++k) {
      const auto residual = [=](const double* x, double* f) {
        f[0] = x[0] * x[0] * x[0] + x[1] - 9 + level * noise_at(x, 2, 2 * k);
        f[1] = std::exp(x[1] - 1) - x[0] + 1 + level * noise_at(x, 2, 2 * k + 1);
      };
      Solver solver = root(residual, {3, 2});
      const int outcome = solver.solve();
      EXPECT_GE(outcome, SECANT_AT_PRECISION) << level << " " << k << solver.message();
      EXPECT_LT(relative_error(solver.x, Values{2, 1}), 30 * level) << level << " " << k;
      converged += outcome == SECANT_CONVERGED ? 1 : 0;
    }
    // A noisy step can contract by chance, and its probes are then trusted.
    EXPECT_LE(converged, 3) << level;
  }
}

}  // namespace
}  // namespace support
