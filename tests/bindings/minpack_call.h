/* One call of any of MINPACK's four equation solvers on a test system, with a record of what FCN saw. */
#pragma once

#include <math.h>
#include <minpack.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(condition) expect(condition, #condition, __LINE__)

enum Driver { HYBRD, HYBRJ, HYBRD1, HYBRJ1, DRIVERS };

typedef void (*Equations)(int n, const double* x, double* f);

/* FCN has no argument for context, so there is one call at a time. */
static struct {
  Equations equations;
  void (*after_fcn)(double* x, double* fvec, int* iflag); /* may be null */
  double unit;                                            /* the equations see x / unit */
  int n, maxfev, ml, mu, mode, nprint, ldfjac;
  double xtol, epsfcn, factor;
  double *x, *fvec, *diag, *fjac, *r, *qtf, *work, *scratch;
  int info, nfev, njev;
  int calls;       /* with IFLAG > 0, for F */
  double farthest; /* the largest |x_j| / unit that FCN saw */
} call;

static inline void expect(int condition, const char* what, int line) {
  if (condition) return;
  printf("line %d: %s fails, with INFO = %d after %d calls\n", line, what, call.info, call.calls);
  exit(1);
}

static inline void evaluate(const double* x, double* f) {
  for (int j = 0; j < call.n; ++j) call.scratch[j] = x[j] / call.unit;
  call.equations(call.n, call.scratch, f);
}

static inline void note_call(const double* x) {
  ++call.calls;
  for (int j = 0; j < call.n; ++j) call.farthest = fmax(call.farthest, fabs(x[j] / call.unit));
}

static inline void fcn(int* n, double* x, double* fvec, int* iflag) {
  (void)n;
  if (*iflag != 0) note_call(x);
  if (*iflag != 0) evaluate(x, fvec);
  if (call.after_fcn) call.after_fcn(x, fvec, iflag);
}

/* The Jacobian comes from central differences that the solver does not see. */
static inline void fcn_with_jacobian(int* n, double* x, double* fvec, double* fjac, int* ldfjac, int* iflag) {
  if (*iflag != 2) {
    fcn(n, x, fvec, iflag);
    return;
  }
  double* below = call.scratch + *n;
  for (int j = 0; j < *n; ++j) {
    double* column = fjac + (size_t)j * (size_t)*ldfjac;
    const double here = x[j];
    const double step = 1e-6 * (here != 0 ? fabs(here) : call.unit);
    x[j] = here + step;
    evaluate(x, column);
    x[j] = here - step;
    evaluate(x, below);
    x[j] = here;
    for (int i = 0; i < *n; ++i) column[i] = (column[i] - below[i]) / (2 * step);
  }
  if (call.after_fcn) call.after_fcn(x, fvec, iflag);
}

static inline void fill(double* values, double value) {
  for (int j = 0; j < call.n; ++j) values[j] = value;
}

/* Sets the recommended arguments, with every unknown at `start` and DIAG all 1. */
static inline void prepare(Equations equations, int n, double start) {
  const size_t size = (size_t)n;
  free(call.x);
  memset(&call, 0, sizeof call);
  call.x = calloc(4 * size * size + 16 * size, sizeof(double));
  EXPECT(call.x != NULL);
  call.fvec = call.x + size;
  call.diag = call.fvec + size;
  call.qtf = call.diag + size;
  call.scratch = call.qtf + size;
  call.fjac = call.scratch + 2 * size;
  call.r = call.fjac + (size + 1) * size;
  call.work = call.r + size * size;
  call.equations = equations;
  call.unit = 1;
  call.n = call.ml = call.mu = call.ldfjac = n;
  call.maxfev = 200 * (n + 1);
  call.mode = 1;
  call.xtol = 1.5e-8;
  call.factor = 100;
  fill(call.x, start);
  fill(call.diag, 1);
}

static inline int solve(int driver) {
  int n = call.n;
  int lr = n * (n + 1) / 2;
  int lwa = n * (3 * n + 13) / 2;
  double* w = call.work;
  if (driver == HYBRD) {
    hybrd_(fcn, &n, call.x, call.fvec, &call.xtol, &call.maxfev, &call.ml, &call.mu, &call.epsfcn, call.diag,
           &call.mode, &call.factor, &call.nprint, &call.info, &call.nfev, call.fjac, &call.ldfjac, call.r,
           &lr, call.qtf, w, w + n, w + 2 * n, w + 3 * n);
  } else if (driver == HYBRJ) {
    hybrj_(fcn_with_jacobian, &n, call.x, call.fvec, call.fjac, &call.ldfjac, &call.xtol, &call.maxfev,
           call.diag, &call.mode, &call.factor, &call.nprint, &call.info, &call.nfev, &call.njev, call.r, &lr,
           call.qtf, w, w + n, w + 2 * n, w + 3 * n);
  } else if (driver == HYBRD1) {
    hybrd1_(fcn, &n, call.x, call.fvec, &call.xtol, &call.info, w, &lwa);
  } else {
    hybrj1_(fcn_with_jacobian, &n, call.x, call.fvec, call.fjac, &call.ldfjac, &call.xtol, &call.info, w,
            &lwa);
  }
  return call.info;
}

/* The largest |F| at the returned X. FVEC must be exactly that F. */
static inline double residual(void) {
  double* f = call.scratch + call.n;
  double largest = 0;
  evaluate(call.x, f);
  for (int i = 0; i < call.n; ++i) {
    EXPECT(f[i] == call.fvec[i]);
    largest = fmax(largest, fabs(f[i]));
  }
  return largest;
}

static inline int solves(int driver) { return solve(driver) == 1 && residual() < 1e-6; }

/* Broyden's tridiagonal system. */
static inline void tridiagonal(int n, const double* x, double* f) {
  for (int i = 0; i < n; ++i)
    f[i] = (3 - 2 * x[i]) * x[i] - (i > 0 ? x[i - 1] : 0) - 2 * (i + 1 < n ? x[i + 1] : 0) + 1;
}

typedef struct {
  const char* name;
  void (*run)(void);
} Test;

/* Runs the test that the argument names, or else all. */
static inline int run_tests(const Test* tests, int argc, char** argv) {
  int count = 0;
  for (; tests->name != NULL; ++tests) {
    if (argc > 1 && strcmp(argv[1], tests->name) != 0) continue;
    puts(tests->name);
    fflush(stdout);
    tests->run();
    ++count;
  }
  return count > 0 ? 0 : 1;
}
