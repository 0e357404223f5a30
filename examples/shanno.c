/* The experiment of D. F. Shanno, "Conditioning of quasi-Newton methods for function minimization", Math.
 * Comp. 24 (1970), section VI: his functions, starts, search and stopping test, for four choices of t. */
#include <math.h>
#include <secant/secant.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef double (*function)(const double* x, double* g);

static double exponentials(const double* x, double* g) {
  double f = g[0] = g[1] = 0;
  for (int i = 1; i <= 10; ++i) {
    const double t = 0.1 * i;
    const double r = exp(-x[0] * t) - exp(-x[1] * t) - exp(-t) + exp(-10 * t);
    f += r * r;
    g[0] -= 2 * r * t * exp(-x[0] * t);
    g[1] += 2 * r * t * exp(-x[1] * t);
  }
  return f;
}

static double valley(double weight, const double* x, double* g) {
  const double bend = x[1] - x[0] * x[0];
  g[0] = -4 * weight * bend * x[0] - 2 * (1 - x[0]);
  g[1] = 2 * weight * bend;
  return weight * bend * bend + (1 - x[0]) * (1 - x[0]);
}

static double rosenbrock(const double* x, double* g) { return valley(100, x, g); }

static double wood(const double* x, double* g) {
  const double f = valley(100, x, g) + valley(90, x + 2, g + 2);
  const double a = x[1] - 1;
  const double b = x[3] - 1;
  g[1] += 20.2 * a + 19.8 * b;
  g[3] += 20.2 * b + 19.8 * a;
  return f + 10.1 * (a * a + b * b) + 19.8 * a * b;
}

static double weibull(const double* x, double* g) {
  double f = g[0] = g[1] = g[2] = 0;
  for (int i = 1; i <= 99; ++i) {
    const double y = 0.01 * i;
    const double gap = 25 + pow(-50 * log(y), 2.0 / 3) - x[2];
    const double exponent = pow(fabs(gap), x[1]) / x[0];
    const double r = exp(-exponent) - y;
    const double common = 2 * r * exp(-exponent) * exponent;
    f += r * r;
    g[0] += common / x[0];
    g[1] -= common * log(fabs(gap));
    g[2] += common * x[1] / gap;
  }
  return f;
}

struct trial {
  const char* name;
  function f;
  int n;
  double start[4];
};

static const struct trial trials[] = {
    {"Two exponentials", exponentials, 2, {5, 0}},
    {"Two exponentials", exponentials, 2, {0, 0}},
    {"Two exponentials", exponentials, 2, {0, 20}},
    {"Two exponentials", exponentials, 2, {2.5, 10}},
    {"Two exponentials", exponentials, 2, {5, 20}},
    {"Rosenbrock", rosenbrock, 2, {1, -1.2}},
    {"Rosenbrock", rosenbrock, 2, {2, -2}},
    {"Rosenbrock", rosenbrock, 2, {-3.635, 5.621}},
    {"Rosenbrock", rosenbrock, 2, {0.639, -0.221}},
    {"Rosenbrock", rosenbrock, 2, {1.489, -2.547}},
    {"Wood", wood, 4, {-3, -1, -3, -1}},
    {"Weibull", weibull, 3, {5, 0.15, 2.5}},
    {"Weibull", weibull, 3, {250, 0.3, 5}},
    {"Weibull", weibull, 3, {100, 3, 12.5}},
};

/* His t = 0 is the symmetric rank-one update. It runs as sr1, since method=shanno would not let H become
 * indefinite. */
static const char* const choices[4][3] = {{"shanno", "shanno_t", "infinity"},
                                          {"shanno", "shanno_rule", "step_length"},
                                          {"shanno", "shanno_t", "1"},
                                          {"sr1", "storage", "inverse"}};

/* His test: each entry of the step and of the gradient is at most 1e-5 of the unknown. */
static int settled(int n, const double* x, const double* before, const double* g) {
  for (int i = 0; i < n; ++i) {
    if (fmax(fabs(x[i] - before[i]), fabs(g[i])) > 1e-5 * fabs(x[i])) return 0;
  }
  return 1;
}

/* Ends the program on an error, with the library's reason. Requests and outcomes pass through. */
static int check(const secant_solver* s, int status) {
  if (status > SECANT_ERROR_NULL) return status;
  fprintf(stderr, "%s\n", secant_message(s));
  exit(EXIT_FAILURE);
}

/* Prints one cell, and returns the evaluations, or 0 if the minimum was not reached in his 50 iterations. */
static int run(const struct trial* trial, const char* const* choice) {
  double x[4];
  double before[4];
  double g[4] = {0};
  memcpy(x, trial->start, sizeof x);
  memcpy(before, x, sizeof x);
  secant_solver* s = NULL;
  check(s, secant_create(&s, SECANT_MINIMUM, trial->n));
  check(s, secant_set_text(s, "method", choice[0]));
  check(s, secant_set_text(s, choice[1], choice[2]));
  check(s, secant_set_text(s, "initial", "identity"));
  check(s, secant_set_text(s, "line_search", "accurate"));
  check(s, secant_set_text(s, "events", "on"));
  check(s, secant_set_int(s, "max_iterations", 50));
  check(s, secant_start(s, x));
  int status = 0;
  while ((status = check(s, secant_next(s, x))) > 0) {
    const double f = trial->f(x, g);
    if (status == SECANT_NEED_GRADIENT) check(s, secant_give_gradient(s, f, g));
    if (status != SECANT_ITERATION) continue;
    if (settled(trial->n, x, before, g)) check(s, secant_stop(s));
    memcpy(before, x, sizeof x);
  }
  int64_t iterations = 0;
  int64_t evaluations = 0;
  check(s, secant_get_int(s, "iterations", &iterations));
  check(s, secant_get_int(s, "evaluations", &evaluations));
  secant_destroy(s);
  const int reached = status != SECANT_LIMIT && trial->f(x, g) < 1e-9;
  printf(" %5d %5d%c", (int)iterations, (int)evaluations, reached ? ' ' : '*');
  return reached ? (int)evaluations : 0;
}

int main(void) {
  int totals[4] = {0};
  int failures[4] = {0};
  printf("Iterations and evaluations; * marks a run that did not reach the minimum.\n");
  printf("%-40s %12s %12s %12s %12s\n", "", "t = infinity", "(2a-1)/a", "t = 1", "t = 0");
  for (size_t k = 0; k < sizeof trials / sizeof *trials; ++k) {
    int width = printf("%-17s", trials[k].name);
    for (int i = 0; i < trials[k].n; ++i) width += printf(" %g", trials[k].start[i]);
    printf("%*s", 41 - width, "");
    int evaluations[4];
    for (int c = 0; c < 4; ++c) failures[c] += (evaluations[c] = run(&trials[k], choices[c])) == 0;
    const int all_reached = evaluations[0] && evaluations[1] && evaluations[2] && evaluations[3];
    for (int c = 0; c < 4 && all_reached; ++c) totals[c] += evaluations[c];
    printf("\n");
  }
  printf("%-40s %12d %12d %12d %12d\n", "Evaluations where all succeed", totals[0], totals[1], totals[2],
         totals[3]);
  printf("%-40s %12d %12d %12d %12d\n", "Failures", failures[0], failures[1], failures[2], failures[3]);
  return failures[0] <= failures[2] && totals[0] < totals[2] ? 0 : 1;
}
