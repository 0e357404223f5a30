// The C++ wrapper, as a user's program sees it.
#include <cmath>
#include <cstdio>
#include <secant/secant.hpp>

namespace {

int failures = 0;

void expect(bool condition, const char* what) {
  if (!condition) failures += std::printf("failed: %s\n", what);
}

template <class Action>
int thrown_status(Action action) {
  try {
    action();
  } catch (const secant::ApiError& error) {
    return error.status();
  }
  return 0;
}

double bowl(secant::Input x, secant::Output g) {
  g[0] = 2 * (x[0] - 3);
  g[1] = 20 * (x[1] + 1);
  return std::pow(x[0] - 3, 2) + 10 * std::pow(x[1] + 1, 2);
}

void check_solver() {
  std::array<double, 2> x = {1, 1};
  expect(secant::root(x, [](auto at, auto f) { f[0] = at[0] * at[1] - 6, f[1] = at[1] - 2; }) ==
             SECANT_CONVERGED,
         "root");
  expect(std::abs(x[0] - 3) < 1e-9, "the root's value");
  expect(secant::minimize(x, [](secant::Input at) { return std::cosh(at[0] - 1) + at[1] * at[1]; }) >=
             SECANT_AT_PRECISION,
         "no gradient");
  expect(std::abs(x[0] - 1) < 1e-6, "the minimum's value");

  secant::Solver solver(SECANT_MINIMUM, 2);
  solver.set("method", "lbfgs")
      .set("max_evaluations", 2)
      .set("gradient_tolerance", 1e-9)
      .set("upper", std::array{2.0, 2.0});
  expect(solver.solve(x, bowl) == SECANT_LIMIT, "limit");
  secant::Solver copy(SECANT_MINIMUM, 2);
  copy.restore(solver.save());
  copy.set("max_evaluations", 100);
  std::array<double, 2> g{};
  while (copy.next(x) > 0) copy.give_gradient(bowl(x, g), g);
  expect(x[0] == 2 && copy.real("gradient_norm") <= 1e-9 && copy.text("method") == "lbfgs", "restored solve");
  expect(thrown_status([&] { copy.set("methd", "bfgs"); }) == SECANT_ERROR_NAME, "unknown option");
  expect(thrown_status([&] { copy.start(std::array{1.0}); }) == SECANT_ERROR_SIZE, "short array");
  expect(thrown_status([] { const secant::Solver empty(SECANT_ROOT, 0); }) == SECANT_ERROR_SIZE,
         "no unknowns");
}

void check_matrix() {
  secant::Approximation b(SECANT_MINIMUM, "bfgs", 2, 2);
  const secant::Approximation before = b;
  std::array<double, 2> v = {1, 0};
  expect(b.update(v, std::array{2.0, 1.0}) == SECANT_TAKEN, "update");
  b.multiply(v, v);
  expect(std::abs(v[0] - 2) + std::abs(v[1] - 1) < 1e-14, "secant equation");
  b = before;
  expect(std::abs(b.real("condition") - 1) < 1e-14, "copy");
}

}  // namespace

int main() {
  expect(thrown_status(check_solver) == 0 && thrown_status(check_matrix) == 0, "an unexpected error");
  return failures == 0 ? 0 : 1;
}
