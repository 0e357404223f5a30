/* A weighted least-squares fit of radioactive decay over a constant background, with standard errors. The
 * counts are made up: 1000 at first, a half-life of 3 minutes and a background of 50, with some scatter. */
#include <math.h>
#include <secant/secant.h>
#include <stdio.h>
#include <stdlib.h>

enum { minutes = 16, parameters = 3 };
static const char* const names[parameters] = {"amplitude", "half-life", "background"};
static const double truth[parameters] = {1000, 3, 50};
static const double counts[minutes] = {1071, 818, 702, 531, 455, 384, 287, 236,
                                       219,  168, 160, 117, 118, 93,  98,  77};

/* The model minus the data. The library divides each residual by its sigma. */
static int residuals(void* context, int64_t n, const double* x, double* f) {
  (void)context, (void)n;
  if (x[1] <= 0) return 1; /* the solver will step back */
  for (int t = 0; t < minutes; ++t) f[t] = x[0] * exp2(-t / x[1]) + x[2] - counts[t];
  return 0;
}

/* Ends the program on an error, with the library's reason. Requests and outcomes pass through. */
static int check(const secant_solver* s, int status) {
  if (status > SECANT_ERROR_NULL) return status;
  fprintf(stderr, "%s\n", secant_message(s));
  exit(EXIT_FAILURE);
}

int main(void) {
  /* The error of a count is known, so the covariance is not to be scaled by the scatter: it is "absolute". */
  double sigma[minutes];
  for (int t = 0; t < minutes; ++t) sigma[t] = sqrt(counts[t]);

  double x[parameters] = {500, 1, 0};
  double errors[parameters] = {0};
  double chi_square = 0;
  int64_t freedom = 0;
  secant_solver* s = NULL;
  check(s, secant_create_least_squares(&s, minutes, parameters));
  check(s, secant_set_vector(s, "sigma", sigma, minutes));
  check(s, secant_set_text(s, "sigma_kind", "absolute"));
  check(s, secant_set_text(s, "final_covariance", "on"));
  check(s, secant_start(s, x));
  const int status = check(s, secant_run_least_squares(s, x, residuals, NULL, NULL, NULL));
  printf("%s\n", secant_message(s));
  check(s, secant_get_vector(s, "standard_errors", errors, parameters));
  check(s, secant_get_real(s, "sum_of_squares", &chi_square));
  check(s, secant_get_int(s, "degrees_of_freedom", &freedom));
  secant_destroy(s);

  int right = status == SECANT_CONVERGED;
  for (int j = 0; j < parameters; ++j) {
    printf("%-10s %8.2f +- %.2f\n", names[j], x[j], errors[j]);
    right = right && fabs(x[j] - truth[j]) < errors[j] && errors[j] < truth[j] / 4;
  }
  printf("chi-square %.1f for %d degrees of freedom\n", chi_square, (int)freedom);
  return right ? 0 : 1;
}
