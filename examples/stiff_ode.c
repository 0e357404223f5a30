/* Implicit Euler steps for a stiff reaction-diffusion equation, u' = u_xx + 10 u (1 - u). Each step is a
 * system close to the last, so initial=previous saves nearly every Jacobian. */
#include <math.h>
#include <secant/secant.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { n = 50, steps = 200 };
static const double time_step = 0.005;

static int implicit_step(void* context, int64_t size, const double* u, double* f) {
  const double* before = context;
  for (int i = 0; i < size; ++i) {
    const double diffusion = (u[i > 0 ? i - 1 : i] - 2 * u[i] + u[i + 1 < size ? i + 1 : i]) * n * n;
    f[i] = u[i] - before[i] - time_step * (diffusion + 10 * u[i] * (1 - u[i]));
  }
  return 0;
}

/* Ends the program on an error, with the library's reason. Requests and outcomes pass through. */
static int check(const secant_solver* s, int status) {
  if (status > SECANT_ERROR_NULL) return status;
  fprintf(stderr, "%s\n", secant_message(s));
  exit(EXIT_FAILURE);
}

/* Returns the evaluations, or -1 on a failure. */
static int integrate(const char* initial, double* u) {
  for (int i = 0; i < n; ++i) u[i] = exp(-(double)i * i / n);
  secant_solver* s = NULL;
  check(s, secant_create(&s, SECANT_ROOT, n));
  check(s, secant_set_text(s, "initial", initial));
  check(s, secant_set_real(s, "residual_tolerance", 1e-9));
  int total = 0;
  for (int k = 0; k < steps && total >= 0; ++k) {
    double before[n];
    memcpy(before, u, sizeof before);
    check(s, secant_start(s, u));
    const int status = check(s, secant_run_root(s, u, implicit_step, NULL, NULL, before));
    if (status != SECANT_CONVERGED) fprintf(stderr, "step %d: %s\n", k, secant_message(s));
    int64_t evaluations = 0;
    check(s, secant_get_int(s, "evaluations", &evaluations));
    total = status == SECANT_CONVERGED ? total + (int)evaluations : -1;
  }
  secant_destroy(s);
  return total;
}

int main(void) {
  double cold_end[n];
  double warm_end[n];
  const int cold = integrate("derivative", cold_end);
  const int warm = integrate("previous", warm_end);
  if (cold < 0 || warm < 0) return EXIT_FAILURE;
  printf("%d steps of %d unknowns\n", steps, n);
  printf("a new Jacobian at each step: %5d evaluations, u(0) = %.8f\n", cold, cold_end[0]);
  printf("initial=previous:            %5d evaluations, u(0) = %.8f\n", warm, warm_end[0]);
  printf("saved: %d evaluations\n", cold - warm);
  return warm > 0 && 5 * warm < cold && fabs(cold_end[0] - warm_end[0]) < 1e-6 ? 0 : 1;
}
