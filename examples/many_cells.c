/* One implicit time step of a stiff reaction in each of 100000 cells, solved in lockstep:
 *   2A <-> B at the rates k A^2 and B, where k depends on the cell.
 * The reaction conserves A + 2B, which checks the answer. */
#include <math.h>
#include <secant/secant.h>
#include <stdio.h>
#include <stdlib.h>

enum { cells = 100000, n = 2 };
static const double time_step = 0.1;
static const double before[n] = {1, 0.25};

static void equations(int64_t cell, const double* y, double* f) {
  const double k = 1 + 50.0 * (double)cell / cells;
  const double rate = k * y[0] * y[0] - y[1];
  f[0] = y[0] - before[0] + 2 * time_step * rate;
  f[1] = y[1] - before[1] - time_step * rate;
}

/* Ends the program on an error, with the library's reason. Requests and outcomes pass through. */
static int check(const secant_solver* s, int status) {
  if (status > SECANT_ERROR_NULL) return status;
  fprintf(stderr, "%s\n", secant_message(s));
  exit(EXIT_FAILURE);
}

/* A batch never has more points than there are cells. */
static double y[cells * n];
static double points[cells * n];
static double residuals[cells * n];
static int64_t members[cells];

int main(void) {
  const double zeros[n] = {0, 0};
  for (int i = 0; i < cells * n; ++i) y[i] = before[i % n];

  secant_solver* s = NULL;
  check(s, secant_create_many(&s, SECANT_ROOT, cells, n));
  check(s, secant_set_vector(s, "lower", zeros, n));
  check(s, secant_start(s, y));
  int status = 0;
  while ((status = check(s, secant_next(s, y))) > 0) {
    int64_t count = 0;
    check(s, secant_get_int(s, "batch_count", &count));
    check(s, secant_get_indices(s, "batch_members", members, count));
    check(s, secant_get_vector(s, "operand", points, count * n));
    for (int64_t k = 0; k < count; ++k) equations(members[k], &points[k * n], &residuals[k * n]);
    check(s, secant_give_vector(s, residuals, count * n));
  }
  int64_t evaluations = 0;
  check(s, secant_get_int(s, "evaluations", &evaluations));
  printf("%s\n%.1f evaluations a cell\n", secant_message(s), (double)evaluations / cells);
  secant_destroy(s);

  double drift = 0;
  for (int64_t k = 0; k < cells; ++k) drift = fmax(drift, fabs(y[k * n] + 2 * y[k * n + 1] - 1.5));
  printf("largest change in A + 2B: %.1e\n", drift);
  return status == SECANT_CONVERGED && drift < 1e-9 ? 0 : 1;
}
