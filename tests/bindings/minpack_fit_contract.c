/* What MINPACK documents or does in least squares. This must pass with MINPACK itself and with
 * libsecant_minpack. */
#include <float.h>

#include "minpack_fit.h"

static void counts_and_outputs(void) {
  for (int driver = 0; driver < FIT_DRIVERS; ++driver) {
    prepare_decay();
    EXPECT(converges(driver) && at_decay_minimum() && fit.prints == 0 && fit.next_row == 0);
    EXPECT(driver > LMSTR || (call.nfev == call.calls && call.njev == fit.jacobians));
    for (int j = 0; j < 3; ++j) EXPECT(fit.fjac[j * call.ldfjac + fit.m] == UNTOUCHED);
  }
}

static double r(int i, int j) { return fit.fjac[j * call.ldfjac + i]; }

/* P'(J'J)P = R'R for the Jacobian at X, and R'QTF = P'J'F if `with_qtf`. */
static void expect_factors(double share, int with_qtf) {
  double product[MOST_PARAMETERS][MOST_PARAMETERS] = {{0}};
  double slope[MOST_PARAMETERS] = {0};
  for (int i = 0; i < fit.m; ++i) {
    double g[MOST_PARAMETERS] = {0};
    const double f = misfit(i, call.x, g);
    for (int a = 0; a < call.n; ++a) {
      slope[a] += f * g[fit.ipvt[a] - 1];
      for (int b = 0; b < call.n; ++b) product[a][b] += g[fit.ipvt[a] - 1] * g[fit.ipvt[b] - 1];
    }
  }
  for (int a = 0; a < call.n; ++a) {
    for (int k = 0; k <= a; ++k) slope[a] -= r(k, a) * call.qtf[k];
    EXPECT(!with_qtf || fabs(slope[a]) <= share * sqrt(product[a][a]) * fit_norm());
    for (int b = 0; b <= a; ++b) {
      double sum = 0;
      for (int k = 0; k <= b; ++k) sum += r(k, a) * r(k, b);
      EXPECT(fabs(sum - product[a][b]) <= share * sqrt(product[a][a] * product[b][b]));
      EXPECT(a == b || fit.ipvt[a] != fit.ipvt[b]);
    }
  }
}

static void factors_are_of_the_jacobian(void) {
  for (int driver = 0; driver < FIT_DRIVERS; ++driver) {
    if (driver == LMDIF1) continue;
    const int by_rows = driver == LMSTR || driver == LMSTR1;
    prepare_decay();
    if (by_rows) call.ldfjac = call.n;
    EXPECT(converges(driver));
    expect_factors(1e-4, 0);
    EXPECT(by_rows || (fabs(r(0, 0)) >= fabs(r(1, 1)) && fabs(r(1, 1)) >= fabs(r(2, 2))));
    EXPECT(!by_rows || fit.fjac[9] == UNTOUCHED);
  }
}

static double line(int i, const double* x, double* gradient) {
  gradient[0] = 1;
  gradient[1] = i;
  return x[0] + x[1] * i - (2 + 0.5 * i + sin(i));
}

/* For a line through t = 0, ..., m - 1, the inverse of J'J is known in closed form. */
static void covariance_of_a_line(void) {
  for (int k = 0; k < 2 * FIT_DRIVERS; ++k) {
    const int driver = k / 2;
    const int m = k % 2 == 0 ? 10 : MOST_POINTS;
    prepare_fit(line, m, 2, 1);
    EXPECT(solve_fit(driver) >= 1 && call.info <= 4);
    if (driver == LMDIF1) {
      call.ldfjac = m;
      memcpy(fit.fjac, fit.work + 5 * call.n + m, 2 * (size_t)m * sizeof(double));
    }
    const double determinant = pow(r(0, 0) * r(1, 1), 2);
    double variance[2] = {0};
    variance[fit.ipvt[0] - 1] = (r(0, 1) * r(0, 1) + r(1, 1) * r(1, 1)) / determinant;
    variance[fit.ipvt[1] - 1] = r(0, 0) * r(0, 0) / determinant;
    EXPECT(near(variance[0], (4.0 * m - 2) / (m * (m + 1.0)), 1e-5));
    EXPECT(near(variance[1], 12 / (m * (m * m - 1.0)), 1e-5));
    EXPECT(near(-r(0, 0) * r(0, 1) / determinant, -6 / (m * (m + 1.0)), 1e-5));
  }
}

static double redundant(int i, const double* x, double* gradient) {
  gradient[0] = gradient[1] = i;
  gradient[2] = 1;
  return (x[0] + x[1]) * i + x[2] - (2 + 0.5 * i + sin(i));
}

static void rank_deficient(void) {
  prepare_fit(line, 10, 2, 1);
  solve_fit(LMDER);
  const double least = fit_norm();
  for (int driver = LMDIF; driver <= LMDER; ++driver) {
    prepare_fit(redundant, 10, 3, 1);
    EXPECT(converges(driver) && fit_norm() <= least * (1 + 1e-7) && fabs(r(2, 2)) < 1e-6 * fabs(r(0, 0)));
  }
}

static double largest_cosine(void) {
  double largest = 0;
  for (int j = 0; j < call.n; ++j) {
    double along = 0;
    double length = 0;
    for (int i = 0; i < fit.m; ++i) {
      double gradient[MOST_PARAMETERS] = {0};
      const double f = misfit(i, call.x, gradient);
      along += f * gradient[j];
      length = hypot(length, gradient[j]);
    }
    largest = fmax(largest, fabs(along) / length / fit_norm());
  }
  return largest;
}

static void each_tolerance_has_its_code(void) {
  for (int driver = LMDIF; driver <= LMSTR; ++driver) {
    prepare_decay();
    fit.ftol = 1e-4;
    call.xtol = 0;
    EXPECT(solve_fit(driver) == 1 && near(fit_norm(), decay_error * sqrt(DECAY_POINTS), 1e-4));
    prepare_decay();
    fit.ftol = 0;
    call.xtol = 1e-4;
    EXPECT(solve_fit(driver) == 2 && near(call.x[0], 5, 1e-3));
    prepare_decay();
    fit.ftol = call.xtol = 0;
    fit.gtol = 1e-2;
    EXPECT(solve_fit(driver) == 4 && largest_cosine() <= 1e-2);
    prepare_decay();
    fit.ftol = call.xtol = 0;
    EXPECT(solve_fit(driver) > 0 && call.info != 5 && at_decay_minimum());
  }
}

/* With GTOL = 1 the solver returns the factors at the start, where QTF is far from zero. */
static void qtf_and_diag(void) {
  for (int driver = LMDIF; driver <= LMSTR; ++driver) {
    prepare_fit(line, MOST_POINTS, 2, 1);
    fit.gtol = 1;
    EXPECT(solve_fit(driver) == 4 && call.x[0] == 1 && call.x[1] == 1);
    expect_factors(1e-5, 1);
    EXPECT(near(call.diag[0], sqrt(MOST_POINTS), 1e-5));
  }
}

static double exact_line(int i, const double* x, double* gradient) {
  gradient[0] = 1;
  gradient[1] = i;
  return x[0] + x[1] * i - (1 + i);
}

static void exact_fit(void) {
  for (int driver = LMDIF; driver <= LMSTR; ++driver) {
    prepare_fit(exact_line, 5, 2, 1);
    EXPECT(solve_fit(driver) == 4 && fit_norm() == 0);
    expect_factors(1e-6, 1);
    prepare_fit(exact_line, 2, 2, 0);
    EXPECT(solve_fit(driver) >= 1 && call.info <= 4 && fit_norm() < 1e-10);
    expect_factors(1e-6, 0);
  }
}

static double hill(int i, const double* x, double* gradient) {
  gradient[0] = i == 0 ? 0.1 : -2 * x[0];
  return i == 0 ? 0.1 * x[0] : 1 - x[0] * x[0];
}

static void start_at_a_maximum(void) {
  for (int driver = LMDER; driver <= LMSTR; ++driver) {
    prepare_fit(hill, 2, 1, 0);
    EXPECT(solve_fit(driver) == 4 || fit_norm() < 0.2);
  }
}

static void maxfev_ends_the_fit(void) {
  for (int driver = LMDIF; driver <= LMSTR; ++driver) {
    for (int maxfev = 1; maxfev <= (driver == LMDIF ? 12 : 3); ++maxfev) {
      prepare_decay();
      call.maxfev = maxfev;
      EXPECT(solve_fit(driver) == 5 && call.nfev == call.calls && fit_norm() > 0);
      EXPECT(call.nfev >= maxfev && call.nfev <= maxfev + (driver == LMDIF ? call.n + 1 : 1));
      EXPECT(r(0, 0) != 0 && r(1, 1) != 0 && r(2, 2) != 0);
    }
  }
}

static void diag_is_relative(void) {
  const double factors[] = {1, 0x1p-40, 0x1p40, 0x1p-300};
  for (int driver = LMDIF; driver <= LMSTR; ++driver) {
    int calls = 0;
    for (int k = 0; k < 4; ++k) {
      prepare_decay();
      call.mode = 2;
      for (int j = 0; j < 3; ++j) call.diag[j] = factors[k] * (1 + j);
      EXPECT(converges(driver) && at_decay_minimum() && call.diag[0] == factors[k]);
      if (k == 0) calls = call.calls;
      EXPECT(call.calls == calls);
    }
  }
}

static void any_units(void) {
  const double units[] = {1e-30, 1e-12, 1e12};
  for (int k = 0; k < 18; ++k) {
    prepare_fit(decay, DECAY_POINTS, 3, units[k / 6]);
    call.unit = units[k / 6];
    call.mode = 1 + k / 3 % 2;
    EXPECT(converges(k % 3) && at_decay_minimum());
  }
}

static double second_point[MOST_PARAMETERS];

static void note_second_point(double* x, double* fvec, int* iflag) {
  (void)fvec;
  (void)iflag;
  if (call.calls == 2) memcpy(second_point, x, sizeof second_point);
}

/* Moré's step meets its bound to within a tenth. */
static void factor_bounds_the_weighted_step(void) {
  for (int mode = 1; mode <= 2; ++mode) {
    double size = 0;
    double step = 0;
    prepare_decay();
    call.mode = mode;
    call.factor = 0.01;
    call.maxfev = 2;
    call.after_fcn = note_second_point;
    for (int j = 0; j < 3; ++j) call.diag[j] = 1e-5 * (1 + j * j);
    EXPECT(solve_fit(LMDER) == 5);
    for (int j = 0; j < 3; ++j) {
      size = hypot(size, call.diag[j]);
      step = hypot(step, call.diag[j] * (second_point[j] - 1));
    }
    EXPECT(near(step / size, 0.01, mode == 2 ? 0.11 : 0.5));
  }
}

static double decay_in_floats(int i, const double* x, double* gradient) {
  return (float)(decay(i, x, gradient) + 4) - 4;
}

static void epsfcn_sets_the_difference_step(void) {
  prepare_fit(decay_in_floats, DECAY_POINTS, 3, 1);
  call.epsfcn = 1e-6;
  call.after_fcn = note_second_point;
  EXPECT(converges(LMDIF) && near(call.x[1], 0.3, 1e-3));
  EXPECT(fabs(second_point[0] - 1) > 1e-4 && fabs(second_point[0] - 1) < 1e-1);
}

static void nprint(void) {
  for (int driver = LMDIF; driver <= LMSTR; ++driver) {
    const int periods[] = {1, 2, 1000};
    int prints[3] = {0};
    for (int k = 0; k < 3; ++k) {
      prepare_decay();
      call.nprint = periods[k];
      EXPECT(converges(driver) && same_point(fit.printed, call.x) && call.nfev == call.calls);
      prints[k] = fit.prints;
    }
    EXPECT(prints[0] > 4 && prints[1] == 2 + (prints[0] - 2) / 2 && prints[2] == 2);
  }
}

static int stop_at;

static void stop(double* x, double* fvec, int* iflag) {
  (void)x;
  (void)fvec;
  if (--stop_at == 0) *iflag = -3;
}

/* FCN may stop at any call, be it for F, for the Jacobian or to print. MINPACK leaves X at a difference probe
 * if it is stopped there, so X is not checked for lmdif. */
static void stop_anywhere(void) {
  for (int driver = 0; driver < FIT_DRIVERS; ++driver) {
    const int differenced = driver % 3 == LMDIF;
    for (int k = 2; k <= (driver == LMSTR ? 60 : 8); ++k) {
      prepare_decay();
      call.nprint = !differenced && driver <= LMSTR;
      call.after_fcn = stop;
      stop_at = k;
      /* With NPRINT one call follows, to print. */
      EXPECT(solve_fit(driver) == -3 && stop_at == -call.nprint && (differenced || fit_norm() > 0));
    }
  }
}

static void expect_refusal(int driver) {
  call.nfev = call.info = UNTOUCHED;
  EXPECT(solve_fit(driver) == 0 && call.calls == 0 && call.x[0] == 1 && (driver > LMSTR || call.nfev == 0));
}

static void improper_input(void) {
  for (int driver = 0; driver < FIT_DRIVERS; ++driver) {
    const int easy = driver > LMSTR;
    for (int k = 0; k < (easy ? 5 : 10); ++k) {
      prepare_decay();
      call.mode = 2;
      if (k == 0) call.n = 0;
      if (k == 1) fit.m = 2;
      if (k == 2) call.xtol = -1;
      if (k == 3) call.ldfjac = (driver % 3 == LMSTR ? call.n : fit.m) - 1;
      if (k == 4) fit.lwa_shortfall = 1;
      if (k == 5) fit.ftol = -1;
      if (k == 6) fit.gtol = -1;
      if (k == 7) call.maxfev = 0;
      if (k == 8) call.factor = 0;
      if (k == 9) call.diag[2] = 0;
      if (!(k == 3 && driver == LMDIF1) && !(k == 4 && !easy)) expect_refusal(driver);
    }
  }
}

static void chkder_finds_the_wrong_row(void) {
  enum { M = 8, N = 3, LD = M + 1, WRONG = 5 };
  int m = M, n = N, ldfjac = LD, mode = 7;
  double x[N] = {2.37, -0.13, 0}, xp[N], fvec[M], fvecp[M], fjac[LD * N], err[M], gradient[N];
  chkder_(&m, &n, x, fvec, fjac, &ldfjac, xp, fvecp, &mode, err);
  for (int j = 0; j < N; ++j) EXPECT(near(xp[j] - x[j], sqrt(DBL_EPSILON) * (j < 2 ? fabs(x[j]) : 1), 1e-6));
  for (int i = 0; i < M; ++i) {
    fvecp[i] = decay(i, xp, gradient);
    fvec[i] = decay(i, x, gradient);
    for (int j = 0; j < N; ++j) fjac[j * LD + i] = gradient[j];
  }
  fjac[LD + WRONG] *= -1;
  /* A function that is zero, or does not change, cannot be judged. */
  fvec[0] = 0;
  fvecp[1] = fvec[1];
  /* This slope is out by the fourth root of epsilon, as a share of the two values: half the scale. */
  fjac[2 * LD + 2] += pow(DBL_EPSILON, 0.25) * 2 * fabs(fvec[2]);
  mode = 2;
  chkder_(&m, &n, x, fvec, fjac, &ldfjac, xp, fvecp, &mode, err);
  EXPECT(err[0] == 0 && err[1] == 0 && near(err[2], 0.5, 1e-3) && err[WRONG] < 0.1);
  for (int i = 3; i < M; ++i) EXPECT(i == WRONG || (err[i] > 0.8 && err[i] <= 1));
}

int main(int argc, char** argv) {
  const Test tests[] = {{"counts_and_outputs", counts_and_outputs},
                        {"factors_are_of_the_jacobian", factors_are_of_the_jacobian},
                        {"covariance_of_a_line", covariance_of_a_line},
                        {"rank_deficient", rank_deficient},
                        {"each_tolerance_has_its_code", each_tolerance_has_its_code},
                        {"qtf_and_diag", qtf_and_diag},
                        {"exact_fit", exact_fit},
                        {"start_at_a_maximum", start_at_a_maximum},
                        {"maxfev_ends_the_fit", maxfev_ends_the_fit},
                        {"diag_is_relative", diag_is_relative},
                        {"any_units", any_units},
                        {"factor_bounds_the_weighted_step", factor_bounds_the_weighted_step},
                        {"epsfcn_sets_the_difference_step", epsfcn_sets_the_difference_step},
                        {"nprint", nprint},
                        {"stop_anywhere", stop_anywhere},
                        {"improper_input", improper_input},
                        {"chkder_finds_the_wrong_row", chkder_finds_the_wrong_row},
                        {NULL, NULL}};
  return run_tests(tests, argc, argv);
}
