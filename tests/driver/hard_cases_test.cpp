// Small problems on which established solvers go wrong. Each stands for a kind of fault.
#include <algorithm>
#include <thread>

#include "support/dense.h"
#include "support/solver.h"

namespace support {
namespace {

TEST(HardCase, DifferenceStepVanishes) {
  for (const double start : {1e-9, 1e-300, 0.0, -5e-324}) {
    Solver solver = root(scalar([](double x) { return x - 3; }), {start});
    EXPECT_OUTCOME(solver, CONVERGED);
    EXPECT_NEAR(solver.x[0], 3, 1e-10);
    EXPECT_LT(solver.count("evaluations"), 10);
    Solver bowl = minimum([](const double* x, double*) { return (x[0] - 3) * (x[0] - 3); }, {start},
                          "derivatives=none");
    EXPECT_GE(bowl.solve(), SECANT_AT_PRECISION) << bowl.message();
    EXPECT_NEAR(bowl.x[0], 3, 1e-7) << start;
  }
}

TEST(HardCase, NothingToEvaluate) {
  for (const auto& [f, g] : {std::pair<double, double>{NAN, 0}, {INFINITY, 0}, {1, NAN}}) {
    Solver solver =
        minimum([f = f, g = g](const double*, double* gradient) { return gradient[0] = g, f; }, {1});
    EXPECT_OUTCOME(solver, BAD_START);
    EXPECT_EQ(solver.x[0], 1);
  }
  Solver solver = root(scalar([](double x) { return std::log(x); }), {-1});
  EXPECT_OUTCOME(solver, BAD_START);
}

}  // namespace
}  // namespace support
