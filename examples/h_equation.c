/* Chandrasekhar's H-equation of radiative transfer, by the midpoint rule:
 *   H_i = 1 / (1 - c/(2n) sum_j mu_i H_j / (mu_i + mu_j)).
 * The mean of H is known exactly, which checks the answer. */
#include <math.h>
#include <secant/secant.h>
#include <stdio.h>
#include <stdlib.h>

enum { n = 200 };
static const double albedo = 0.99;

static void equations(const double* h, double* f) {
  for (int i = 0; i < n; ++i) {
    double sum = 0;
    for (int j = 0; j < n; ++j) sum += (i + 0.5) * h[j] / (i + j + 1);
    f[i] = h[i] - 1 / (1 - albedo / (2 * n) * sum);
  }
}

/* Ends the program on an error, with the library's reason. Requests and outcomes pass through. */
static int check(const secant_solver* s, int status) {
  if (status > SECANT_ERROR_NULL) return status;
  fprintf(stderr, "%s\n", secant_message(s));
  exit(EXIT_FAILURE);
}

int main(void) {
  double h[n];
  double f[n];
  for (int i = 0; i < n; ++i) h[i] = 1;

  secant_solver* s = NULL;
  check(s, secant_create(&s, SECANT_ROOT, n));
  /* The Jacobian is close to the identity, so there is no need to difference it. */
  check(s, secant_set_text(s, "initial", "identity"));
  check(s, secant_start(s, h));
  int status = 0;
  while ((status = check(s, secant_next(s, h))) > 0) {
    equations(h, f);
    check(s, secant_give_residual(s, f));
  }
  int64_t evaluations = 0;
  check(s, secant_get_int(s, "evaluations", &evaluations));
  printf("%s\n%d unknowns, %d evaluations\n", secant_message(s), n, (int)evaluations);
  secant_destroy(s);

  double mean = 0;
  for (int i = 0; i < n; ++i) mean += h[i] / n;
  const double exact = 2 * (1 - sqrt(1 - albedo)) / albedo;
  printf("mean of H: %.12f\nexact:     %.12f\n", mean, exact);
  return status == SECANT_CONVERGED && fabs(mean - exact) < 1e-9 ? 0 : 1;
}
