// Families of minimizations on which a success would be false.
#include "support/dense.h"
#include "support/solver.h"

namespace support {
namespace {

// The amplitude's term dwarfs the other until the amplitude is far under the rounding of its start.
TEST(FalseMinimum, IsNotClaimedWhileAHugeTermHidesTheRest) {
  for (const char* options : {"", "method=bfgs", "method=newton"}) {
    for (const double weight : {1e40, 1e50, 1e60}) {
      for (int k = 1; k <= 10; ++k) {
        const auto objective = [weight](const double* x, double* g) {
          g[0] = 2 * weight * x[0] * (1 + 2 * x[0] * x[0]);
          g[1] = 2 * (x[1] - 3);
          return weight * x[0] * x[0] * (1 + x[0] * x[0]) + (x[1] - 3) * (x[1] - 3);
        };
        Solver solver = minimum(objective, {0.3 * k, 1}, options);
        EXPECT_GE(solver.solve(), SECANT_AT_PRECISION) << options << weight << " " << k << solver.message();
        EXPECT_NEAR(solver.x[1], 3, 1e-6) << options << weight << " " << k;
      }
    }
  }
}

// The slope's value soon falls far below the typical size that a start at zero suggests.
TEST(FalseMinimum, IsNotClaimedOnAnUncentredLineWithoutAGradient) {
  for (const double spacing : {5.0, 5e3, 5e5, 5e7}) {
    int successes = 0;
    for (int k = 0; k < 20; ++k) {
      const double offset = spacing * (k + 1);
      const auto objective = [offset](const double* x, double* /*g*/) {
        double f = 0;
        for (int i = 0; i < 10; ++i) f += std::pow(x[0] + x[1] * (offset + i) - i, 2);
        return f;
      };
      Solver solver = minimum(objective, {0, 0}, "derivatives=none");
      if (solver.solve() < SECANT_AT_PRECISION) continue;
      ++successes;
      EXPECT_LT(solver.real("f"), 1e-2) << offset << solver.message();
    }
    // At the largest offsets differences have too few digits, and nearly every run stalls.
    if (spacing > 1e6) continue;
    EXPECT_GE(successes, spacing < 1e5 ? 18 : 15) << spacing;
  }
}

// Differences lose the slope of the floor long before x counts as having run off.
TEST(FalseMinimum, IsSeldomClaimedInAnUnboundedValleyWithoutAGradient) {
  Random random(1);
  int false_successes = 0;
  int true_successes = 0;
  for (int k = 0; k < 40; ++k) {
    const auto valley = [a = random.matrix(3, 3)](int power) {
      const auto objective = [a, power](const double* x, double* /*g*/) {
        const Dense s = a * Values(x, x + 3);
        return std::pow(s(0), power) + std::pow(s(1), 4) + std::pow(s(2), 6);
      };
      return minimum(objective, {1, 1, 1}, "derivatives=none");
    };
    false_successes += valley(1).solve() >= SECANT_AT_PRECISION ? 1 : 0;
    // The same valley has a minimum if its floor curves up.
    Solver curved = valley(2);
    true_successes += curved.solve() >= SECANT_AT_PRECISION && curved.real("f") < 1e-10 ? 1 : 0;
  }
  EXPECT_LE(false_successes, 2);
  EXPECT_GE(true_successes, 33);
}

// From far out the product of the unknowns is nearly all of f, and a tiny step in one of them removes it.
TEST(FalseMinimum, IsSeldomClaimedByALooseStepTolerance) {
  const problems::Minimization problem = named_minimization("brown_almost_linear x10");
  int far = 0;
  int near = 0;
  for (unsigned seed = 1; seed <= 40; ++seed) {
    Solver solver = minimum(problem.objective, problems::moved(problem.start, seed), "step_tolerance=1e-4");
    if (solver.solve() == SECANT_CONVERGED) ++(solver.real("f") > 2 ? far : near);
  }
  EXPECT_LE(far, 2);
  EXPECT_GE(near, 35);
}

}  // namespace
}  // namespace support
