#include "support/scenarios.h"

namespace support {
namespace {

Solver& solver_of(void* context) { return *static_cast<Solver*>(context); }

int residual(void* context, int64_t n, const double* x, double* f) {
  solver_of(context).points.emplace_back(x, x + n);
  solver_of(context).caller.residual(x, f);
  return 0;
}

int objective(void* context, int64_t n, const double* x, double* f, double* gradient) {
  solver_of(context).points.emplace_back(x, x + n);
  *f = solver_of(context).caller.objective(x, gradient);
  return 0;
}

int matrix(void* context, int64_t /*n*/, const double* x, double* out) {
  solver_of(context).caller.matrix(x, out);
  return 0;
}

int handler(void* context, secant_solver* /*solver*/, int request, const double* /*x*/) {
  solver_of(context).reply(request);
  return 0;
}

TEST(Drivers, VisitTheSamePointsAsTheLoop) {
  for (const Scenario& scenario : scenarios()) {
    Solver reference = scenario.make();
    const int outcome = reference.solve();
    Solver solver = scenario.make();
    const secant_handler other = scenario.options.find("batch") == std::string::npos ? handler : nullptr;
    ASSERT_EQ(solver.start(), 0);
    const auto run_on_residuals =
        scenario.problem == SECANT_ROOT ? secant_run_root : secant_run_least_squares;
    EXPECT_EQ(scenario.problem != SECANT_MINIMUM
                  ? run_on_residuals(solver.get(), solver.x.data(), residual, matrix, other, &solver)
                  : secant_run_minimum(solver.get(), solver.x.data(), objective, matrix, other, &solver),
              outcome);
    EXPECT_EQ(solver.points, reference.points);
    EXPECT_EQ(solver.x, reference.x);
  }
}

TEST(Drivers, SolveInOneCall) {
  Solver system = root(standard_system("rosenbrock n=2 x1"));
  EXPECT_EQ(secant_root(2, system.x.data(), residual, &system), SECANT_CONVERGED);
  EXPECT_LT(relative_error(system.x, Values{1, 1}), 1e-9);
  for (const int has_gradient : {0, 1}) {
    Solver bowl = minimum(chained_rosenbrock(2), {-1.2, 1});
    EXPECT_GE(secant_minimize(2, bowl.x.data(), objective, has_gradient, &bowl), has_gradient - 1);
    EXPECT_LT(relative_error(bowl.x, Values{1, 1}), 1e-6);
  }
  EXPECT_EQ(secant_root(0, system.x.data(), residual, &system), SECANT_ERROR_SIZE);
  EXPECT_EQ(secant_root(2, system.x.data(), nullptr, &system), SECANT_ERROR_NULL);
}

TEST(Drivers, LetACallbackFailOrStop) {
  const auto logarithm = [](void* calls, int64_t /*n*/, const double* x, double* f) {
    if (--*static_cast<int*>(calls) == 0) return -1;
    if (x[0] <= 0) return 1;
    f[0] = std::log(x[0]) + 3;
    return 0;
  };
  double x = 10;
  int calls = 1000;
  EXPECT_EQ(secant_root(1, &x, logarithm, &calls), SECANT_CONVERGED);
  EXPECT_NEAR(x, std::exp(-3), 1e-12);
  x = 10;
  calls = 2;
  EXPECT_EQ(secant_root(1, &x, logarithm, &calls), SECANT_STOPPED);
  EXPECT_EQ(x, 10);
}

TEST(Drivers, RefuseMissingCallbacks) {
  for (const char* options : {"derivatives=first", "method=adjoint_broyden"}) {
    Solver solver = root(standard_system("rosenbrock n=2 x1"), options);
    ASSERT_EQ(solver.start(), 0);
    EXPECT_EQ(secant_run_root(solver.get(), solver.x.data(), residual, nullptr, nullptr, &solver),
              SECANT_ERROR_NULL);
    EXPECT_EQ(secant_run_minimum(solver.get(), solver.x.data(), objective, matrix, handler, &solver),
              SECANT_ERROR_ORDER);
    EXPECT_TRUE(solver.points.empty());
  }
}

}  // namespace
}  // namespace support
