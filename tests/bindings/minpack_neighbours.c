/* Prints every bit of results that must not depend on whether libsecant_minpack is linked ahead of MINPACK.
 */
#include <fenv.h>
#include <math.h>
#include <minpack.h>
#include <stdio.h>

enum { POINTS = 30, PARAMETERS = 3, WORK = POINTS * PARAMETERS + 5 * PARAMETERS + POINTS };

static double unit;

static void misfit(int* m, int* n, double* x, double* fvec, int* iflag) {
  (void)n;
  (void)iflag;
  for (int i = 0; i < *m; ++i) fvec[i] = unit * (x[0] * exp(-x[1] * i) + x[2] - 1 / (1 + 0.3 * i));
}

static void fit(void) {
  int m = POINTS, n = PARAMETERS, lwa = WORK, info = 0, pivots[PARAMETERS];
  double x[PARAMETERS] = {1, 1, 1}, fvec[POINTS], work[WORK], tol = 1e-10;
  lmdif1_(misfit, &m, &n, x, fvec, &tol, &info, pivots, work, &lwa);
  printf("lmdif1 %d %a %a %a\n", info, x[0], x[1], x[2]);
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
      fit();
    }
    norms();
  }
  return 0;
}
