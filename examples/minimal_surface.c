/* The surface of least area over a square, with Scherk's surface log(cos y / cos x) on its edge. That surface
 * is itself minimal, which checks the answer. The edge is held by equal bounds. */
#include <math.h>
#include <secant/secant.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { side = 51, n = side * side };
static const double h = 2.0 / (side - 1);

static double scherk(int i) {
  const int row = i / side;
  return log(cos(row * h - 1) / cos(i % side * h - 1));
}

/* The area of the triangle with a right angle at node a. */
static double triangle(const double* u, int a, int b, int c, double* gradient) {
  const double first = u[b] - u[a];
  const double second = u[c] - u[a];
  const double root = sqrt(h * h + first * first + second * second);
  gradient[a] -= 0.5 * h * (first + second) / root;
  gradient[b] += 0.5 * h * first / root;
  gradient[c] += 0.5 * h * second / root;
  return 0.5 * h * root;
}

static int area(void* context, int64_t size, const double* u, double* f, double* gradient) {
  (void)context;
  memset(gradient, 0, (size_t)size * sizeof *gradient);
  *f = 0;
  for (int i = 0; i + side < n; ++i) {
    if (i % side + 1 < side)
      *f += triangle(u, i, i + 1, i + side, gradient) + triangle(u, i + side + 1, i + 1, i + side, gradient);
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
  static int64_t rows[3 * n];
  static int64_t columns[3 * n];
  static double lower[n];
  static double upper[n];
  static double u[n];
  /* One triangle of the Hessian's pattern is enough, and the diagonal is implied. */
  int64_t count = 0;
  for (int i = 0; i < n; ++i) {
    const int later[3] = {i % side + 1 < side ? i + 1 : n, i % side > 0 ? i + side - 1 : n, i + side};
    for (int k = 0; k < 3; ++k) {
      if (later[k] >= n) continue;
      rows[count] = later[k];
      columns[count++] = i;
    }
    const int on_edge = i < side || i + side >= n || i % side == 0 || i % side == side - 1;
    lower[i] = on_edge ? scherk(i) : -HUGE_VAL;
    upper[i] = on_edge ? scherk(i) : HUGE_VAL;
  }

  const char* const methods[2] = {"newton", "sparse_psb"};
  int failures = 0;
  for (int k = 0; k < 2; ++k) {
    secant_solver* s = NULL;
    check(s, secant_create(&s, SECANT_MINIMUM, n));
    check(s, secant_set_text(s, "method", methods[k]));
    check(s, secant_set_real(s, "gradient_tolerance", 1e-9));
    check(s, secant_set_pattern(s, count, rows, columns, 0));
    check(s, secant_set_vector(s, "lower", lower, n));
    check(s, secant_set_vector(s, "upper", upper, n));
    memset(u, 0, sizeof u);
    check(s, secant_start(s, u));
    const int status = check(s, secant_run_minimum(s, u, area, NULL, NULL, NULL));
    if (status != SECANT_CONVERGED) fprintf(stderr, "%s\n", secant_message(s));
    int64_t gradients = 0;
    check(s, secant_get_int(s, "evaluations", &gradients));
    secant_destroy(s);
    double error = 0;
    for (int i = 0; i < n; ++i) error = fmax(error, fabs(u[i] - scherk(i)));
    printf("%-10s %s after %d gradients, %.1e from Scherk's surface\n", methods[k],
           secant_status_name(status), (int)gradients, error);
    failures += status != SECANT_CONVERGED || error > h * h;
  }
  return failures;
}
