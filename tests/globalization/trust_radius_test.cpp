#include "globalization/trust_radius.h"

#include <gtest/gtest.h>

#include "core/random.h"

namespace secant {
namespace {

constexpr RadiusRule rule = {.poor_ratio = 0.25, .good_ratio = 0.75, .growth = 2, .fast_growth = 10};

// Nocedal and Wright, Algorithm 4.1, for a step on the boundary.
TEST(TrustRadius, FollowsTheTextbookRule) {
  for (Index k = 0; k < 1000; ++k) {
    const double radius = std::exp(20 * random_number(1, k));
    const double ratio = 2 * random_number(2, k);
    const double expected = ratio < 0.25 ? radius / 4 : ratio > 0.75 ? 2 * radius : radius;
    EXPECT_EQ(next_radius(rule, radius, {.ratio = ratio, .length = radius}), expected);
  }
}

TEST(TrustRadius, ExcludesAFailedStepAndStaysFinite) {
  for (const double ratio : {-infinity, not_a_number})
    EXPECT_LT(next_radius(rule, 100, {.ratio = ratio, .length = 1}), 1);
  EXPECT_LT(next_radius(rule, huge, {.ratio = 1, .length = huge, .nearly_exact = true}), infinity);
}

TEST(TrustRadius, FallsAfterAGoodShortStepOnlyIfItFollowsTheStep) {
  EXPECT_EQ(next_radius(rule, 100, {.ratio = 1, .length = 1}), 100);
  EXPECT_EQ(next_radius(rule, 100, {.ratio = 1, .length = 1, .follows_step = true}), 2);
  EXPECT_EQ(next_radius(rule, 1, {.ratio = 0.5, .length = 1, .corroborated = true}), 2);
}

}  // namespace
}  // namespace secant
