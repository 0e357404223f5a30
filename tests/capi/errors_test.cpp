// Misuse gets an error that names the cause, and the handle goes on working.
#include <sys/resource.h>

#include "support/allocations.h"
#include "support/matrix.h"

namespace support {
namespace {

class Misuse : public testing::Test {
 protected:
  void expect(int status, int expected, const char* cause) {
    EXPECT_STREQ(secant_status_name(status), secant_status_name(expected)) << cause;
    EXPECT_SAYS(solver.message(), cause);
  }
  void TearDown() override {
    solver.x = {-1.2, 1};
    EXPECT_OUTCOME(solver, CONVERGED);
  }

  Solver solver = root(standard_system("rosenbrock n=2 x1"));
  secant_solver* s = solver.get();
  Values v = {1, 2, 3, 4};
};

TEST(Create, RefusesBadArguments) {
  secant_solver* s = nullptr;
  EXPECT_EQ(secant_create(nullptr, SECANT_ROOT, 1), SECANT_ERROR_NULL);
  EXPECT_EQ(secant_create(&s, 3, 1), SECANT_ERROR_VALUE);
  EXPECT_EQ(secant_create(&s, SECANT_ROOT, 0), SECANT_ERROR_SIZE);
  EXPECT_EQ(secant_create(&s, SECANT_ROOT, -1), SECANT_ERROR_SIZE);
  EXPECT_EQ(secant_create(&s, SECANT_ROOT, INT64_MAX), SECANT_ERROR_MEMORY);
  EXPECT_EQ(secant_create_slice(&s, SECANT_ROOT, 2, 3, 4), SECANT_ERROR_SIZE);
  {
    const AllocationWatch watch(1);
    EXPECT_EQ(secant_create(&s, SECANT_ROOT, 1), SECANT_ERROR_MEMORY);
  }
  EXPECT_EQ(s, nullptr);
  EXPECT_SAYS(secant_message(s), "n < 1");
  double x = 0;
  for (const int status : {secant_start(s, &x), secant_next(s, &x), secant_give_failure(s), secant_stop(s),
                           secant_set_int(s, "batch", 1), secant_get_real(s, "f", &x)}) {
    EXPECT_EQ(status, SECANT_ERROR_NULL);
  }
  secant_destroy(s);
}

TEST(Create, RefusesASizeThatCannotFitBeforeTouchingMemory) {
  const auto peak_kilobytes = [] {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
  };
  for (const auto& [problem, options] :
       {std::pair{SECANT_ROOT, "method=broyden"}, {SECANT_MINIMUM, "method=bfgs"}}) {
    Solver solver(problem, Values(3'000'000), {}, options);
    const auto before = peak_kilobytes();
    EXPECT_EQ(solver.start(), SECANT_ERROR_MEMORY);
    EXPECT_SAYS(solver.message(), "GB");
    EXPECT_LT(peak_kilobytes() - before, 100'000);
  }
}

TEST(Memory, StaysWithinTheStatedMultiplesOfNSquared) {
  constexpr std::size_t n = 1000;
  for (const auto& [problem, multiple] : {std::pair{SECANT_ROOT, 2.5}, {SECANT_MINIMUM, 1.1}}) {
    Solver solver(problem, Values(n), {});
    const AllocationWatch watch;
    EXPECT_EQ(solver.start(), 0);
    EXPECT_LT(static_cast<double>(watch.bytes), multiple * n * n * sizeof(double));
  }
}

TEST_F(Misuse, NullPointers) {
  expect(secant_start(s, nullptr), SECANT_ERROR_NULL, "x0 is NULL");
  expect(secant_set_int(s, nullptr, 1), SECANT_ERROR_NULL, "name is NULL");
  expect(secant_set_text(s, "method", nullptr), SECANT_ERROR_NULL, "value is NULL");
  expect(secant_set_vector(s, "lower", nullptr, 2), SECANT_ERROR_NULL, "values is NULL");
  expect(secant_get_int(s, "n", nullptr), SECANT_ERROR_NULL, "value is NULL");
  ASSERT_EQ(solver.start(), 0);
  expect(secant_next(s, nullptr), SECANT_ERROR_NULL, "x is NULL");
  ASSERT_EQ(solver.next(), SECANT_NEED_RESIDUAL);
  expect(secant_give_residual(s, nullptr), SECANT_ERROR_NULL, "reply is NULL");
}

TEST_F(Misuse, CallsOutOfOrder) {
  expect(solver.next(), SECANT_ERROR_ORDER, "secant_start");
  expect(secant_stop(s), SECANT_ERROR_ORDER, "secant_start");
  expect(secant_get_real(s, "f", v.data()), SECANT_ERROR_ORDER, "secant_start");
  ASSERT_EQ(solver.start(), 0);
  expect(secant_give_residual(s, v.data()), SECANT_ERROR_ORDER, "no request is pending");
  ASSERT_EQ(solver.next(), SECANT_NEED_RESIDUAL);
  expect(solver.next(), SECANT_ERROR_ORDER, "NEED_RESIDUAL has not been answered");
  expect(secant_give_value(s, 1), SECANT_ERROR_ORDER, "secant_give_value does not answer");
  expect(secant_get_vector(s, "residual", v.data(), 2), SECANT_ERROR_UNAVAILABLE, "not been evaluated");
  expect(secant_get_vector(s, "matrix", v.data(), 4), SECANT_ERROR_UNAVAILABLE, "no matrix");
  expect(secant_set_real(s, "gradient_tolerance", 1), SECANT_ERROR_COMBINATION, "applies to a minimum");
}

TEST_F(Misuse, BadValues) {
  v[1] = INFINITY;
  expect(secant_start(s, v.data()), SECANT_ERROR_VALUE, "x0[1] is inf");
  expect(secant_set_vector(s, "lower", v.data(), 2), SECANT_ERROR_VALUE, "lower[1] is inf");
  expect(secant_set_vector(s, "upper", v.data(), 3), SECANT_ERROR_SIZE, "cannot have length 3");
  expect(secant_set_vector(s, "initial_matrix", v.data(), -4), SECANT_ERROR_SIZE, "cannot have length -4");
  expect(secant_set_real(s, "residual_tolerance", -1), SECANT_ERROR_VALUE, ">= 0");
  expect(secant_set_real(s, "residual_tolerance", NAN), SECANT_ERROR_VALUE, "nan");
  expect(secant_set_real(s, "max_iterations", 1.5), SECANT_ERROR_VALUE, "an integer");
  expect(secant_set_real(s, "mixing", 0), SECANT_ERROR_VALUE, "not zero");
  expect(secant_set_text(s, "noise", "1,5"), SECANT_ERROR_VALUE, "'1,5'");
  expect(secant_set_text(s, "method", "broydn"), SECANT_ERROR_VALUE, "nearest is 'broyden'");
  expect(secant_set_int(s, "method", 1), SECANT_ERROR_VALUE, "set_text");
  expect(secant_set_text(s, "lower", "1"), SECANT_ERROR_VALUE, "set_vector");
  expect(secant_set_int(s, "max_evals", 1), SECANT_ERROR_NAME, "'max_evaluations'");
  expect(secant_get_real(s, "itrations", v.data()), SECANT_ERROR_NAME, "'iterations'");
  expect(secant_get_real(s, "x", v.data()), SECANT_ERROR_VALUE, "secant_get_vector");
  expect(secant_get_vector(s, "unknown_scale", v.data(), 2), SECANT_ERROR_UNAVAILABLE, "not set");
  char text = 0;
  expect(secant_get_text(s, "method", &text, 1), SECANT_ERROR_SIZE, "room for 5");
}

TEST_F(Misuse, CombinationsThatCannotWork) {
  const std::vector<std::pair<const char*, const char*>> cases = {
      {"method=bfgs", "finds minima"},
      {"method=schubert", "needs a sparsity pattern"},
      {"phi=0.5", "applies to method=broyden_class"},
      {"gradient_tolerance=1", "applies to a minimum"},
      {"line_search=wolfe", "no slopes"},
      {"line_search=backtracking trust_region=exact", "globalization=trust_region"},
      {"initial=given", "needs the option initial_matrix"},
      {"derivatives=second", "no use for"},
      {"globalization=none fallback=on", "rules out"},
  };
  for (const auto& [options, reason] : cases) {
    solver.set(options);
    expect(solver.start(), SECANT_ERROR_COMBINATION, reason);
    for_each_option(options,
                    [&](const char* name, const char* /*value*/) { secant_set_text(s, name, "default"); });
  }
  solver.set("lower", {0, 2});
  solver.set("upper", {1, 1});
  expect(solver.start(), SECANT_ERROR_COMBINATION, "lower[1] = 2 exceeds upper[1] = 1");
  ASSERT_EQ(secant_set_vector(s, "lower", nullptr, 0), 0);
}

TEST_F(Misuse, ARefusedStartLeavesTheSolveInProgress) {
  Solver reference = root(standard_system("rosenbrock n=2 x1"));
  reference.solve();
  ASSERT_EQ(solver.start(), 0);
  for (int k = 0; k < 4; ++k) solver.reply(solver.next());
  solver.set("method=dfp");
  EXPECT_EQ(solver.start(), SECANT_ERROR_COMBINATION);
  EXPECT_EQ(solver.resume(), SECANT_CONVERGED);
  EXPECT_EQ(solver.points, reference.points);
  solver.set("method=auto");
}

TEST(MatrixMisuse, NamesTheCauseAndLosesNothing) {
  secant_matrix* m = nullptr;
  EXPECT_EQ(secant_matrix_create(&m, SECANT_ROOT, "nonsense", 2, 2), SECANT_ERROR_NAME);
  EXPECT_EQ(secant_matrix_create(&m, SECANT_ROOT, nullptr, 2, 2), SECANT_ERROR_NULL);
  EXPECT_EQ(secant_matrix_create(&m, SECANT_ROOT, "bfgs", 2, 2), SECANT_ERROR_COMBINATION);
  EXPECT_EQ(secant_matrix_create(&m, SECANT_MINIMUM, "bfgs", 2, 3), SECANT_ERROR_SIZE);
  EXPECT_EQ(secant_matrix_clone(&m, nullptr), SECANT_ERROR_NULL);
  EXPECT_SAYS(secant_matrix_message(m), "NULL");

  const Approximation model(SECANT_MINIMUM, "auto", 2);
  const Dense b({2, 1, 1, 3}, 2);
  model.set(b);
  m = model.get();
  Values v = {1, 2, 2, 1};
  const auto expect = [&](int status, int expected, const char* cause) {
    EXPECT_EQ(status, expected) << cause;
    EXPECT_SAYS(model.message(), cause);
  };
  expect(secant_matrix_set_entries(m, v.data(), 4), SECANT_ERROR_COMBINATION, "not positive definite");
  expect(secant_matrix_set_entries(m, v.data(), 3), SECANT_ERROR_SIZE, "length 4");
  expect(secant_matrix_reset(m, -1), SECANT_ERROR_VALUE, "positive");
  expect(secant_matrix_set_text(m, "storage", "inverse"), SECANT_ERROR_ORDER,
         "before the matrix is first used");
  expect(secant_matrix_set_text(m, "batch", "2"), SECANT_ERROR_NAME, "concerns a solver");
  expect(secant_matrix_set_text(m, "phi", "2"), SECANT_ERROR_COMBINATION, "broyden_class");
  expect(secant_matrix_update(m, nullptr, v.data(), nullptr), SECANT_ERROR_NULL, "s is NULL");
  expect(secant_matrix_update_adjoint(m, v.data(), v.data(), v.data(), nullptr), SECANT_ERROR_COMBINATION,
         "adjoint_broyden");
  expect(secant_matrix_get_vector(m, "hessian", v.data(), 4), SECANT_ERROR_NAME, "inverse_matrix");
  expect(secant_matrix_get_real(m, "rate", v.data()), SECANT_ERROR_NAME, "condition");
  v[0] = NAN;
  expect(secant_matrix_solve(m, v.data(), v.data()), SECANT_ERROR_VALUE, "v[0] is nan");
  EXPECT_LT(relative_error(model.b(), b), 1e-15);
}

}  // namespace
}  // namespace support
