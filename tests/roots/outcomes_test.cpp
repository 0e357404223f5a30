// Root searches whose outcome is easy to get wrong.
#include <numeric>

#include "support/dense.h"
#include "support/matrix.h"
#include "support/solver.h"
#include "trial.h"

namespace support {
namespace {

// The last equation is the sum of the others but for its constant. Along the null space F stays as it is,
// while its terms grow until they hide it.
TEST(Outcome, InconsistentEquationsHaveNoRoot) {
  const Function residual = [](const double* x, double* f) {
    f[0] = 2 * x[0] + x[1] + 3 * x[2] - 110;
    f[1] = x[0] + 4 * x[1] + x[2] - 170;
    f[2] = 3 * x[0] + 5 * x[1] + 4 * x[2] - 280.1;
  };
  for (const char* options : {"", "fallback=off", "method=limited_bad_broyden", "method=newton_krylov"}) {
    for (int k = 0; k < 12; ++k) {
      Solver solver = root(residual, {0.5 * k, k % 3 + 0.0, k % 4 + 0.0}, options);
      const int status = solver.solve();
      EXPECT_TRUE(status == SECANT_NO_ROOT || status == SECANT_STALLED) << options << k << solver.message();
    }
  }
}

TEST(Outcome, ARootFarFromTheStartIsStillFound) {
  for (const double start : {0.0, 1.0}) {
    Solver solver = root(scalar([](double x) { return x / 3e12 + std::sin(x / 1e13) - 1; }), {start});
    EXPECT_OUTCOME(solver, CONVERGED) << start;
    EXPECT_LT(solver.real("f"), 1e-9);
  }
}

TEST(Outcome, ADeclaredNoiseDoesNotStretchTheDifferences) {
  Solver solver = root(scalar([](double x) { return x * x * x - 2; }), {3}, "noise=1e-4");
  EXPECT_TRUE(succeeds(solver)) << solver.message();
  EXPECT_NEAR(solver.x[0], std::cbrt(2), 1e-3);
  EXPECT_LT(solver.count("evaluations"), 40);
}

// The Jacobian is singular at the origin, and |F| falls only within a narrow cone around x2 = 3 x1.
TEST(Outcome, ASaddleOfTheResidualIsLeftForTheRoot) {
  for (const double weight : {1.0, 30.0}) {
    for (const double upper : {0.0, 9.0}) {
      for (const char* options : {"method=newton", "method=broyden", "fallback=off"}) {
        Solver solver = root(
            [=](const double* x, double* f) { f[0] = x[0] * x[0] - 4, f[1] = weight * (x[1] - 3 * x[0]); },
            {0, 0}, std::string("derivatives=first ") + options);
        solver.caller.matrix = [=](const double* x, double* a) {
          a[0] = 2 * x[0], a[1] = -3 * weight, a[2] = 0, a[3] = weight;
        };
        solver.set("lower", Values{-9, -9});
        solver.set("upper", Values{upper, 9});
        EXPECT_OUTCOME(solver, CONVERGED) << weight << " " << upper << " " << options;
        EXPECT_NEAR(std::abs(solver.x[1]), 6, 1e-8);
      }
    }
  }
}

TEST(Outcome, NoRootIsFoundInMixedUnitsWithinTheBudget) {
  const auto residual = [](const double* x, double* f) {
    f[0] = 100 * (1 + std::pow(x[0] / 1e-2 - 2.25, 2));
    f[1] = 100 * (1 + std::pow(x[1] / 10 - 0.25, 2));
  };
  Solver solver = root(residual, {1e-15, 1e-4});
  EXPECT_OUTCOME(solver, NO_ROOT);
  EXPECT_NEAR(solver.real("f"), 100 * std::sqrt(2.0), 1e-3);
  EXPECT_LT(solver.count("evaluations"), 0.6 * solver.real("max_evaluations"));
}

// A weak acid with some base added. The concentrations of H⁺ and OH⁻ multiply to 1e-14.
TEST(Outcome, ATraceGetsItsOwnDigits) {
  Random random(9);
  for (unsigned seed = 1; seed <= 600; ++seed) {
    const double constant = std::pow(10, -6 + 4 * random.number());
    const double acid = std::pow(10, -2 + 2 * random.number());
    const double base = seed <= 150 || seed % 2 == 0 ? acid * (1 + random.number()) : 0;
    const problems::Units units(4, seed);
    const auto residual = [&](const double* y, double* f) {
      Values x(y, y + 4);
      for (std::size_t j = 0; j < 4; ++j) x[j] *= units.unknowns[j];
      const Values values = {x[0] * x[1] - 1e-14, x[0] * x[2] - constant * x[3], x[2] + x[3] - acid,
                             x[0] + base - x[1] - x[2]};
      for (std::size_t i = 0; i < 4; ++i) f[i] = values[i] * units.outputs[i];
    };
    Values start = {1e-7, 1e-7, acid / 2, acid / 2};
    for (std::size_t j = 0; j < 4; ++j) start[j] /= units.unknowns[j];
    Solver solver = root(residual, start);
    solver.set("lower", Values(4, 0));
    EXPECT_OUTCOME(solver, CONVERGED) << seed;
    // Without a base, the units can put OH⁻ under 1e-15, which is taken for zero (docs/limits.md).
    if (base == 0 && 1e-14 / (solver.x[0] * units.unknowns[0] * units.unknowns[1]) < 1e-15) continue;
    EXPECT_NEAR(solver.x[0] * units.unknowns[0] * solver.x[1] * units.unknowns[1] / 1e-14, 1, 1e-6) << seed;
  }
}

TEST(Outcome, ANearlySingularSystemIsNotCalledRootless) {
  Random random(10);
  for (int k = 0; k < 40; ++k) {
    const Dense a = random.definite(6, 1e11);
    const Dense b = a * random.matrix(6);
    const auto residual = [&](const double* x, double* f) {
      std::ranges::copy((a * Values(x, x + 6) - b).values(), f);
    };
    Solver solver = root(residual, Values(6, 0));
    EXPECT_TRUE(succeeds(solver)) << k << solver.message();
    EXPECT_LT(solver.real("residual_norm"), 1e-7 * norm(b)) << k;
  }
}

TEST(Outcome, NorIsOneThatBendsAsWell) {
  constexpr std::size_t n = 8;
  Random random(11);
  const auto bent = [](Values x) {
    for (double& entry : x) entry += 0.1 * entry * entry;
    return x;
  };
  for (int k = 0; k < 30; ++k) {
    const Dense a = random.definite(n, 1e12);
    const Dense b = a * bent(random.matrix(n).values());
    const auto residual = [&](const double* x, double* f) {
      std::ranges::copy((a * bent({x, x + n}) - b).values(), f);
    };
    Solver solver = root(residual, Values(n, 0));
    EXPECT_TRUE(succeeds(solver)) << k << solver.message();
    EXPECT_LT(solver.real("residual_norm"), 1e-7 * norm(b)) << k;
  }
}

TEST(Outcome, ARootlessSystemInMixedUnitsLeavesSomeOfTheBudget) {
  for (const Values& units : {Values{1e4, 1e2}, Values{10, 1e3}, Values{1e3, 1e4}}) {
    const auto residual = [&](const double* x, double* f) {
      f[0] = 1 + std::pow(x[0] / units[0] - 2.25, 2);
      f[1] = 1 + std::pow(x[1] / units[1] - 3, 2);
    };
    Solver solver = root(residual, {0, 0});
    const int status = solver.solve();
    EXPECT_TRUE(status == SECANT_NO_ROOT || status == SECANT_STALLED) << units[0] << solver.message();
    EXPECT_LT(solver.count("evaluations"), 0.6 * solver.real("max_evaluations")) << units[0];
  }
}

}  // namespace
}  // namespace support
