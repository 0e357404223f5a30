// One call of a MINPACK hybrid solver. The members have MINPACK's names, and the easy drivers' defaults.
#pragma once

#include <secant/secant.h>

#include <climits>
#include <cstdint>

namespace secant {

using ResidualRoutine = void (*)(const int* n, double* x, double* fvec, int* iflag);
using JacobianRoutine = void (*)(const int* n, double* x, double* fvec, double* fjac, const int* ldfjac,
                                 int* iflag);

struct Hybrid {
  // Returns INFO. Only what FCN throws comes out of it.
  int solve();

  ResidualRoutine residual = nullptr;  // one of these two is set
  JacobianRoutine with_jacobian = nullptr;
  int n = 0;
  double* x = nullptr;
  double* fvec = nullptr;
  double xtol = 0;
  std::int64_t maxfev = 0;
  int ml = INT_MAX;
  int mu = INT_MAX;
  double epsfcn = 0;
  double* diag = nullptr;  // from here on, an array is null if the driver has no such argument
  int mode = 1;
  double factor = 100;
  int nprint = 0;
  double* fjac = nullptr;
  int ldfjac = 0;
  double* r = nullptr;
  int lr = 0;
  double* qtf = nullptr;
  int nfev = 0;
  int njev = 0;
  bool inside_fcn = false;
};

}  // namespace secant
