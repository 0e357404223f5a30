/* One call of any of MINPACK's six least-squares solvers on a test fit. The arguments that the equation
 * solvers have too, and the record of what FCN saw, are in `call`. */
#pragma once

#include "minpack_call.h"

enum FitDriver { LMDIF, LMDER, LMSTR, LMDIF1, LMDER1, LMSTR1, FIT_DRIVERS };
enum { MOST_POINTS = 700, MOST_PARAMETERS = 3, UNTOUCHED = 99 };

/* Returns residual i, and sets its gradient. */
typedef double (*Model)(int i, const double* x, double* gradient);

static struct {
  Model model;
  int m, lwa_shortfall;
  double ftol, gtol;
  int ipvt[MOST_PARAMETERS];
  int jacobians, next_row, prints;
  double evaluated[MOST_PARAMETERS], printed[MOST_PARAMETERS];
  double fvec[MOST_POINTS], fjac[(MOST_POINTS + 1) * MOST_PARAMETERS];
  double work[(MOST_POINTS + 5) * (MOST_PARAMETERS + 1)];
} fit;

static inline double misfit(int i, const double* x, double* gradient) {
  double scaled[MOST_PARAMETERS] = {0};
  for (int j = 0; j < call.n; ++j) scaled[j] = x[j] / call.unit;
  const double value = fit.model(i, scaled, gradient);
  for (int j = 0; j < call.n; ++j) gradient[j] /= call.unit;
  return value;
}

static inline int same_point(const double* a, const double* b) {
  return memcmp(a, b, (size_t)call.n * sizeof *a) == 0;
}

/* The norm of FVEC, which must be F at X. */
static inline double checked_norm(const double* x, const double* fvec) {
  double gradient[MOST_PARAMETERS] = {0};
  double sum = 0;
  for (int i = 0; i < fit.m; ++i) {
    EXPECT(fvec[i] == misfit(i, x, gradient));
    sum += fvec[i] * fvec[i];
  }
  return sqrt(sum);
}

static inline void lmdif_fcn(int* m, int* n, double* x, double* fvec, int* iflag) {
  double gradient[MOST_PARAMETERS] = {0};
  EXPECT(*m == fit.m && *n == call.n);
  memcpy(*iflag == 0 ? fit.printed : fit.evaluated, x, (size_t)*n * sizeof *x);
  if (*iflag == 0) {
    ++fit.prints;
    checked_norm(x, fvec);
  } else {
    note_call(x);
    for (int i = 0; i < *m; ++i) fvec[i] = misfit(i, x, gradient);
  }
  if (call.after_fcn) call.after_fcn(x, fvec, iflag);
}

/* An FCN may compute its Jacobian from FVEC, or from what it saved when it last computed F. */
static inline void note_jacobian(const double* x, const double* fvec) {
  ++fit.jacobians;
  EXPECT(same_point(x, fit.evaluated));
  checked_norm(x, fvec);
}

static inline void lmder_fcn(int* m, int* n, double* x, double* fvec, double* fjac, int* ldfjac, int* iflag) {
  if (*iflag != 2) {
    lmdif_fcn(m, n, x, fvec, iflag);
    return;
  }
  note_jacobian(x, fvec);
  for (int i = 0; i < *m; ++i) {
    double gradient[MOST_PARAMETERS] = {0};
    misfit(i, x, gradient);
    for (int j = 0; j < *n; ++j) fjac[j * *ldfjac + i] = gradient[j];
  }
  if (call.after_fcn) call.after_fcn(x, fvec, iflag);
}

static inline void lmstr_fcn(int* m, int* n, double* x, double* fvec, double* fjrow, int* iflag) {
  if (*iflag < 2) {
    lmdif_fcn(m, n, x, fvec, iflag);
    return;
  }
  if (*iflag == 2) note_jacobian(x, fvec);
  EXPECT(*iflag - 2 == fit.next_row);
  misfit(fit.next_row, x, fjrow);
  fit.next_row = (fit.next_row + 1) % *m;
  if (call.after_fcn) call.after_fcn(x, fvec, iflag);
}

/* Sets the recommended arguments, with every unknown at `start`, and a spare row in FJAC. */
static inline void prepare_fit(Model model, int m, int n, double start) {
  prepare(NULL, n, start);
  memset(&fit, 0, sizeof fit);
  for (int k = 0; k < (MOST_POINTS + 1) * MOST_PARAMETERS; ++k) fit.fjac[k] = UNTOUCHED;
  fit.model = model;
  fit.m = m;
  fit.ftol = call.xtol;
  call.ldfjac = m + 1;
}

static inline int solve_fit(int driver) {
  int m = fit.m;
  int n = call.n;
  int lwa = 5 * n + m + (driver == LMDIF1 ? m * n : 0) - fit.lwa_shortfall;
  double* w = fit.work;
  if (driver == LMDIF) {
    lmdif_(lmdif_fcn, &m, &n, call.x, fit.fvec, &fit.ftol, &call.xtol, &fit.gtol, &call.maxfev, &call.epsfcn,
           call.diag, &call.mode, &call.factor, &call.nprint, &call.info, &call.nfev, fit.fjac, &call.ldfjac,
           fit.ipvt, call.qtf, w, w + n, w + 2 * n, w + 3 * n);
  } else if (driver == LMDER) {
    lmder_(lmder_fcn, &m, &n, call.x, fit.fvec, fit.fjac, &call.ldfjac, &fit.ftol, &call.xtol, &fit.gtol,
           &call.maxfev, call.diag, &call.mode, &call.factor, &call.nprint, &call.info, &call.nfev,
           &call.njev, fit.ipvt, call.qtf, w, w + n, w + 2 * n, w + 3 * n);
  } else if (driver == LMSTR) {
    lmstr_(lmstr_fcn, &m, &n, call.x, fit.fvec, fit.fjac, &call.ldfjac, &fit.ftol, &call.xtol, &fit.gtol,
           &call.maxfev, call.diag, &call.mode, &call.factor, &call.nprint, &call.info, &call.nfev,
           &call.njev, fit.ipvt, call.qtf, w, w + n, w + 2 * n, w + 3 * n);
  } else if (driver == LMDIF1) {
    lmdif1_(lmdif_fcn, &m, &n, call.x, fit.fvec, &call.xtol, &call.info, fit.ipvt, w, &lwa);
  } else if (driver == LMDER1) {
    lmder1_(lmder_fcn, &m, &n, call.x, fit.fvec, fit.fjac, &call.ldfjac, &call.xtol, &call.info, fit.ipvt, w,
            &lwa);
  } else {
    lmstr1_(lmstr_fcn, &m, &n, call.x, fit.fvec, fit.fjac, &call.ldfjac, &call.xtol, &call.info, fit.ipvt, w,
            &lwa);
  }
  return call.info;
}

static inline double fit_norm(void) { return checked_norm(call.x, fit.fvec); }

static inline int converges(int driver) { return solve_fit(driver) >= 1 && call.info <= 3; }

static inline int near(double value, double expected, double share) {
  return fabs(value - expected) <= share * fabs(expected);
}

/* A decay onto a background. Each time is observed twice, with opposite errors, so the minimum is at
 * (5, 0.3, 1) exactly and every residual there has this size. */
static const double decay_error = 0.05;
enum { DECAY_POINTS = 24 };

static inline double decay(int i, const double* x, double* gradient) {
  const int t = i / 2;
  const double fall = exp(-x[1] * t);
  gradient[0] = fall;
  gradient[1] = -t * x[0] * fall;
  gradient[2] = 1;
  return x[0] * fall + x[2] - (5 * exp(-0.3 * t) + 1 + (i % 2 == 0 ? decay_error : -decay_error));
}

static inline void prepare_decay(void) { prepare_fit(decay, DECAY_POINTS, 3, 1); }

static inline int at_decay_minimum(void) {
  return near(fit_norm(), decay_error * sqrt(DECAY_POINTS), 1e-7) && near(call.x[1] / call.unit, 0.3, 1e-4);
}
