/* The Bratu problem -u_xx - u_yy = lambda exp(u) on the unit square, followed towards its turning point at
 * lambda = 6.808. The solver is given only the pattern of the five-point stencil. */
#include <math.h>
#include <secant/secant.h>
#include <stdio.h>
#include <stdlib.h>

enum { side = 100, n = side * side };

static int equations(void* context, int64_t size, const double* u, double* f) {
  const double weight = *(const double*)context / ((side + 1) * (side + 1));
  for (int i = 0; i < size; ++i) {
    const double across = (i % side > 0 ? u[i - 1] : 0) + (i % side + 1 < side ? u[i + 1] : 0);
    const double along = (i >= side ? u[i - side] : 0) + (i + side < n ? u[i + side] : 0);
    f[i] = 4 * u[i] - across - along - weight * exp(u[i]);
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
  static int64_t rows[5 * n];
  static int64_t columns[5 * n];
  static double u[n];
  int64_t count = 0;
  for (int i = 0; i < n; ++i) {
    const int neighbours[5] = {i, i % side > 0 ? i - 1 : -1, i % side + 1 < side ? i + 1 : -1, i - side,
                               i + side};
    for (int k = 0; k < 5; ++k) {
      if (neighbours[k] < 0 || neighbours[k] >= n) continue;
      rows[count] = i;
      columns[count++] = neighbours[k];
    }
  }

  secant_solver* s = NULL;
  check(s, secant_create(&s, SECANT_ROOT, n));
  check(s, secant_set_pattern(s, count, rows, columns, 0));
  check(s, secant_set_text(s, "initial", "previous"));
  double lambdas[4] = {2, 5, 6.5, 6.8};
  int status = SECANT_CONVERGED;
  for (int k = 0; k < 4 && status == SECANT_CONVERGED; ++k) {
    check(s, secant_start(s, u));
    status = check(s, secant_run_root(s, u, equations, NULL, NULL, &lambdas[k]));
    if (status != SECANT_CONVERGED) fprintf(stderr, "%s\n", secant_message(s));
    int64_t evaluations = 0;
    int64_t jacobians = 0;
    check(s, secant_get_int(s, "evaluations", &evaluations));
    check(s, secant_get_int(s, "refreshes", &jacobians));
    printf("lambda %.1f: %s, u(centre) = %.4f, %d evaluations, %d Jacobians\n", lambdas[k],
           secant_status_name(status), u[(n + side) / 2], (int)evaluations, (int)jacobians);
  }
  secant_destroy(s);
  return status == SECANT_CONVERGED && fabs(u[(n + side) / 2] - 1.32) < 0.01 ? 0 : 1;
}
