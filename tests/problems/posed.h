// A problem of any kind as the library sees it, and a solve of it through the C ABI.
#pragma once

#include <secant/secant.h>

#include <utility>

#include "fits.h"

namespace problems {

struct Residuals;

using Options = std::vector<std::pair<std::string, std::string>>;

struct Posed {
  int kind;
  std::string name;
  Values start;
  std::size_t m = 0;  // the number of residuals
  Function residual{};
  Function jacobian{};
  Objective objective{};
  Values lower{};
  Options options{};
};

Posed pose(const System& system);
Posed pose(const Minimization& minimization);
Posed pose(const Fit& fit);
Posed as_fit(const std::string& name, const Residuals& residuals, const Values& start);
// The minimization of a fit's sum of squares.
Posed as_minimization(const Posed& fit);
Posed with_option(Posed problem, const std::string& name, const std::string& value);
Posed with_option(Posed problem, const std::string& name, double value);
// The same problem in the unknowns x + origin.
Posed with_origin(Posed problem, const Values& origin);

Values residuals_at(const Posed& problem, const Values& x);
// f, or the sum of the squares of the residuals.
double value_at(const Posed& problem, const Values& x);

struct Ending {
  bool success() const { return outcome >= SECANT_AT_PRECISION; }

  int outcome = 0;
  Values x;
  int evaluations = 0;
  std::string message;
  Values standard_errors;  // only with final_covariance=on
};

// It throws std::runtime_error if the library refuses an option.
Ending solve(const Posed& problem);
// The outcome and the evaluations.
std::string summary(const Ending& ending);

// A number in the format %g.
std::string text_of(double value, int digits = 6);

}  // namespace problems
