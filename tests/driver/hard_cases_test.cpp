// Faults of origin, scale and noise, each with 20 siblings in other origins, starts and sizes.
#include "hard_cases.h"

#include <gtest/gtest.h>

#include <algorithm>

namespace problems {
namespace {

TEST(HardCases, HoldWithAllTheirSiblings) {
  for (const char* name :
       {"narrow peak", "first step", "far mean, gradient", "steep wall", "overflow, gradient", "underflow",
        "noisy root, n = 2", "noisy root, n = 10, declared", "start on a bound"})
    EXPECT_EQ(hard_case_failures(name), "");
}

// These have limits on evaluations or accuracy that the noise or a far start breaks now and then.
TEST(HardCases, HoldWithMostOfTheirSiblings) {
  for (const char* name :
       {"noisy root, n = 10, hidden", "single precision", "F tends to 0", "overflow, differences",
        "no matrix, hidden", "no matrix, declared", "noisy gradient, f to 1e-06, declared",
        "noisy gradient, f to 1e-10, hidden", "noisy gradient, f to 1e-10, declared"}) {
    const std::string failures = hard_case_failures(name);
    EXPECT_LE(std::ranges::count(failures, '\n'), 7) << failures;
  }
}

}  // namespace
}  // namespace problems
