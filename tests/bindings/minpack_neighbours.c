/* Prints every bit of results that must not depend on whether libsecant_minpack is linked ahead of MINPACK.
 */
#include <fenv.h>
#include <math.h>
#include <minpack.h>
#include <stdio.h>

enum { POINTS = 30, PARAMETERS = 3 };

/* minpack.h declares only the drivers. */
void fdjac2_(void (*fcn)(int*, int*, double*, double*, int*), int* m, int* n, double* x, double* fvec,
             double* fjac, int* ldfjac, int* iflag, double* epsfcn, double* wa);
void qrfac_(int* m, int* n, double* a, int* lda, int* pivot, int* ipvt, int* lipvt, double* rdiag,
            double* acnorm, double* wa);
void lmpar_(int* n, double* r, int* ldr, int* ipvt, double* diag, double* qtb, double* delta, double* par,
            double* x, double* sdiag, double* wa1, double* wa2);
void dogleg_(int* n, double* r, int* lr, double* diag, double* qtb, double* delta, double* x, double* wa1,
             double* wa2);

static double unit;

static void misfit(int* m, int* n, double* x, double* fvec, int* iflag) {
  (void)n;
  (void)iflag;
  for (int i = 0; i < *m; ++i) fvec[i] = unit * (x[0] * exp(-x[1] * i) + x[2] - 1 / (1 + 0.3 * i));
}

/* A Jacobian, its factors and two kinds of step, from routines that all call enorm or dpmpar. */
static void steps(void) {
  int m = POINTS, n = PARAMETERS, lr = n * (n + 1) / 2, yes = 1, pivots[PARAMETERS];
  double x[PARAMETERS] = {1, 1, 1}, fvec[POINTS], a[POINTS * PARAMETERS], work[POINTS], more[PARAMETERS];
  double diagonal[PARAMETERS], norms[PARAMETERS], epsfcn = 0, radius = 0.1 * unit, par = 0;
  misfit(&m, &n, x, fvec, &yes);
  fdjac2_(misfit, &m, &n, x, fvec, a, &m, &yes, &epsfcn, work);
  qrfac_(&m, &n, a, &m, &yes, pivots, &n, diagonal, norms, work);
  printf("qrfac %a %a %a\n", diagonal[0], diagonal[1], diagonal[2]);
  for (int j = 0; j < n; ++j) a[j * m + j] = diagonal[j];
  double packed[] = {a[0], a[m], a[2 * m], a[m + 1], a[2 * m + 1], a[2 * m + 2]};
  dogleg_(&n, packed, &lr, norms, fvec, &radius, x, work, more);
  printf("dogleg %a %a %a\n", x[0], x[1], x[2]);
  lmpar_(&n, a, &m, pivots, norms, fvec, &radius, &par, x, diagonal, work, more);
  printf("lmpar %a %a %a %a\n", par, x[0], x[1], x[2]);
}

/* Vectors that lie in each of enorm's ranges, and across their borders. */
static void norms(void) {
  unsigned state = 1;
  for (int exponent = -1080; exponent < 1020; exponent += 3) {
    double x[8];
    for (int n = 0; n <= 8; ++n) {
      for (int i = 0; i < n; ++i) {
        state = state * 1664525U + 1013904223U;
        x[i] = state % 11 == 0 ? 0 : ldexp(state / 2147483648.0 - 1, exponent + (int)(state >> 8U) % 6);
      }
      printf("%a\n", enorm_(&n, x));
    }
  }
  const double special[] = {0, 1, 3.834e-20, 1.304e19 / 2, 1e-300, 1e300, INFINITY, NAN};
  for (int k = 0; k < 64; ++k) {
    double x[] = {special[k / 8], special[k % 8]};
    int n = 2;
    printf("%a\n", fabs(enorm_(&n, x)));
  }
}

int main(void) {
  const int roundings[] = {FE_TONEAREST, FE_UPWARD};
  for (int i = 1; i <= 3; ++i) printf("dpmpar %a\n", dpmpar_(&i));
  for (int k = 0; k < 2; ++k) {
    fesetround(roundings[k]);
    for (int power = -30; power <= 30; power += 5) {
      unit = pow(10, power);
      steps();
    }
    norms();
  }
  return 0;
}
