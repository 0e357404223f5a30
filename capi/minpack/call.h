// One call of a MINPACK solver. The members have MINPACK's names, and the easy drivers' defaults.
#pragma once

#include <secant/secant.h>

#include <climits>
#include <cstdint>
#include <variant>

namespace secant {

// FCN as each family of drivers declares it.
using HybrdRoutine = void (*)(const int* n, double* x, double* fvec, int* iflag);
using HybrjRoutine = void (*)(const int* n, double* x, double* fvec, double* fjac, const int* ldfjac,
                              int* iflag);
using LmdifRoutine = void (*)(const int* m, const int* n, double* x, double* fvec, int* iflag);
using LmderRoutine = void (*)(const int* m, const int* n, double* x, double* fvec, double* fjac,
                              const int* ldfjac, int* iflag);
using LmstrRoutine = void (*)(const int* m, const int* n, double* x, double* fvec, double* fjrow, int* iflag);

struct Call {
  // Returns INFO. Only what FCN throws comes out of it.
  int solve();

  template <class... Routines>
  bool takes() const {
    return (std::holds_alternative<Routines>(fcn) || ...);
  }
  bool is_fit() const { return !takes<HybrdRoutine, HybrjRoutine>(); }
  bool has_jacobian() const { return !takes<HybrdRoutine, LmdifRoutine>(); }

  std::variant<HybrdRoutine, HybrjRoutine, LmdifRoutine, LmderRoutine, LmstrRoutine> fcn;
  int m = 0;  // equal to n for a system of equations
  int n = 0;
  double* x = nullptr;
  double* fvec = nullptr;
  double ftol = 0;
  double xtol = 0;
  double gtol = 0;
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
  int* ipvt = nullptr;
  double* qtf = nullptr;
  int nfev = 0;
  int njev = 0;
  bool inside_fcn = false;
};

}  // namespace secant
