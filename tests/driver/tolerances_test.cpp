// step_tolerance and value_tolerance, on problems whose solutions are known.
#include "support/dense.h"
#include "support/solver.h"

namespace support {
namespace {

constexpr std::size_t n = 12;
// The true error may exceed the estimated one by this factor.
constexpr double slack = 5;

Values solution() {
  Values x(n);
  for (std::size_t j = 0; j < n; ++j) x[j] = 1 + 0.1 * static_cast<double>(j);
  return x;
}

double error_in_x(const Solver& solver) { return relative_error(solver.x, solution()); }

// A monotone system in the distance from the solution, which is therefore its only root.
Solver root_search(const OptionText& options) {
  const auto residual = [exact = solution()](const double* x, double* out) {
    const auto d = [&](std::size_t j) { return j < n ? x[j] - exact[j] : 0; };
    for (std::size_t j = 0; j < n; ++j) out[j] = d(j) + 0.3 * (std::sinh(d(j)) - d(j - 1)) - 0.2 * d(j + 1);
  };
  return root(residual, Values(n, 3), options);
}

// A convex function whose least value is 1, at the solution.
Solver minimization(const OptionText& options) {
  const auto objective = [exact = solution(), a = Random(1).definite(n, 30)](const double* x, double* g) {
    const Dense d = Dense(Values(x, x + n)) - exact;
    const Dense slope = a * d;
    long double f = 1 + inner(d, slope) / 2;
    for (std::size_t j = 0; j < n; ++j) {
      f += std::pow(d(j), 4);
      if (g != nullptr) g[j] = static_cast<double>(slope(j) + 4 * std::pow(d(j), 3));
    }
    return static_cast<double>(f);
  };
  return minimum(objective, Values(n, 3), options);
}

// Its Hessian vanishes at the solution, so every digit of x costs several steps.
Solver singular_minimization(const OptionText& options) {
  const auto objective = [exact = solution()](const double* x, double* g) {
    double f = 0;
    for (std::size_t j = 0; j < n; ++j) {
      const double weight = 1 + static_cast<double>(j);
      f += weight * std::pow(x[j] - exact[j], 4);
      if (g != nullptr) g[j] = 4 * weight * std::pow(x[j] - exact[j], 3);
    }
    return f;
  };
  return minimum(objective, Values(n, 3), options);
}

const std::vector<OptionText> root_methods = {"", "globalization=line_search", "method=limited_broyden",
                                              "method=anderson"};
const std::vector<OptionText> minimum_methods = {"", "method=bfgs", "method=lbfgs", "method=sr1",
                                                 "derivatives=none"};

void set(const Solver& solver, const char* name, double value) {
  EXPECT_EQ(secant_set_real(solver.get(), name, value), 0) << solver.message();
}

void expect_early_end(Solver (*make)(const OptionText&), const OptionText& method, const char* option,
                      double (*true_error)(const Solver&)) {
  Solver full = make(method);
  ASSERT_GE(full.solve(), SECANT_AT_PRECISION) << method << full.message();
  for (const double tolerance : {1e-2, 1e-3, 1e-4}) {
    SCOPED_TRACE(testing::Message() << method << " " << option << "=" << tolerance);
    Solver loose = make(method);
    set(loose, option, tolerance);
    EXPECT_OUTCOME(loose, CONVERGED);
    EXPECT_SAYS(loose.message(), option);
    EXPECT_LT(loose.points.size(), full.points.size());
    EXPECT_LE(true_error(loose), slack * tolerance);
  }
}

TEST(StepTolerance, EndsARootSearchEarlyAndNearTheRoot) {
  for (const OptionText& method : root_methods)
    expect_early_end(root_search, method, "step_tolerance", error_in_x);
}

TEST(StepTolerance, EndsAMinimizationEarlyAndNearTheMinimum) {
  for (const OptionText& method : minimum_methods)
    expect_early_end(singular_minimization, method, "step_tolerance", error_in_x);
}

// The last digits come quickly there, and confirming the error can cost as many evaluations as they do.
TEST(StepTolerance, SavesIterationsAtARegularMinimum) {
  for (const OptionText& method : minimum_methods) {
    Solver full = minimization(method);
    ASSERT_GE(full.solve(), SECANT_AT_PRECISION) << method;
    Solver loose = minimization(method + " step_tolerance=1e-3");
    EXPECT_OUTCOME(loose, CONVERGED);
    EXPECT_LT(loose.count("iterations"), full.count("iterations")) << method;
    EXPECT_LE(error_in_x(loose), slack * 1e-3) << method;
  }
}

TEST(ValueTolerance, EndsAMinimizationEarlyAndNearTheLeastValue) {
  for (const OptionText& method : minimum_methods)
    expect_early_end(minimization, method, "value_tolerance",
                     [](const Solver& s) { return s.real("f") - 1; });
}

// Convergence is linear there, so the last step is shorter than the error.
TEST(StepTolerance, BoundsTheErrorAtADoubleRoot) {
  for (const double tolerance : {1e-2, 1e-4, 1e-6}) {
    Solver solver = root(scalar([](double x) { return (x - 2) * (x - 2); }), {5});
    set(solver, "step_tolerance", tolerance);
    EXPECT_OUTCOME(solver, CONVERGED);
    EXPECT_NEAR(solver.x[0] / 2, 1, slack * tolerance);
  }
}

TEST(Tolerances, AnyOneThatIsMetSuffices) {
  for (const std::string option : {"step_tolerance", "value_tolerance", "gradient_tolerance"}) {
    Solver solver =
        minimization("step_tolerance=0 value_tolerance=0 gradient_tolerance=0 " + option + "=1e-3");
    EXPECT_OUTCOME(solver, CONVERGED);
    EXPECT_SAYS(solver.message(), option);
  }
  for (const std::string option : {"step_tolerance", "residual_tolerance"}) {
    Solver solver = root_search("step_tolerance=0 residual_tolerance=0 " + option + "=1e-3");
    EXPECT_OUTCOME(solver, CONVERGED);
    EXPECT_SAYS(solver.message(), option);
  }
}

// No double is within 1e-17 of √2.
TEST(Tolerances, OneBeyondRoundingIsNotClaimedForARoot) {
  Solver solver = root(scalar([](double x) { return x * x - 2; }), {3}, "step_tolerance=1e-20");
  EXPECT_OUTCOME(solver, AT_PRECISION);
  EXPECT_SAYS(solver.message(), "step_tolerance");
  EXPECT_NEAR(solver.x[0], std::sqrt(2), 1e-15);
}

double least_at_root_two(const double* x, double* g) {
  if (g != nullptr) g[0] = x[0] * x[0] - 2;
  return x[0] * x[0] * x[0] / 3 - 2 * x[0];
}

TEST(Tolerances, OneBeyondRoundingIsNotClaimedForAMinimum) {
  Solver solver = minimum(least_at_root_two, {3}, "step_tolerance=1e-20");
  EXPECT_OUTCOME(solver, AT_PRECISION);
  EXPECT_SAYS(solver.message(), "step_tolerance");
  EXPECT_NEAR(solver.x[0], std::sqrt(2), 1e-8);
}

TEST(ValueTolerance, OneBeyondTheNoiseInFIsNotClaimed) {
  const auto rounded = [](const double* x, double* /*g*/) -> double {
    return static_cast<float>(least_at_root_two(x, nullptr));
  };
  Solver solver = minimum(rounded, {3}, "derivatives=none value_tolerance=1e-12");
  EXPECT_OUTCOME(solver, AT_PRECISION);
  EXPECT_NEAR(solver.x[0], std::sqrt(2), 1e-3);
}

TEST(Tolerances, ALooseOneIsNotClaimedWhereThereIsNoSolution) {
  Solver rootless = root(scalar([](double x) { return (x - 2) * (x - 2) + 1; }), {5}, "step_tolerance=1e-2");
  EXPECT_OUTCOME(rootless, NO_ROOT);
  const auto slope = [](const double* x, double* g) {
    g[0] = -1;
    g[1] = 2 * x[1];
    return x[1] * x[1] - x[0];
  };
  for (const char* options : {"step_tolerance=1e-2", "value_tolerance=1e-2"}) {
    Solver bottomless = minimum(slope, {1, 1}, options);
    EXPECT_OUTCOME(bottomless, UNBOUNDED);
  }
}

TEST(Tolerances, BadValuesAreRefusedByNameAndChangeNothing) {
  for (const auto& [make, option] : {std::pair{&root_search, "step_tolerance"},
                                     {&minimization, "step_tolerance"},
                                     {&minimization, "value_tolerance"}}) {
    const Solver solver = make(std::string(option) + "=0.25");
    for (const char* text : {"-1e-3", "inf", "nan", "tight"}) {
      EXPECT_EQ(secant_set_text(solver.get(), option, text), SECANT_ERROR_VALUE) << text;
      EXPECT_SAYS(solver.message(), option);
    }
    for (const double value : {-1e-3, HUGE_VAL}) {
      EXPECT_EQ(secant_set_real(solver.get(), option, value), SECANT_ERROR_VALUE) << value;
      EXPECT_SAYS(solver.message(), option);
    }
    EXPECT_EQ(solver.real(option), 0.25);
  }
}

TEST(ValueTolerance, IsRefusedForARoot) {
  Solver solver = root_search("value_tolerance=1e-3");
  EXPECT_EQ(solver.start(), SECANT_ERROR_COMBINATION);
  EXPECT_SAYS(solver.message(), "'value_tolerance'");
  EXPECT_SAYS(solver.message(), "step_tolerance");
}

}  // namespace
}  // namespace support
