// Random errors in a problem's functions, which are the same whenever x is.
#pragma once

#include "posed.h"

namespace problems {

// A relative error of up to `level` in each residual, or in f and each entry of its gradient. A Jacobian
// stays exact. Draws other than 0 are for the judge, who needs to know how large the error is at x.
Posed with_noise(Posed problem, double level, unsigned draw = 0);

// An absolute error of up to `level` in each entry of the gradient. A relative one would vanish at a minimum.
Posed with_gradient_noise(Posed problem, double level);

// The largest error that with_noise makes in each residual at x, over a few draws.
Values residual_errors(const Posed& problem, double level, const Values& x);

}  // namespace problems
