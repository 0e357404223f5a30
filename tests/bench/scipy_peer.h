// SciPy's solvers, run in this process through an embedded interpreter.
#pragma once

#include <functional>
#include <string>

#include "fits.h"

namespace bench {

// Writes F or the gradient, sets f, and returns false to end the run.
using ScipyCallback = std::function<bool(const double* x, double* out, double& f)>;

// `method` is "BFGS", "broyden1", "anderson" or "krylov". Returns the seconds that the call took.
double run_scipy(const std::string& method, const problems::Values& start, const ScipyCallback& callback);

// `least_squares` with its defaults, which are the method trf and forward differences. Returns where it
// ended.
problems::Values fit_by_trf(const problems::Fit& fit);

}  // namespace bench
