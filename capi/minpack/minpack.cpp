// MINPACK's equation solvers, by their Fortran symbols and arguments, on top of the C ABI. docs/migrating.md
// lists where the behaviour differs.
#include <algorithm>
#include <cfloat>

#include "core/norm.h"
#include "hybrid.h"

using secant::Hybrid;
using secant::JacobianRoutine;
using secant::ResidualRoutine;

extern "C" {

SECANT_API void hybrd_(ResidualRoutine fcn, const int* n, double* x, double* fvec, const double* xtol,
                       const int* maxfev, const int* ml, const int* mu, const double* epsfcn, double* diag,
                       const int* mode, const double* factor, const int* nprint, int* info, int* nfev,
                       double* fjac, const int* ldfjac, double* r, const int* lr, double* qtf,
                       double* /*wa1*/, double* /*wa2*/, double* /*wa3*/, double* /*wa4*/) {
  Hybrid hybrid{.residual = fcn,
                .n = *n,
                .x = x,
                .fvec = fvec,
                .xtol = *xtol,
                .maxfev = *maxfev,
                .ml = *ml,
                .mu = *mu,
                .epsfcn = *epsfcn,
                .diag = diag,
                .mode = *mode,
                .factor = *factor,
                .nprint = *nprint,
                .fjac = fjac,
                .ldfjac = *ldfjac,
                .r = r,
                .lr = *lr,
                .qtf = qtf};
  *info = hybrid.solve();
  *nfev = hybrid.nfev;
}

SECANT_API void hybrj_(JacobianRoutine fcn, const int* n, double* x, double* fvec, double* fjac,
                       const int* ldfjac, const double* xtol, const int* maxfev, double* diag,
                       const int* mode, const double* factor, const int* nprint, int* info, int* nfev,
                       int* njev, double* r, const int* lr, double* qtf, double* /*wa1*/, double* /*wa2*/,
                       double* /*wa3*/, double* /*wa4*/) {
  Hybrid hybrid{.with_jacobian = fcn,
                .n = *n,
                .x = x,
                .fvec = fvec,
                .xtol = *xtol,
                .maxfev = *maxfev,
                .diag = diag,
                .mode = *mode,
                .factor = *factor,
                .nprint = *nprint,
                .fjac = fjac,
                .ldfjac = *ldfjac,
                .r = r,
                .lr = *lr,
                .qtf = qtf};
  *info = hybrid.solve();
  *nfev = hybrid.nfev;
  *njev = hybrid.njev;
}

// The easy drivers do not tell the two kinds of slow progress apart.
SECANT_API void hybrd1_(ResidualRoutine fcn, const int* n, double* x, double* fvec, const double* tol,
                        int* info, double* /*wa*/, const int* lwa) {
  const double size = *n;
  Hybrid hybrid{
      .residual = fcn, .n = *n, .x = x, .fvec = fvec, .xtol = *tol, .maxfev = 200 * (*n + std::int64_t{1})};
  *info = *lwa < size * (3 * size + 13) / 2 ? 0 : std::min(hybrid.solve(), 4);
}

SECANT_API void hybrj1_(JacobianRoutine fcn, const int* n, double* x, double* fvec, double* fjac,
                        const int* ldfjac, const double* tol, int* info, double* /*wa*/, const int* lwa) {
  const double size = *n;
  Hybrid hybrid{.with_jacobian = fcn,
                .n = *n,
                .x = x,
                .fvec = fvec,
                .xtol = *tol,
                .maxfev = 100 * (*n + std::int64_t{1}),
                .fjac = fjac,
                .ldfjac = *ldfjac};
  *info = *lwa < size * (size + 13) / 2 ? 0 : std::min(hybrid.solve(), 4);
}

// Nearly every program that calls the solvers also calls these two.
SECANT_API double enorm_(const int* n, const double* x) {
  return secant::norm({x, static_cast<std::size_t>(std::max(*n, 0))});
}

SECANT_API double dpmpar_(const int* i) { return *i == 1 ? DBL_EPSILON : *i == 2 ? DBL_MIN : DBL_MAX; }
}
