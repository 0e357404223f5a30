// Whether a point is a solution, judged on the noise-free problem with none of the library's code.
#pragma once

#include "posed.h"

namespace problems {

// What kept the solver from seeing the problem exactly.
struct Imprecision {
  Values origin{};            // x was rounded to the doubles near this
  double constant = 0;        // f was rounded to the doubles near this
  double noise = 0;           // as in with_noise
  double gradient_noise = 0;  // as in with_gradient_noise
  Function approximation{};   // the residuals as a coarse integration gave them
};

struct Verdict {
  bool solved;
  std::string evidence;
};

// A root is judged by its residuals. A minimum or a fit is judged by the decrease that damped Newton or
// Gauss-Newton steps attain nearby, so any local minimum counts.
Verdict judge(const Posed& exact, const Values& x, const Imprecision& imprecision = {});

// Where those steps lead from x when they may go any distance.
Values polished(const Posed& exact, const Values& x);

// The standard errors of a fit at x, from its exact Jacobian. There are none if that is singular.
Values standard_errors_at(const Posed& fit, const Values& x);

}  // namespace problems
