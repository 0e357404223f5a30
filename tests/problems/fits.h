// Nonlinear least-squares problems whose minima are known.
#pragma once

#include "problems.h"

namespace problems {

struct Fit {
  std::string name;
  Values start;
  int m;
  Function residual;
  Function jacobian{};           // by columns, and exact
  std::vector<double> minima{};  // sums of squares: the least one known, then the published local ones
  Values certified{};            // NIST's parameters
  Values certified_errors{};     // and their standard errors
};

// The 35 problems of Moré, Garbow and Hillstrom from 1, 10 and 100 times the standard start, in the sizes of
// MINPACK's test of its least-squares solvers where it has them.
std::vector<Fit> standard_fits();

// The 27 nonlinear regressions of NIST's Statistical Reference Datasets, each from both its starts.
// `directory` holds NIST's .dat files. It throws std::runtime_error if one is missing or malformed.
std::vector<Fit> nist_fits(const std::string& directory);

double sum_of_squares(const Fit& fit, const double* x);

}  // namespace problems
