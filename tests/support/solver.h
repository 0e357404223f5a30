// The C ABI as the tests use it: a handle that frees itself, and a loop that records what it was asked.
#pragma once

#include <gtest/gtest.h>
#include <secant/secant.h>

#include <cmath>
#include <memory>
#include <string>
#include <utility>

#include "fits.h"
#include "problems.h"

namespace support {

using problems::Function;
using problems::Objective;
using problems::Values;

// "name=value name=value"
using OptionText = std::string;

// The caller's side of a solve. Only what the options ask for need be set.
struct Caller {
  Function residual{};
  Objective objective{};
  Function matrix{};
  std::function<Values(const Values& x, const Values& operand)> vector{};  // an adjoint or a solve
};

class Solver {
 public:
  Solver(int problem, Values start, Caller functions, const OptionText& options = "");

  // A fit of m residuals.
  Solver(Values start, std::size_t m, Caller functions, const OptionText& options = "");

  secant_solver* get() const { return handle_.get(); }
  void set(const OptionText& options) const;
  void set(const char* name, const Values& values) const;

  // Starts from `x` and goes on to an outcome.
  int solve();
  int start() { return secant_start(get(), x.data()); }
  // Goes on to an outcome.
  int resume();
  // One secant_next, without the reply; and the reply to it.
  int next();
  void reply(int request);

  int64_t count(const char* name) const;
  double real(const char* name) const;
  Values vector(const char* name, std::size_t length) const;
  std::string text(const char* name) const;
  std::string message() const { return secant_message(get()); }

  Values x;
  Caller caller;
  std::vector<Values> points;    // every point evaluated
  std::vector<Values> iterates;  // with events=on
  std::function<bool(int request)> fails;

 private:
  Values evaluate(const double* point, bool with_gradient);

  std::unique_ptr<secant_solver, void (*)(secant_solver*)> handle_;
};

inline Solver root(Function residual, Values start, const OptionText& options = "") {
  return {SECANT_ROOT, std::move(start), {.residual = std::move(residual)}, options};
}

inline Solver root(const problems::System& system, const OptionText& options = "") {
  return {SECANT_ROOT, system.start, {.residual = system.residual, .matrix = system.jacobian}, options};
}

inline Solver minimum(Objective objective, Values start, const OptionText& options = "") {
  return {SECANT_MINIMUM, std::move(start), {.objective = std::move(objective)}, options};
}

inline Solver minimum(const problems::Minimization& problem, const OptionText& options = "") {
  return minimum(problem.objective, problem.start, options);
}

inline bool succeeds(Solver& solver) { return solver.solve() >= SECANT_AT_PRECISION; }

// Calls visit(name, value) for each setting.
void for_each_option(const OptionText& options, const std::function<void(const char*, const char*)>& visit);

// Functions that many tests use.
Function scalar(const std::function<double(double)>& f);
Objective chained_rosenbrock(std::size_t n);
problems::System standard_system(const std::string& name);
problems::Minimization named_minimization(const std::string& name);
problems::Fit standard_fit(const std::string& name);

}  // namespace support

// Prints the outcome's name and message on a mismatch.
#define EXPECT_OUTCOME(solver, expected) \
  EXPECT_STREQ(secant_status_name((solver).solve()), #expected) << (solver).message()
#define EXPECT_SAYS(text, part) EXPECT_PRED_FORMAT2(testing::IsSubstring, part, text)
