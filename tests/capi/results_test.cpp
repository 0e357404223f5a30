#include <algorithm>

#include "support/dense.h"
#include "support/scenarios.h"
#include "support/solver.h"

namespace support {
namespace {

TEST(Results, BelongToTheReturnedPoint) {
  const problems::System system = standard_system("helical_valley n=3 x10");
  for (int budget = 1; budget < 25; ++budget) {
    Solver solver = root(system, "derivatives=first max_evaluations=" + std::to_string(budget));
    solver.solve();
    const auto residual = [&](const Values& x) {
      Values f(3);
      system.residual(x.data(), f.data());
      return f;
    };
    EXPECT_EQ(solver.vector("x", 3), solver.x);
    EXPECT_EQ(solver.vector("residual", 3), residual(solver.x));
    EXPECT_DOUBLE_EQ(solver.real("f"), norm(residual(solver.x)));
    // A probe of the stopping test does not compete, and may be lower by rounding.
    for (const Values& x : solver.points) EXPECT_LE(solver.real("f"), norm(residual(x)) + 1e-13);
  }
}

TEST(Results, TheFinalMatrixIsInTheCallersUnits) {
  Random random(1);
  Dense a = random.general(4, 5);
  for (std::size_t j = 0; j < 4; ++j) a(1, j) *= 1e6, a(j, 2) *= 1e-5;
  Solver solver = root(affine(a, a * random.matrix(4)), {1, 1, 1e5, 1});
  EXPECT_OUTCOME(solver, CONVERGED);
  const Dense b(solver.vector("matrix", 16), 4);
  for (std::size_t k = 0; k < 16; ++k)
    EXPECT_NEAR(static_cast<double>(b(k % 4, k / 4) / a(k % 4, k / 4)), 1, 1e-3);
  EXPECT_LT(relative_error(Dense(solver.vector("inverse_matrix", 16), 4), inverse(b)), 1e-9);
}

TEST(Results, DiagnosticsMatchTheirDefinitions) {
  Random random(2);
  const Dense a = random.definite(5, 40);
  const Dense b = random.matrix(5);
  for (const auto& [problem, options] : {std::pair{SECANT_ROOT, "method=broyden globalization=none"},
                                         {SECANT_MINIMUM, "scaling=off"},
                                         {SECANT_MINIMUM, "method=newton trust_region=exact"}}) {
    Solver solver(problem, Values(5, 1),
                  {problem == SECANT_ROOT ? affine(a, b) : Function(), quadratic(a, b)},
                  std::string("initial=identity max_iterations=0 ") + options);
    EXPECT_OUTCOME(solver, LIMIT);
    const Dense before = solver.x;
    solver.set("max_iterations=1 events=on");
    EXPECT_EQ(solver.resume(), SECANT_LIMIT);
    const Dense s = Dense(solver.iterates.at(0)) - before;
    EXPECT_NEAR(solver.real("dennis_more_ratio"), norm(a * s - s) / norm(s), 1e-10) << options;
    EXPECT_NEAR(solver.real("step_norm"), norm(s), 1e-12);
    if (std::string(options).starts_with("method=newton")) continue;
    EXPECT_NEAR(solver.real("rate"), norm(a * (before + s) - b) / norm(a * before - b), 1e-12) << options;
  }
  Solver newton = minimum(quadratic(a, b), Values(5, 1), "method=newton");
  EXPECT_OUTCOME(newton, CONVERGED);
  EXPECT_NEAR(newton.real("condition"), 40, 0.5);
  EXPECT_EQ(newton.count("refreshes"), newton.count("iterations") + 1);
  EXPECT_LT(newton.real("gradient_norm"), 1e-9);
  EXPECT_EQ(newton.text("method_used"), "newton");
}

TEST(Results, CountSkippedUpdates) {
  const auto concave = [](const double* x, double* g) { return g[0] = -x[0], -0.5 * x[0] * x[0]; };
  Solver solver = minimum(concave, {1}, "method=bfgs globalization=none initial=identity max_iterations=3");
  EXPECT_OUTCOME(solver, LIMIT);
  EXPECT_EQ(solver.count("skipped_updates"), 3);
}

TEST(Results, TheFinalHessianIsAccurateWithOrWithoutAGradient) {
  const Dense exact({802, -400, -400, 200}, 2);
  for (const char* derivatives : {"derivatives=first", "derivatives=none", "method=lbfgs"}) {
    Solver solver = minimum(chained_rosenbrock(2), {-1.2, 1}, std::string("final_hessian=on ") + derivatives);
    EXPECT_GE(solver.solve(), SECANT_AT_PRECISION);
    EXPECT_LT(relative_error(Dense(solver.vector("hessian", 4), 2), exact), 1e-6) << derivatives;
    EXPECT_LT(relative_error(Dense(solver.vector("inverse_hessian", 4), 2), inverse(exact)), 1e-4)
        << derivatives;
  }
  Solver fixed = minimum(chained_rosenbrock(2), {0.5, 1}, "final_hessian=on");
  fixed.set("lower", {0.5, -5});
  fixed.set("upper", {0.5, 5});
  EXPECT_OUTCOME(fixed, CONVERGED);
  EXPECT_LT(relative_error(fixed.vector("inverse_hessian", 4), Values{0, 0, 0, 1.0 / 200}), 1e-8);
}

TEST(Events, ReportEachIterateAndTheLogPrintsOnlyWhenAsked) {
  for (const bool log : {false, true}) {
    Solver solver = minimum(chained_rosenbrock(2), {-1.2, 1}, log ? "events=on log=stderr" : "events=on");
    testing::internal::CaptureStderr();
    EXPECT_OUTCOME(solver, CONVERGED);
    const std::string printed = testing::internal::GetCapturedStderr();
    EXPECT_EQ(std::ssize(solver.iterates), solver.count("iterations"));
    EXPECT_EQ(solver.iterates.back(), solver.x);
    EXPECT_EQ(printed.empty(), !log);
  }
}

TEST(Results, TheFinalHessianIsAskedForInThePatternAndGivenWhole) {
  const Scenario dense{SECANT_MINIMUM, "derivatives=second final_hessian=on"};
  Solver reference = dense.make();
  EXPECT_OUTCOME(reference, CONVERGED);
  constexpr std::size_t n = Scenario::n;
  for (const char* options : {"derivatives=second final_hessian=on", "final_hessian=on"}) {
    Solver solver = Scenario{SECANT_MINIMUM, options, false, true}.make();
    ASSERT_EQ(solver.start(), 0);
    for (int status = 0; (status = solver.next()) > 0; solver.reply(status))
      ASSERT_EQ(solver.count("reply_length"), status == SECANT_NEED_HESSIAN ? 3 * n - 2 : n);
    EXPECT_LT(relative_error(solver.vector("hessian", n * n), reference.vector("hessian", n * n)), 1e-8);
  }
}

}  // namespace
}  // namespace support
