// The stopping tests of a root search, as a table. Under each row that passes a test are rows that just miss.
#include "roots/root_outcome.h"

#include "support/solver.h"

namespace secant {
namespace {

struct Verdict {
  int status;
  const char* says;
};

constexpr Verdict goes_on = {Outcome::undecided, ""};
constexpr Verdict exact = {SECANT_CONVERGED, "exactly zero"};
constexpr Verdict x_converged = {SECANT_CONVERGED, "tenth digit"};
constexpr Verdict residual_met = {SECANT_CONVERGED, "at most residual_tolerance"};
constexpr Verdict step_met = {SECANT_CONVERGED, "at most step_tolerance"};
constexpr Verdict short_of_tolerance = {SECANT_AT_PRECISION, "raise the tolerance"};
constexpr Verdict singular = {SECANT_AT_PRECISION, "near singular"};
constexpr Verdict active = {SECANT_AT_PRECISION, "widen that bound"};
constexpr Verdict noisy = {SECANT_AT_PRECISION, "noise in F"};
constexpr Verdict no_root = {SECANT_NO_ROOT, "local minimum of |F|"};
constexpr Verdict stuck = {SECANT_STALLED, "no step lowers |F|"};
constexpr Verdict limited_stuck = {SECANT_STALLED, "more memory"};
constexpr Verdict blamed = {SECANT_BAD_DERIVATIVE, "entry 3 is wrong"};

struct Row {
  RootMeasurements found;
  Verdict verdict;
};

void check(const Settings& settings, std::initializer_list<Row> rows) {
  int number = 0;
  for (const Row& row : rows) {
    SCOPED_TRACE(testing::Message() << "row " << ++number);
    const Outcome outcome = classify(row.found, settings);
    EXPECT_EQ(outcome.status, row.verdict.status) << outcome.message;
    EXPECT_SAYS(outcome.message, row.verdict.says);
  }
}

TEST(RootOutcome, DirectFindingsInOrderOfPrecedence) {
  check({.residual_tolerance = 1e-6},
        {
            {{.zero = true, .within_tolerance = true, .wrong_derivative = blamed.says}, blamed},
            {{.zero = true, .within_tolerance = true}, exact},
            {{.within_tolerance = true}, residual_met},
            {{.within_tolerance = true, .run_off = true, .stalled = true, .exhausted = true}, residual_met},
            {{}, goes_on},
        });
}

TEST(RootOutcome, XConvergence) {
  check({}, {
                {{.backward_error = 2e-10}, x_converged},
                {{.backward_error = 2.1e-10}, goes_on},
                {{.backward_error = 2e-10, .run_off = true}, goes_on},
                {{.forward_error = 0}, goes_on},
            });
}

TEST(RootOutcome, SingularConvergence) {
  check({}, {
                {{.backward_error = 1e-8, .stalled = true}, singular},
                {{.backward_error = 1.1e-8, .stalled = true}, goes_on},
                {{.backward_error = 1e-8}, goes_on},
                {{.backward_error = 1e-8, .run_off = true, .stalled = true}, goes_on},
                {{.backward_error = 2e-10, .stalled = true}, x_converged},
                {{.backward_error = 1e-8, .on_bound = true, .stalled = true}, active},
                {{.backward_error = 1.1e-8, .on_bound = true, .stalled = true}, goes_on},
            });
}

TEST(RootOutcome, AbsoluteFunctionConvergence) {
  check({}, {
                {{.within_noise = true, .stalled = true, .exhausted = true, .local_minimum = true}, noisy},
                {{.stalled = true, .exhausted = true, .local_minimum = true}, no_root},
                {{.backward_error = 2.1e-10, .within_noise = true}, noisy},
                {{.backward_error = 2e-10, .within_noise = true}, x_converged},
            });
}

TEST(RootOutcome, StepTolerance) {
  check({.step_tolerance = 1e-4},
        {
            {{.forward_error = 1e-4, .backward_error = 1e-4}, step_met},
            {{.forward_error = 1.1e-4, .backward_error = 1e-4}, goes_on},
            {{.forward_error = 1e-4, .backward_error = 1.1e-4}, goes_on},
            {{.forward_error = 1e-4, .backward_error = 1e-4, .run_off = true}, goes_on},
        });
}

// The backward error is not measured more finely than full precision, whatever the tolerance.
TEST(RootOutcome, TightStepTolerance) {
  check({.step_tolerance = 1e-14},
        {
            {{.forward_error = 1e-14, .backward_error = 2e-10}, step_met},
            {{.forward_error = 1.1e-14, .backward_error = 2e-10}, short_of_tolerance},
            {{.forward_error = 1e-14, .backward_error = 2.1e-10}, goes_on},
        });
}

TEST(RootOutcome, UnmetResidualTolerance) {
  check({.residual_tolerance = 0}, {
                                       {{.forward_error = 0, .backward_error = 2e-10}, short_of_tolerance},
                                       {{.forward_error = 0, .backward_error = 2.1e-10}, goes_on},
                                   });
}

TEST(RootOutcome, FailureWaitsUntilNoRemedyIsLeft) {
  check({}, {
                {{.backward_error = 1.1e-8, .stalled = true, .exhausted = true}, stuck},
                {{.backward_error = 1e-8, .stalled = true, .exhausted = true}, singular},
                {{.stalled = true}, goes_on},
                {{.stalled = true, .exhausted = true, .local_minimum = true}, no_root},
                {{.stalled = true, .local_minimum = true}, goes_on},
                {{.stalled = true, .exhausted = true, .limited_memory = true}, limited_stuck},
                {{.stalled = true, .limited_memory = true}, goes_on},
            });
}

}  // namespace
}  // namespace secant
