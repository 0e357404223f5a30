#include "termination/stagnation.h"

#include <gtest/gtest.h>

#include <cmath>

namespace secant {
namespace {

// A measure that falls by the factor q at each step needs log(fraction) / log(q) steps for each fall that
// counts.
TEST(Stagnation, IsALinearRateTooSlowForTheWindow) {
  constexpr double window = 20;
  for (const double rate : {0.5, 0.9, 0.96, 0.97, 0.99, 1.0}) {
    StagnationMonitor monitor(1);
    bool stagnant = false;
    for (int step = 1; step < 500; ++step) {
      monitor.spend(1);
      monitor.observe(std::pow(rate, step), 0.5);
      stagnant = stagnant || monitor.stagnant(window);
    }
    EXPECT_EQ(stagnant, std::pow(rate, window + 1) >= 0.5) << rate;
  }
}

TEST(Stagnation, IsNotEndedByAFallWithinTheMarginOrByARemedy) {
  StagnationMonitor monitor(-3);
  monitor.spend(5);
  EXPECT_FALSE(monitor.observe(-3.5, 1, 1));
  EXPECT_FALSE(monitor.observe(not_a_number, 1));
  EXPECT_TRUE(monitor.stagnant(4));
  monitor.forgive();
  EXPECT_FALSE(monitor.stagnant(0));
  EXPECT_EQ(monitor.level(), -3);
  EXPECT_TRUE(monitor.observe(-4.5, 1, 1));
}

}  // namespace
}  // namespace secant
