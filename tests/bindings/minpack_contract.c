/* What MINPACK documents or does. This must pass with MINPACK itself and with libsecant_minpack. */
#include <limits.h>
#include <pthread.h>

#include "minpack_call.h"

static void diag_is_relative(void) {
  const double factors[] = {1, 1e-10, 1e10, 1e-100, 1e100};
  for (int driver = HYBRD; driver <= HYBRJ; ++driver) {
    int calls = 0;
    for (int k = 0; k < 5; ++k) {
      prepare(tridiagonal, 9, -1);
      call.mode = 2;
      for (int j = 0; j < 9; ++j) call.diag[j] = factors[k] * (1 + j % 2);
      EXPECT(solves(driver) && call.diag[0] == factors[k]);
      if (k == 0) calls = call.calls;
      EXPECT(call.calls == calls);
    }
  }
}

static void any_units(void) {
  const double units[] = {1e-30, 1e-12, 1e12};
  for (int driver = HYBRD; driver <= HYBRJ; ++driver) {
    for (int k = 0; k < 6; ++k) {
      prepare(tridiagonal, 9, -units[k / 2]);
      call.unit = units[k / 2];
      call.mode = 1 + k % 2;
      EXPECT(solves(driver));
    }
  }
}

static double first_step;

static void note_first_step(double* x, double* fvec, int* iflag) {
  (void)fvec;
  if (*iflag != 1 || call.calls != 2) return;
  first_step = 0;
  for (int j = 0; j < call.n; ++j) first_step = hypot(first_step, call.diag[j] * (x[j] + 1));
}

static void factor_bounds_the_weighted_step(void) {
  double size = 0;
  prepare(tridiagonal, 9, -1);
  call.mode = 2;
  call.factor = 0.01;
  call.after_fcn = note_first_step;
  for (int j = 0; j < 9; ++j) size = hypot(size, call.diag[j] = 1e-5 * (1 + j * j));
  EXPECT(solves(HYBRJ) && fabs(first_step / size - 0.01) < 1e-8);
}

static double spread;

static void mixed_units(int n, const double* x, double* f) {
  (void)n;
  f[0] = x[0] / spread - 1;
  f[1] = exp(spread * x[1]) - 2;
}

static void xtol_is_scaled(void) {
  for (int driver = HYBRD; driver <= HYBRJ; ++driver) {
    for (int power = 3; power <= 7; ++power) {
      spread = pow(10, power);
      prepare(mixed_units, 2, 2 / spread);
      call.x[0] = 2 * spread;
      EXPECT(solve(driver) == 1 && fabs(call.x[1] * spread / log(2) - 1) < 1e-6);
      /* DIAG holds the largest norm that each column has had, which is that at the start. */
      EXPECT(fabs(call.diag[0] * spread - 1) < 1e-5 && fabs(call.diag[1] / spread / exp(2) - 1) < 1e-5);
    }
  }
}

static void extreme_arguments(void) {
  prepare(tridiagonal, 9, -1);
  call.factor = INFINITY;
  EXPECT(solves(HYBRD));
  prepare(tridiagonal, 9, -1);
  call.epsfcn = 1e-300;
  call.maxfev = INT_MAX;
  call.mode = -5;
  call.nprint = -1;
  EXPECT(solves(HYBRD));
}

static void improper_input(void) {
  for (int k = 0; k < 9; ++k) {
    prepare(tridiagonal, 9, -1);
    int* integers[] = {&call.n, &call.maxfev, &call.ml, &call.mu, &call.ldfjac};
    double* reals[] = {&call.xtol, &call.factor, &call.diag[8]};
    call.mode = 2;
    call.nfev = call.info = 99;
    if (k < 5) *integers[k] = -1;
    if (k >= 5 && k < 8) *reals[k - 5] = -1;
    if (k == 8) call.ldfjac = 8;
    EXPECT(solve(HYBRD) == 0 && call.calls == 0 && call.nfev == 0 && call.x[0] == -1);
  }
}

/* Linear, with two subdiagonals and one superdiagonal, and a root at x = 1. */
static double entry(int i, int j) {
  return i == j ? 5 + i % 3 : j - i == 1 || (i > j && i - j <= 2) ? 1 - 2 * (j % 2) : 0;
}

static void linear_band(int n, const double* x, double* f) {
  for (int i = 0; i < n; ++i) {
    f[i] = 0;
    for (int j = 0; j < n; ++j) f[i] += entry(i, j) * (x[j] - 1);
  }
}

static void expect_factors_of_linear_band(void) {
  const int n = call.n;
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) {
      double product = 0;
      double inner = 0;
      for (int k = 0; k <= j; ++k)
        product += call.fjac[k * call.ldfjac + i] * call.r[k * (2 * n + 1 - k) / 2 + j - k];
      for (int k = 0; k < n; ++k) inner += call.fjac[i * call.ldfjac + k] * call.fjac[j * call.ldfjac + k];
      EXPECT(fabs(product - entry(i, j)) < 1e-4 && fabs(inner - (i == j)) < 1e-12);
    }
  }
}

static void band_at_a_root(void) {
  for (int gap = 0; gap < 2; ++gap) {
    prepare(linear_band, 70, 1);
    call.ml = 2;
    call.mu = 1;
    call.ldfjac += gap;
    EXPECT(solves(HYBRD) && call.nfev == call.calls && call.calls <= 6);
    expect_factors_of_linear_band();
  }
}

static void band_factors(void) {
  prepare(linear_band, 70, 3);
  call.ml = 2;
  call.mu = 1;
  call.xtol = 1e-3;
  EXPECT(solves(HYBRD));
  expect_factors_of_linear_band();
}

static void end_thread(double* x, double* fvec, int* iflag) {
  (void)x;
  (void)fvec;
  (void)iflag;
  if (call.calls == 3) pthread_exit(&call);
}

static void* solve_in_thread(void* unused) {
  solve(HYBRD);
  return unused;
}

static void thread_ends_in_fcn(void) {
  pthread_t thread;
  void* result = NULL;
  prepare(tridiagonal, 9, -1);
  call.after_fcn = end_thread;
  EXPECT(pthread_create(&thread, NULL, solve_in_thread, NULL) == 0);
  EXPECT(pthread_join(thread, &result) == 0 && result == &call);
}

int main(int argc, char** argv) {
  const Test tests[] = {{"diag_is_relative", diag_is_relative},
                        {"any_units", any_units},
                        {"factor_bounds_the_weighted_step", factor_bounds_the_weighted_step},
                        {"xtol_is_scaled", xtol_is_scaled},
                        {"extreme_arguments", extreme_arguments},
                        {"improper_input", improper_input},
                        {"band_at_a_root", band_at_a_root},
                        {"band_factors", band_factors},
                        {"thread_ends_in_fcn", thread_ends_in_fcn},
                        {NULL, NULL}};
  return run_tests(tests, argc, argv);
}
