// The scales of the unknowns of a minimization, from a gradient or from a Hessian.
#pragma once

#include "linalg/columns.h"
#include "problem/problem.h"

namespace secant {

// Whether the unknowns look to be in different units: their values differ by orders of magnitude, and
// measuring each by its value also evens out the gradient.
bool in_mixed_units(const Point& at, const LengthScales& lengths);

// Measures each unknown by its value. One near zero gets a size at which it changes f as much as the others.
void scale_by_values(const Point& at, const LengthScales& lengths, Vector scale);

// Gives the scaled Hessian a constant diagonal (Jacobi scaling) if `always` is set or the diagonal is uneven,
// and otherwise leaves it unscaled. `work` is scratch for n entries.
void scale_by_diagonal(Columns hessian, bool always, Vector scale, Vector work);

}  // namespace secant
