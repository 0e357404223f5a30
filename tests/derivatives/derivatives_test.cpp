// Differences, and the check of supplied derivatives.
#include "support/dense.h"
#include "support/solver.h"

namespace support {
namespace {

void curved(const double* x, double* f) {
  f[0] = std::exp(x[0]) + x[1] * x[1] + 1;
  f[1] = std::sin(x[1]) + 3 * x[0] + 2;
}

// The first Jacobian that a solver builds.
double jacobian_error(Solver& solver) {
  const Values at = solver.x;
  EXPECT_EQ(solver.start(), 0);
  Values entries(4);
  for (int status = solver.next(); secant_get_vector(solver.get(), "matrix", entries.data(), 4) != 0;
       status = solver.next()) {
    solver.reply(status);
  }
  return relative_error(entries, Values{std::exp(at[0]), 3, 2 * at[1], std::cos(at[1])});
}

TEST(Differences, AreAccurateAtZeroAtTinyValuesAndAtBounds) {
  for (const double x : {0.0, 1e-300, 0.7}) {
    for (const char* bound : {"", "lower", "upper"}) {
      for (const auto& [kind, accuracy] :
           {std::pair{"differences=forward", 1e-7}, {"differences=central", 1e-9}}) {
        Solver solver = root(curved, {x, x}, kind);
        if (bound[0] != '\0') solver.set(bound, {x, x});
        EXPECT_LT(jacobian_error(solver), accuracy) << x << bound << kind;
      }
    }
  }
}

TEST(Differences, GoTheOtherWayAfterAFailure) {
  for (const char* kind : {"differences=forward", "differences=central", "batch=2"}) {
    const auto walled = [](const double* x, double* f) {
      curved(x, f);
      if (x[0] > 0.5) f[1] = NAN;
    };
    Solver solver = root(walled, {0.5, 0.5}, kind);
    EXPECT_LT(jacobian_error(solver), 1e-7) << kind;
    EXPECT_GT(solver.count("failed_evaluations"), 0);
  }
}

TEST(Differences, BatchesHoldTheSameProbes) {
  Solver single = root(standard_system("broyden_banded n=10 x10"));
  EXPECT_OUTCOME(single, CONVERGED);
  for (const char* batch : {"batch=3", "batch=100"}) {
    Solver batched = root(standard_system("broyden_banded n=10 x10"), batch);
    int batches = 0;
    batched.fails = [&](int request) { return batches += request == SECANT_NEED_BATCH ? 1 : 0, false; };
    EXPECT_OUTCOME(batched, CONVERGED);
    EXPECT_EQ(batched.points, single.points);
    EXPECT_EQ(batches, batched.count("refreshes") * (batch[6] == '3' ? 4 : 1));
  }
}

TEST(DerivativeCheck, NamesAWrongJacobianEntryOnDemandAndOnItsOwn) {
  const problems::System system = standard_system("broyden_tridiagonal n=10 x1");
  for (const auto& [options, factor] : {std::pair{"check_derivatives=on", 1.001}, {"method=newton", -1.0}}) {
    Solver solver = root(system, std::string("derivatives=first ") + options);
    solver.caller.matrix = [&, factor = factor](const double* x, double* out) {
      system.jacobian(x, out);
      out[factor > 0 ? 4 * 10 + 3 : 4 * 10 + 4] *= factor;
    };
    EXPECT_OUTCOME(solver, BAD_DERIVATIVE);
    EXPECT_SAYS(solver.message(), factor > 0 ? "Jacobian entry (3, 4)" : "Jacobian entry (4, 4)");
  }
}

TEST(DerivativeCheck, FindsOneEntryAmongManyInFewEvaluations) {
  constexpr std::size_t n = 1500;
  const auto objective = [](const double* x, double* g) {
    const double f = chained_rosenbrock(n)(x, g);
    g[1234] *= 1.1;
    return f;
  };
  Solver solver = minimum(objective, Values(n, 0.5), "check_derivatives=on");
  EXPECT_OUTCOME(solver, BAD_DERIVATIVE);
  EXPECT_SAYS(solver.message(), "gradient[1234]");
  EXPECT_LT(solver.count("evaluations"), 200);
}

TEST(DerivativeCheck, NamesAWrongHessianEntry) {
  Solver solver = minimum(chained_rosenbrock(2), {0, 0}, "derivatives=second check_derivatives=on");
  solver.caller.matrix = [](const double* /*x*/, double* out) {
    out[0] = 2, out[1] = out[2] = 0, out[3] = 100;
  };
  EXPECT_OUTCOME(solver, BAD_DERIVATIVE);
  EXPECT_SAYS(solver.message(), "Hessian entry (1, 1)");
}

TEST(DerivativeCheck, AccusesNoCorrectDerivativeAndNoKink) {
  for (const problems::System& system : problems::standard_systems()) {
    if (!system.jacobian) continue;
    Solver solver = root(system, "derivatives=first check_derivatives=on max_iterations=0");
    EXPECT_OUTCOME(solver, LIMIT) << system.name;
  }
  for (const problems::Minimization& problem : problems::standard_minimizations()) {
    Solver solver = minimum(problem.objective, problem.start, "check_derivatives=on max_iterations=0");
    // This start lies on a plateau, where the gradient is exactly zero.
    EXPECT_EQ(solver.solve(), problem.name == "gulf x100" ? SECANT_CONVERGED : SECANT_LIMIT) << problem.name;
  }
  const auto kinked = [](const double* x, double* g) {
    return g[0] = x[0] > 0.3 ? 1 : -2, g[0] * (x[0] - 0.3) + 1;
  };
  Solver solver = minimum(kinked, {2});
  EXPECT_OUTCOME(solver, STALLED);
  EXPECT_NEAR(solver.x[0], 0.3, 1e-9);
}

// f is a difference of large terms, so it is exactly zero for some way around its minimum.
TEST(DerivativeCheck, AccusesNoGradientWhoseEffectCancels) {
  const auto objective = [](const double* x, double* g) {
    g[0] = 2 * (x[0] - 1);
    return (1e10 + (x[0] - 1) * (x[0] - 1)) - 1e10;
  };
  for (const double offset : {1e-5, 1e-4, 3e-4}) {
    Solver solver = minimum(objective, {1 + offset}, "check_derivatives=on");
    EXPECT_GE(solver.solve(), SECANT_AT_PRECISION) << offset << solver.message();
  }
}

}  // namespace
}  // namespace support
