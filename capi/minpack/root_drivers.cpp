// MINPACK's equation solvers, by their Fortran symbols and arguments, on top of the C ABI. docs/migrating.md
// lists where the behaviour differs.
#include <algorithm>
#include <cstdint>

#include "call.h"

using secant::Call;
using secant::HybrdRoutine;
using secant::HybrjRoutine;

namespace {

// The easy drivers ask for n (triangles n + 13) / 2 entries of work space, and do not tell the two kinds of
// slow progress apart.
int solve_easily(Call& call, int lwa, std::uint64_t triangles) {
  if (call.n <= 0 || lwa <= 0) return 0;
  const auto n = static_cast<std::uint64_t>(call.n);
  return static_cast<std::uint64_t>(lwa) < n * (triangles * n + 13) / 2 ? 0 : std::min(call.solve(), 4);
}

}  // namespace

extern "C" {

SECANT_API void hybrd_(HybrdRoutine fcn, const int* n, double* x, double* fvec, const double* xtol,
                       const int* maxfev, const int* ml, const int* mu, const double* epsfcn, double* diag,
                       const int* mode, const double* factor, const int* nprint, int* info, int* nfev,
                       double* fjac, const int* ldfjac, double* r, const int* lr, double* qtf,
                       double* /*wa1*/, double* /*wa2*/, double* /*wa3*/, double* /*wa4*/) {
  Call call{.fcn = fcn,
            .m = *n,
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
  *info = call.solve();
  *nfev = call.nfev;
}

SECANT_API void hybrj_(HybrjRoutine fcn, const int* n, double* x, double* fvec, double* fjac,
                       const int* ldfjac, const double* xtol, const int* maxfev, double* diag,
                       const int* mode, const double* factor, const int* nprint, int* info, int* nfev,
                       int* njev, double* r, const int* lr, double* qtf, double* /*wa1*/, double* /*wa2*/,
                       double* /*wa3*/, double* /*wa4*/) {
  Call call{.fcn = fcn,
            .m = *n,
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
  *info = call.solve();
  *nfev = call.nfev;
  *njev = call.njev;
}

SECANT_API void hybrd1_(HybrdRoutine fcn, const int* n, double* x, double* fvec, const double* tol, int* info,
                        double* /*wa*/, const int* lwa) {
  Call call{.fcn = fcn,
            .m = *n,
            .n = *n,
            .x = x,
            .fvec = fvec,
            .xtol = *tol,
            .maxfev = 200 * (*n + std::int64_t{1})};
  *info = solve_easily(call, *lwa, 3);
}

SECANT_API void hybrj1_(HybrjRoutine fcn, const int* n, double* x, double* fvec, double* fjac,
                        const int* ldfjac, const double* tol, int* info, double* /*wa*/, const int* lwa) {
  Call call{.fcn = fcn,
            .m = *n,
            .n = *n,
            .x = x,
            .fvec = fvec,
            .xtol = *tol,
            .maxfev = 100 * (*n + std::int64_t{1}),
            .fjac = fjac,
            .ldfjac = *ldfjac};
  *info = solve_easily(call, *lwa, 1);
}
}
