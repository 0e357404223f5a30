/* What docs/migrating.md promises of libsecant_minpack beyond MINPACK's own behaviour. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for setenv and feenableexcept */
#include <fenv.h>
#include <limits.h>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

#include "minpack_fit.h"

static const char* const fallback = "SECANT_MINPACK_FALLBACK";

/* A start at zero says nothing of the units. */
static void no_false_root_from_zero(void) {
  for (int k = 0; k < 12; ++k) {
    const int driver = k % 2;
    prepare(tridiagonal, 9, 0);
    call.mode = 1 + k / 2 % 2;
    call.unit = k < 4 ? 1e-12 : k < 8 ? 1e-20 : 1e-40;
    EXPECT(solve(driver) != 1 || residual() < 1e-6);
    EXPECT(call.info == 1 || driver == HYBRD);
  }
}

static void no_false_root_from_poor_weights(void) {
  const double weights[] = {1e-10, 1e10, 1e-320, 1e308};
  for (int k = 0; k < 8; ++k) {
    prepare(tridiagonal, 9, -1);
    call.mode = 2;
    call.diag[4] = weights[k / 2];
    EXPECT(solves(k % 2));
  }
}

static double row_weight;

static void diode(int n, const double* x, double* f) {
  (void)n;
  f[0] = 1e-12 * (exp(x[0] / 0.026) - 1) - x[1];
  f[1] = row_weight * (x[0] + 1000 * x[1] - 5);
}

/* |F| can fall tenfold while a light equation is far from solved. */
static void no_false_root_from_a_light_equation(void) {
  for (int power = -40; power <= 80; ++power) {
    row_weight = pow(10, power / 4.0);
    prepare(diode, 2, 0);
    call.x[0] = 0.1;
    EXPECT(solve(HYBRD) != 1 || fabs(call.fvec[0]) < 1e-6);
  }
}

/* Chebyshev quadrature, which has no solution for n = 8. */
static void chebyquad(int n, const double* x, double* f) {
  for (int i = 0; i < n; ++i) f[i] = i % 2 == 1 ? 1.0 / ((i + 1) * (i + 1) - 1) : 0;
  for (int j = 0; j < n; ++j) {
    const double t = 2 * x[j] - 1;
    double before = 1;
    double value = t;
    for (int i = 0; i < n; ++i) {
      const double next = 2 * t * value - before;
      f[i] += value / n;
      before = value;
      value = next;
    }
  }
}

static void prepare_chebyquad(void) {
  prepare(chebyquad, 8, 0);
  for (int j = 0; j < 8; ++j) call.x[j] = (j + 1) / 9.0;
}

static void excursions_are_moderate(void) {
  for (int k = 0; k < 2 * DRIVERS; ++k) {
    prepare_chebyquad();
    call.mode = 1 + k % 2;
    EXPECT(solve(k / 2) > 1 && residual() > 0.01 && call.farthest <= 100);
    EXPECT(k / 2 > HYBRJ || call.nfev == call.calls);
  }
}

static void plateau(int n, const double* x, double* f) {
  for (int i = 0; i < n; ++i) f[i] = 1 / (1 + x[i] * x[i]) + 0.1;
}

static void no_run_along_a_plateau(void) {
  for (int driver = 0; driver < DRIVERS; ++driver) {
    prepare(plateau, 1, 2);
    EXPECT(solve(driver) > 1 && call.farthest < 1e9);
  }
}

static void distant(int n, const double* x, double* f) {
  for (int i = 0; i < n; ++i) f[i] = 1e-12 * x[i] - (i + 1);
}

static void distant_root_is_reached(void) {
  for (int k = 0; k < 2 * DRIVERS; ++k) {
    prepare(distant, 2, k % 2 == 0 ? 1e3 : 1e6);
    EXPECT(solves(k / 2));
  }
}

/* Refused points take nothing from MAXFEV. */
static void maxfev_counts_calls(void) {
  for (int maxfev = 1; maxfev < 700; maxfev += 23) {
    prepare_chebyquad();
    call.maxfev = maxfev;
    EXPECT(solve(HYBRD) == 2 && call.calls == maxfev && call.nfev == maxfev && residual() > 0);
  }
}

/* From (0.5, -2), descent leads to a local minimum of |F|. */
static void freudenstein_roth(int n, const double* x, double* f) {
  (void)n;
  f[0] = x[0] - 13 + ((5 - x[1]) * x[1] - 2) * x[1];
  f[1] = x[0] - 29 + ((x[1] + 1) * x[1] - 14) * x[1];
}

static int solve_with_fallback(const char* value, int mode) {
  setenv(fallback, value, 1);
  prepare(freudenstein_roth, 2, -2);
  call.x[0] = 0.5;
  call.mode = mode;
  call.maxfev = 5000;
  solve(HYBRD);
  unsetenv(fallback);
  return call.info;
}

static void fallback_switch(void) {
  for (int mode = 1; mode <= 2; ++mode) {
    EXPECT(solve_with_fallback("on", mode) == 1 && residual() < 1e-6);
    EXPECT(solve_with_fallback("", mode) == 1);
    EXPECT(solve_with_fallback("off", mode) >= 4 && residual() > 1);
    EXPECT(solve_with_fallback("OFF", mode) >= 4);
    EXPECT(solve_with_fallback("of", mode) == 0 && call.calls == 0);
  }
}

/* Above this order the library's own default is a limited-memory method. */
enum { LARGE = 5001 };

static void mild(int n, const double* x, double* f) {
  for (int i = 0; i < n; ++i) f[i] = 4 * x[i] + 0.1 * x[i] * x[i] - (i > 0 ? x[i - 1] : 0) - 3;
}

static void large_dense(void) {
  prepare(mild, LARGE, 1);
  EXPECT(solves(HYBRD1));
}

static void large_band(void) {
  prepare(tridiagonal, LARGE, -1);
  call.ml = call.mu = 1;
  EXPECT(solves(HYBRD) && call.calls < 50);
}

/* The dense factors of this order take minutes, so the other drivers are followed only to their first matrix.
 */
static void stop_at_matrix(double* x, double* fvec, int* iflag) {
  (void)x;
  (void)fvec;
  if (*iflag == 2 || call.calls == 2) *iflag = -1;
}

static void large_start(void) {
  for (int driver = 0; driver < DRIVERS; ++driver) {
    prepare(mild, LARGE, 1);
    call.after_fcn = stop_at_matrix;
    EXPECT(solve(driver) == -1);
  }
}

static int stop_at;

static void stop(double* x, double* fvec, int* iflag) {
  (void)x;
  (void)fvec;
  if (--stop_at == 0) *iflag = -3;
}

/* FCN may stop at any call, be it for F, for the Jacobian or to print. */
static void stop_anywhere(void) {
  for (int driver = HYBRD; driver <= HYBRJ; ++driver) {
    for (int k = 2; k <= 14; ++k) {
      prepare(tridiagonal, 9, -1);
      call.nprint = 1;
      call.after_fcn = stop;
      stop_at = k;
      /* One call follows, to print. */
      EXPECT(solve(driver) == -3 && stop_at == -1 && residual() > 0);
    }
  }
}

static void scribble(double* x, double* fvec, int* iflag) {
  fill(x, NAN);
  if (*iflag != 1) fill(fvec, NAN);
}

static void fcn_overwrites_its_arguments(void) {
  for (int driver = 0; driver < DRIVERS; ++driver) {
    prepare(tridiagonal, 9, -1);
    solve(driver);
    const int calls = call.calls;
    prepare(tridiagonal, 9, -1);
    call.nprint = 1;
    call.after_fcn = scribble;
    EXPECT(solves(driver) && call.calls == calls);
  }
}

static void undefined(int n, const double* x, double* f) {
  for (int i = 0; i < n; ++i) f[i] = sqrt(x[i]);
}

static void arguments_at_the_limits(void) {
  prepare(tridiagonal, 9, -1);
  call.ml = call.mu = INT_MAX;
  call.epsfcn = NAN;
  call.xtol = 0;
  EXPECT(solves(HYBRD));
  for (int k = 0; k < 5; ++k) {
    prepare(tridiagonal, 9, -1);
    double* reals[] = {&call.xtol, &call.factor, &call.x[3], &call.diag[3], &call.diag[3]};
    call.mode = 2;
    *reals[k] = k < 4 ? NAN : INFINITY;
    EXPECT(solve(HYBRD) == 0 && call.calls == 0);
  }
  prepare(undefined, 2, -1);
  EXPECT(solve(HYBRD) == 5 && call.calls == 1 && call.x[0] == -1 && isnan(call.fvec[0]));
}

/* ---- The floating-point environment. The test's own arithmetic raises only FE_INEXACT. */

static unsigned controls(void) {
  unsigned all = (unsigned)fegetround() << 16U | (unsigned)fegetexcept() << 20U;
#ifdef __x86_64__
  all ^= _mm_getcsr() & ~(unsigned)_MM_EXCEPT_MASK;
#endif
  return all;
}

static unsigned callers_controls;

static void check_controls(double* x, double* fvec, int* iflag) {
  (void)x;
  (void)fvec;
  (void)iflag;
  EXPECT(controls() == callers_controls);
}

static void enter_environment(int kind) {
  fesetenv(FE_DFL_ENV);
  if (kind == 1) feraiseexcept(FE_DIVBYZERO);
  if (kind == 2) fesetround(FE_UPWARD);
  if (kind == 3) feenableexcept(FE_ALL_EXCEPT & ~FE_INEXACT);
#ifdef __x86_64__
  const unsigned denormals_are_zero = 0x40;
  if (kind == 4) _mm_setcsr(_MM_MASK_INEXACT | _MM_MASK_DENORM);
  if (kind == 5) _mm_setcsr(_mm_getcsr() | _MM_FLUSH_ZERO_ON | denormals_are_zero);
#endif
  callers_controls = controls();
}

static void environment_is_kept(void) {
  for (int kind = 0; kind < 6; ++kind) {
    for (int k = 0; k < 3 * DRIVERS; ++k) {
      const int driver = k % DRIVERS;
      const int improper = k / DRIVERS == 2;
      prepare(tridiagonal, 9, -1);
      call.after_fcn = check_controls;
      if (k / DRIVERS == 1) call.mode = 2;
      if (k / DRIVERS == 1) fill(call.diag, 1e-310);
      if (improper) call.xtol = NAN;
      enter_environment(kind);
      solve(driver);
      EXPECT(controls() == callers_controls);
      EXPECT(fetestexcept(FE_ALL_EXCEPT & ~FE_INEXACT) == (kind == 1 ? FE_DIVBYZERO : 0));
      fesetenv(FE_DFL_ENV);
      EXPECT(improper ? call.info == 0 : call.info == 1 && fabs(call.x[0] + 0.5706545) < 1e-7);
    }
  }
}

static void raise_overflow(double* x, double* fvec, int* iflag) {
  (void)x;
  (void)fvec;
  (void)iflag;
  if (call.calls == 2) feraiseexcept(FE_OVERFLOW);
}

static void flags_of_fcn_are_kept(void) {
  prepare(tridiagonal, 9, -1);
  call.after_fcn = raise_overflow;
  fesetenv(FE_DFL_ENV);
  EXPECT(solve(HYBRD) == 1 && fetestexcept(FE_ALL_EXCEPT & ~FE_INEXACT) == FE_OVERFLOW);
}

static void enorm_keeps_the_environment(void) {
  double wide[] = {3e200, 1e-200, 1, 4e200, 1e20};
  int n = 5;
  for (int kind = 0; kind < 6; ++kind) {
    enter_environment(kind);
    const double length = enorm_(&n, wide);
    EXPECT(controls() == callers_controls && fetestexcept(FE_ALL_EXCEPT) == (kind == 1 ? FE_DIVBYZERO : 0));
    fesetenv(FE_DFL_ENV);
    EXPECT(fabs(length / 5e200 - 1) < 1e-15);
  }
}

/* ---- Least squares. */

static void fit_keeps_the_environment(void) {
  for (int kind = 0; kind < 6; ++kind) {
    for (int k = 0; k < 2 * FIT_DRIVERS; ++k) {
      const int improper = k % 2;
      prepare_decay();
      call.after_fcn = check_controls;
      if (improper) call.xtol = NAN;
      enter_environment(kind);
      solve_fit(k / 2);
      int one = 1, mode = 2;
      double values[] = {1e308, NAN}, err = 1;
      chkder_(&one, &one, values, values, values, &one, values, values + 1, &mode, &err);
      EXPECT(controls() == callers_controls && err == 0);
      EXPECT(fetestexcept(FE_ALL_EXCEPT & ~FE_INEXACT) == (kind == 1 ? FE_DIVBYZERO : 0));
      fesetenv(FE_DFL_ENV);
      EXPECT(improper ? call.info == 0 : call.info >= 1 && call.info <= 3 && near(call.x[1], 0.3, 1e-4));
    }
  }
}

static void no_false_minimum_from_poor_weights(void) {
  const double weights[] = {1e-10, 1e10, 1e-320, 1e308};
  for (int k = 0; k < 24; ++k) {
    prepare_decay();
    call.mode = 2;
    call.diag[k / 2 % 3] = weights[k / 6];
    EXPECT(converges(k % 2) ? at_decay_minimum() : call.info >= 5);
  }
}

static double decay_with_wrong_sign(int i, const double* x, double* gradient) {
  const double value = decay(i, x, gradient);
  for (int j = 0; j < 3; ++j) gradient[j] = -gradient[j];
  return value;
}

/* MINPACK shortens its steps here until they meet a tolerance, and reports success at the start. */
static void no_false_minimum_from_a_wrong_jacobian(void) {
  for (int driver = LMDER; driver <= LMSTR; ++driver) {
    prepare_fit(decay_with_wrong_sign, DECAY_POINTS, 3, 1);
    EXPECT(solve_fit(driver) == 7 && fit_norm() > 1);
  }
}

/* The first residual pulls the rate up for ever, and soon ceases to depend on it. */
static double runaway_rate(int i, const double* x, double* gradient) {
  gradient[0] = i == 0 ? -exp(-x[0]) : 0;
  gradient[1] = i > 0;
  return i == 0 ? exp(-x[0]) + 1 : x[1] - i;
}

/* The first column vanishes at the minimum, but the unknown still has an effect. */
static double squared_unknown(int i, const double* x, double* gradient) {
  gradient[0] = i == 0 ? 2 * x[0] : 0;
  gradient[1] = i > 0;
  return i == 0 ? x[0] * x[0] + 1 : x[1] - i;
}

static void plateau_is_no_minimum(void) {
  for (int driver = 0; driver < FIT_DRIVERS; ++driver) {
    prepare_fit(runaway_rate, 3, 2, 1);
    EXPECT(solve_fit(driver) == 7);
    prepare_fit(squared_unknown, 3, 2, 1);
    EXPECT(converges(driver) && fabs(call.x[0]) < 1e-3);
  }
}

static double slope_without_end(int i, const double* x, double* gradient) {
  gradient[0] = -2 * x[0] / pow(1 + x[0] * x[0], 2);
  return 1 / (1 + x[0] * x[0]) + 0.1 * (i + 1);
}

static void fit_stays_within_reach(void) {
  for (int driver = 0; driver < FIT_DRIVERS; ++driver) {
    prepare_fit(slope_without_end, 2, 1, 2);
    EXPECT(solve_fit(driver) > 0 && call.farthest < 1e9 && fit_norm() < 0.23);
  }
}

static double distant_line(int i, const double* x, double* gradient) {
  gradient[0] = 1e-12;
  gradient[1] = 1e-12 * i;
  return 1e-12 * (x[0] + x[1] * i) - (1 + i + (i == 1 ? 0.2 : -0.1));
}

static void distant_minimum_is_reached(void) {
  for (int k = 0; k < 2 * FIT_DRIVERS; ++k) {
    prepare_fit(distant_line, 3, 2, k % 2 == 0 ? 1e3 : 1e6);
    EXPECT(converges(k / 2) && near(call.x[0], 1e12, 1e-4) && near(call.x[1], 1e12, 1e-4));
  }
}

/* Only the first Jacobian may run past MAXFEV, and no budget is so placed that it gives a false success. */
static void fit_budget_is_kept(void) {
  for (int driver = LMDIF; driver <= LMSTR; ++driver) {
    for (int maxfev = 4; maxfev < 60; ++maxfev) {
      prepare_decay();
      call.maxfev = maxfev;
      EXPECT(converges(driver) ? at_decay_minimum()
                               : call.info == 5 && call.calls == maxfev && fit_norm() > 0);
      EXPECT(call.calls <= maxfev);
    }
  }
}

/* After a stop X is still an iterate, and FVEC belongs to it. */
static void fit_stops_anywhere(void) {
  for (int k = 2; k <= 20; ++k) {
    prepare_decay();
    call.nprint = 1;
    call.after_fcn = stop;
    stop_at = k;
    EXPECT(solve_fit(LMDIF) == -3 && stop_at == -1 && fit_norm() > 0);
  }
}

static double root_of_x(int i, const double* x, double* gradient) {
  gradient[0] = 0.5 / sqrt(x[0]);
  return sqrt(x[0]) - 0.1 * (i + 1);
}

static void fit_arguments_at_the_limits(void) {
  for (int driver = LMDIF; driver <= LMSTR; ++driver) {
    for (int k = 0; k < 5; ++k) {
      prepare_decay();
      double* reals[] = {&fit.ftol, &fit.gtol, &call.factor, &call.x[1], &call.diag[1]};
      call.mode = 2;
      *reals[k] = NAN;
      EXPECT(solve_fit(driver) == 0 && call.calls == 0);
    }
    prepare_decay();
    call.maxfev = INT_MAX;
    call.factor = INFINITY;
    fit.ftol = call.xtol = 0;
    EXPECT(solve_fit(driver) == 6 && at_decay_minimum());
    prepare_fit(root_of_x, 2, 1, -1);
    EXPECT(solve_fit(driver) == 7 && call.calls == 1 && call.x[0] == -1 && isnan(fit.fvec[0]));
    /* The first full step lands below zero. */
    prepare_fit(root_of_x, 2, 1, 4);
    EXPECT(converges(driver) && near(call.x[0], 0.15 * 0.15, 1e-4));
    setenv(fallback, "off", 1);
    prepare_decay();
    EXPECT(converges(driver) && at_decay_minimum());
    setenv(fallback, "of", 1);
    EXPECT(solve_fit(driver) == 0);
    unsetenv(fallback);
  }
}

int main(int argc, char** argv) {
  const Test tests[] = {{"no_false_root_from_zero", no_false_root_from_zero},
                        {"no_false_root_from_poor_weights", no_false_root_from_poor_weights},
                        {"no_false_root_from_a_light_equation", no_false_root_from_a_light_equation},
                        {"excursions_are_moderate", excursions_are_moderate},
                        {"no_run_along_a_plateau", no_run_along_a_plateau},
                        {"distant_root_is_reached", distant_root_is_reached},
                        {"maxfev_counts_calls", maxfev_counts_calls},
                        {"fallback_switch", fallback_switch},
                        {"large_dense", large_dense},
                        {"large_band", large_band},
                        {"large_start", large_start},
                        {"stop_anywhere", stop_anywhere},
                        {"fcn_overwrites_its_arguments", fcn_overwrites_its_arguments},
                        {"arguments_at_the_limits", arguments_at_the_limits},
                        {"environment_is_kept", environment_is_kept},
                        {"flags_of_fcn_are_kept", flags_of_fcn_are_kept},
                        {"enorm_keeps_the_environment", enorm_keeps_the_environment},
                        {"fit_keeps_the_environment", fit_keeps_the_environment},
                        {"no_false_minimum_from_poor_weights", no_false_minimum_from_poor_weights},
                        {"no_false_minimum_from_a_wrong_jacobian", no_false_minimum_from_a_wrong_jacobian},
                        {"plateau_is_no_minimum", plateau_is_no_minimum},
                        {"fit_stays_within_reach", fit_stays_within_reach},
                        {"distant_minimum_is_reached", distant_minimum_is_reached},
                        {"fit_budget_is_kept", fit_budget_is_kept},
                        {"fit_arguments_at_the_limits", fit_arguments_at_the_limits},
                        {"fit_stops_anywhere", fit_stops_anywhere},
                        {NULL, NULL}};
  unsetenv(fallback);
  return run_tests(tests, argc, argv);
}
