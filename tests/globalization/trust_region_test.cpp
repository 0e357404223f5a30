#include "globalization/trust_region.h"

#include <gtest/gtest.h>

#include "models/dense/explicit_storage.h"
#include "support/dense.h"

namespace secant {
namespace {

using support::Dense;
using support::Values;

constexpr Index n = 6;

class Region : public testing::Test {
 protected:
  Dense step(RegionKind kind, const Dense& b, bool squared, const Dense& g, double radius,
             double forcing = 0) {
    copy(b.values(), storage.entries().entries);
    const Values gradient = g.values();
    const Values newton = (-1 * (inverse(squared ? b.transposed() * b : b) * g)).values();
    Values result(n);
    interior = region.find_step({&storage, squared, gradient, newton, radius, forcing}, kind, result);
    return result;
  }

  support::Random random{1};
  Workspace workspace;
  ExplicitStorage storage{workspace, n, n};
  TrustRegion region{workspace, n, RegionKind::exact};
  bool interior = false;
};

// Moré and Sorensen: p is the global minimum exactly when (A + μI)p = -g with A + μI semidefinite, μ >= 0,
// and μ = 0 unless p is on the boundary.
TEST_F(Region, TheExactStepMeetsTheOptimalityConditions) {
  for (int k = 0; k < 30; ++k) {
    const bool squared = k % 3 == 0;
    Dense b = squared ? random.general(n, 30) : random.definite(n, 30) - (k % 2) * 5 * Dense::identity(n);
    Dense g = random.matrix(n);
    if (k == 1) {  // the hard case: g has no part along the eigenvector of the lowest eigenvalue
      b = Dense::identity(n);
      b(2, 2) = -1;
      g(2) = 0;
    }
    const Dense a = squared ? b.transposed() * b : b;
    const double radius = k == 1 ? 10 : std::pow(10, random.number());
    const Dense p = step(RegionKind::exact, b, squared, g, radius);
    const auto shift = static_cast<double>(-inner(p, a * p + g) / inner(p, p));
    EXPECT_LT(norm(a * p + shift * p + g), 1e-4 * norm(g)) << k;
    EXPECT_GT(eigenvalues(a)[0] + shift, -1e-6) << k;
    EXPECT_NEAR(interior ? shift : norm(p) / radius - 1, 0, 1e-6) << k;
  }
}

TEST_F(Region, TheDoglegAndTruncatedCgDoAtLeastAsWellAsTheCauchyStep) {
  for (int k = 0; k < 30; ++k) {
    const RegionKind kind = k % 2 == 0 ? RegionKind::dogleg : RegionKind::truncated_cg;
    const Dense a = random.definite(n, 30) - (k % 4 == 1 ? 5 : 0) * Dense::identity(n);
    const Dense g = random.matrix(n);
    const double radius = std::pow(10, random.number() - 0.5);
    const auto model = [&](const Dense& p) { return inner(g, p) + 0.5 * inner(p, a * p); };
    const Dense p = step(kind, a, false, g, radius);
    const long double curvature_term = inner(g, a * g);
    const long double cauchy =
        std::min<long double>(radius / norm(g), curvature_term > 0 ? inner(g, g) / curvature_term : HUGE_VAL);
    EXPECT_LE(model(p), model(-cauchy * g) + 1e-14);
    EXPECT_NEAR(interior ? norm(a * p + g) : norm(p) - radius, 0, 1e-12);
  }
}

TEST_F(Region, InexactStepsMeetTheForcingTerm_Steihaug_1_3) {
  const Dense a = random.definite(n, 100);
  const Dense g = random.matrix(n);
  const double residual = norm(a * step(RegionKind::truncated_cg, a, false, g, 100, 0.5) + g) / norm(g);
  EXPECT_LE(residual, 0.5);
  EXPECT_GT(residual, 1e-6);
}

}  // namespace
}  // namespace secant
