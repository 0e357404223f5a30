/* A maximum-likelihood fit of a Weibull distribution to lifetimes, some of which outlast the study, with
 * standard errors from the Hessian. The data are the quantiles for shape 1.5 and scale 2000 hours.
 * This likelihood is not a sum of squares, so the fit is a minimization; decay_fit.c has one that is. */
#include <math.h>
#include <secant/secant.h>
#include <stdio.h>
#include <stdlib.h>

enum { count = 400 };
static const double study_hours = 3000;

/* The negative log-likelihood for x = (shape, scale). */
static int likelihood(void* context, int64_t n, const double* x, double* f, double* gradient) {
  const double* hours = context;
  (void)n;
  if (x[0] <= 0 || x[1] <= 0) return 1; /* the solver will step back */
  *f = gradient[0] = gradient[1] = 0;
  for (int i = 0; i < count; ++i) {
    const double failed = hours[i] < study_hours;
    const double log_age = log(fmin(hours[i], study_hours) / x[1]);
    const double hazard = exp(x[0] * log_age);
    *f += hazard - failed * (log(x[0] / x[1]) + (x[0] - 1) * log_age);
    gradient[0] += hazard * log_age - failed * (1 / x[0] + log_age);
    gradient[1] += (failed - hazard) * x[0] / x[1];
  }
  return 0;
}

/* Ends the program on an error, with the library's reason. Requests and outcomes pass through. */
static int check(const secant_solver* s, int status) {
  if (status > SECANT_ERROR_NULL) return status;
  fprintf(stderr, "%s\n", secant_message(s));
  exit(EXIT_FAILURE);
}

int main(void) {
  double hours[count];
  for (int i = 0; i < count; ++i) hours[i] = 2000 * pow(-log((i + 0.5) / count), 1 / 1.5);

  double x[2] = {1, 500};
  double covariance[4] = {0};
  secant_solver* s = NULL;
  check(s, secant_create(&s, SECANT_MINIMUM, 2));
  check(s, secant_set_text(s, "final_hessian", "on"));
  check(s, secant_start(s, x));
  const int status = check(s, secant_run_minimum(s, x, likelihood, NULL, NULL, hours));
  printf("%s\n", secant_message(s));
  check(s, secant_get_vector(s, "inverse_hessian", covariance, 4));
  secant_destroy(s);

  printf("shape %.3f +- %.3f\nscale %.0f +- %.0f hours\n", x[0], sqrt(covariance[0]), x[1],
         sqrt(covariance[3]));
  return status == SECANT_CONVERGED && fabs(x[0] - 1.5) < sqrt(covariance[0]) &&
                 fabs(x[1] - 2000) < sqrt(covariance[3])
             ? 0
             : 1;
}
