/* The ways in which programs bound or hold a parameter, though MINPACK has no argument for either. Each runs
 * on a seeded family of problems that are built around a known answer. With an argument, the program prints
 * its counts and demands nothing, so that it can measure cminpack too. */
#include <cminpack-1/cminpack.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { CASES = 60, M = 40, N = 4, WORK = M * N + 5 * N + M };
enum Driver { LMDIF, LMDER, LMSTR, LMDIF1, LMDER1, LMSTR1, HYBRD, HYBRJ, HYBRD1, HYBRJ1, DRIVERS };
enum Idiom { PLAIN, CLAMP, RESET, REFLECT, SCRATCH, ZERO_COLUMN, SQUARE, EXP, TANH, MIN };

typedef struct {
  enum Idiom idiom;
  int shape, m;
  int special[N]; /* whether the idiom applies to a parameter */
  double answer[N], start[N], lower[N], upper[N], data[M];
  int maxfev, stop_at; /* FCN stops at that call for F, unless it is 0 */
  int info, calls, prints, stale_prints;
} Problem;

static uint64_t seed;

/* Knuth's linear congruential generator. */
static double uniform(double low, double high) {
  seed = seed * 6364136223846793005U + 1442695040888963407U;
  return low + (high - low) * (double)(seed >> 11U) * 0x1p-53;
}

/* A decay, a peak, a saturation curve or a cubic at point i, and its gradient. A system of equations has
 * instead a diagonal that rises and levels off, so that Newton's steps overshoot. */
static double model(const Problem* problem, int i, const double* p, double* g) {
  const double t = 6.0 * i / M;
  if (problem->m == N) {
    const double offset = (1 + problem->shape) * (p[i] - problem->answer[i]);
    for (int j = 0; j < N; ++j) g[j] = 0.02;
    g[i] += (1 + problem->shape) / (1 + offset * offset);
    return atan(offset) + 0.02 * (p[0] + p[1] + p[2] + p[3]);
  }
  g[2] = 1;
  if (problem->shape == 0) {
    g[0] = 3 * exp(-p[1] * t), g[1] = -t * p[0] * g[0], g[3] = 0.2 * t;
    return p[0] * g[0] + p[2] + p[3] * g[3];
  }
  if (problem->shape == 1) {
    const double z = (t - 1.5 - p[1]) / p[3];
    g[0] = 3 * exp(-z * z / 2), g[1] = p[0] * g[0] * z / p[3], g[3] = g[1] * z;
    return p[0] * g[0] + p[2];
  }
  if (problem->shape == 2) {
    g[0] = 3 * t / (p[1] + t), g[1] = -p[0] * g[0] / (p[1] + t), g[3] = sin(2 * t);
    return p[0] * g[0] + p[2] + p[3] * g[3];
  }
  g[0] = t / 3 - 1, g[1] = g[0] * g[0], g[3] = g[0] * g[1];
  return p[0] * g[0] + p[1] * g[1] + p[2] + p[3] * g[3];
}

/* Parameter j as a function of the unknown u, and the slope that FCN reports. */
static double parameter(const Problem* problem, int j, double u, double* slope) {
  const double lower = problem->lower[j];
  const double upper = problem->upper[j];
  *slope = 1;
  switch (problem->special[j] ? problem->idiom : PLAIN) {
    case ZERO_COLUMN: *slope = 0; return u;
    case SQUARE: *slope = 2 * u; return lower + u * u;
    case EXP: *slope = exp(u); return lower + exp(u);
    case TANH:
      *slope = (upper - lower) / 2 * (1 - tanh(u) * tanh(u));
      return lower + (upper - lower) / 2 * (1 + tanh(u));
    case MIN: *slope = lower < u && u < upper; return fmax(lower, fmin(u, upper));
    default: return u;
  }
}

static double residual(const Problem* problem, int i, const double* x, double* gradient) {
  double p[N];
  double slopes[N];
  for (int j = 0; j < N; ++j) p[j] = parameter(problem, j, x[j], &slopes[j]);
  const double value = model(problem, i, p, gradient) - problem->data[i];
  for (int j = 0; j < N; ++j) gradient[j] *= slopes[j];
  return value;
}

static void rewrite(const Problem* problem, double* x) {
  for (int j = 0; j < N; ++j) {
    const double lower = problem->lower[j];
    if (problem->idiom == CLAMP) x[j] = fmax(lower, fmin(x[j], problem->upper[j]));
    if (problem->idiom == RESET && x[j] < lower) x[j] = 2;
    if (problem->idiom == REFLECT && x[j] < lower) x[j] = 2 * lower - x[j];
  }
}

/* ---- FCN in its five forms. */

static int lmdif_fcn(void* p, int m, int n, const double* x, double* fvec, int iflag) {
  Problem* problem = p;
  double gradient[N];
  rewrite(problem, (double*)x);
  problem->calls += iflag != 0;
  for (int i = 0; iflag != 0 && i < m; ++i) fvec[i] = residual(problem, i, x, gradient);
  for (int j = 0; problem->idiom == SCRATCH && j < n; ++j) ((double*)x)[j] = 1;
  return iflag != 0 && problem->calls == problem->stop_at ? -1 : 0;
}

static int lmder_fcn(void* p, int m, int n, const double* x, double* fvec, double* fjac, int ldfjac,
                     int iflag) {
  Problem* problem = p;
  if (iflag == 1) return lmdif_fcn(p, m, n, x, fvec, iflag);
  int stale = 0;
  rewrite(problem, (double*)x);
  for (int i = 0; i < m; ++i) {
    double gradient[N];
    residual(problem, i, x, gradient);
    for (int j = 0; j < n; ++j) {
      if (iflag == 2) fjac[j * ldfjac + i] = gradient[j];
      stale |= fjac[j * ldfjac + i] != gradient[j];
    }
  }
  problem->prints += iflag == 0;
  problem->stale_prints += stale;
  return 0;
}

static int lmstr_fcn(void* p, int m, int n, const double* x, double* fvec, double* fjrow, int iflag) {
  if (iflag < 2) return lmdif_fcn(p, m, n, x, fvec, iflag);
  rewrite(p, (double*)x);
  residual(p, iflag - 2, x, fjrow);
  return 0;
}

static int hybrd_fcn(void* p, int n, const double* x, double* fvec, int iflag) {
  return lmdif_fcn(p, n, n, x, fvec, iflag);
}

static int hybrj_fcn(void* p, int n, const double* x, double* fvec, double* fjac, int ldfjac, int iflag) {
  return lmder_fcn(p, n, n, x, fvec, fjac, ldfjac, iflag);
}

/* The full drivers print at every iteration, as R's minpack.lm has them do. */
static int solve(enum Driver driver, Problem* p, int mode, double* x, double* fvec) {
  const double tol = 1.5e-8;
  double diag[N] = {1, 1, 1, 1};
  double fjac[M * N] = {0};
  double r[N * N], qtf[N], w1[N], w2[N], w3[N], w[WORK];
  int ipvt[N], nfev = 0, njev = 0;
  switch (driver) {
    case LMDIF:
      return lmdif(lmdif_fcn, p, M, N, x, fvec, tol, tol, 0, p->maxfev, 0, diag, mode, 100, 1, &nfev, fjac, M,
                   ipvt, qtf, w1, w2, w3, w);
    case LMDER:
      return lmder(lmder_fcn, p, M, N, x, fvec, fjac, M, tol, tol, 0, p->maxfev, diag, mode, 100, 1, &nfev,
                   &njev, ipvt, qtf, w1, w2, w3, w);
    case LMSTR:
      return lmstr(lmstr_fcn, p, M, N, x, fvec, fjac, M, tol, tol, 0, p->maxfev, diag, mode, 100, 1, &nfev,
                   &njev, ipvt, qtf, w1, w2, w3, w);
    case LMDIF1: return lmdif1(lmdif_fcn, p, M, N, x, fvec, tol, ipvt, w, WORK);
    case LMDER1: return lmder1(lmder_fcn, p, M, N, x, fvec, fjac, M, tol, ipvt, w, WORK);
    case LMSTR1: return lmstr1(lmstr_fcn, p, M, N, x, fvec, fjac, M, tol, ipvt, w, WORK);
    case HYBRD:
      return hybrd(hybrd_fcn, p, N, x, fvec, tol, p->maxfev, N, N, 0, diag, mode, 100, 1, &nfev, fjac, N, r,
                   N * N, qtf, w1, w2, w3, w);
    case HYBRJ:
      return hybrj(hybrj_fcn, p, N, x, fvec, fjac, N, tol, p->maxfev, diag, mode, 100, 1, &nfev, &njev, r,
                   N * N, qtf, w1, w2, w3, w);
    case HYBRD1: return hybrd1(hybrd_fcn, p, N, x, fvec, tol, w, WORK);
    default: return hybrj1(hybrj_fcn, p, N, x, fvec, fjac, N, tol, w, WORK);
  }
}

/* ---- The problems. */

static double dot(const double* a, const double* b) {
  double sum = 0;
  for (int i = 0; i < M; ++i) sum += a[i] * b[i];
  return sum;
}

/* Makes the answer a Karush-Kuhn-Tucker point: J'r is zero for a free parameter, and has the sign `push` for
 * the others. A random r is corrected along each Gram-Schmidt vector q, which leaves earlier columns alone.
 */
static void make_data(Problem* problem, const int* push) {
  double columns[N][M] = {{0}}, q[N][M] = {{0}}, r[M] = {0}, gradient[N];
  const double noise = pow(10, uniform(-3, -1));
  for (int i = 0; i < problem->m; ++i) {
    problem->data[i] = model(problem, i, problem->answer, gradient);
    for (int j = 0; j < N; ++j) columns[j][i] = q[j][i] = gradient[j];
    r[i] = uniform(-noise, noise);
  }
  if (problem->m == N) return;
  for (int j = 0; j < N; ++j) {
    for (int k = 0; k < j; ++k) {
      const double overlap = dot(q[j], q[k]) / dot(q[k], q[k]);
      for (int i = 0; i < M; ++i) q[j][i] -= overlap * q[k][i];
    }
    /* A held parameter may be far from its best value. */
    const double multiplier = push[j] * uniform(0.002, 0.02) * (problem->idiom == ZERO_COLUMN ? 15 : 1);
    const double length = (multiplier - dot(columns[j], r)) / dot(q[j], q[j]);
    for (int i = 0; i < M; ++i) r[i] += length * q[j][i];
  }
  for (int i = 0; i < M; ++i) problem->data[i] -= r[i];
}

typedef struct {
  const char* name;
  enum Idiom idiom;
  int active;    /* whether the answer has its special parameters on a bound, or held */
  int outside;   /* whether they start beyond their other bound */
  int jacobian;  /* whether only the drivers with a Jacobian apply */
  int jumps;     /* whether F jumps, which can halt any descent: a tenth may then fail, if they say so */
  int equations; /* whether the equation solvers apply too */
} Family;

static Problem make_problem(const Family* family, int number, int m) {
  Problem problem = {.idiom = family->idiom, .shape = number % 4, .m = m, .maxfev = 200 * (N + 1)};
  int push[N] = {0};
  seed = 1000 + (uint64_t)number;
  problem.special[number / 4 % N] = 1;
  problem.special[(int)uniform(0, N)] |= number % 3 == 0 && family->idiom != SQUARE;
  for (int j = 0; j < N; ++j) {
    const double answer = problem.answer[j] = uniform(0.7, 1.5);
    double* lower = &problem.lower[j];
    double* upper = &problem.upper[j];
    *lower = answer * uniform(0.4, 0.95);
    *upper = answer * uniform(1.05, m == N ? 4 : 2);
    if (problem.special[j] && family->active) push[j] = uniform(0, 1) < 0.5 && family->idiom != EXP ? -1 : 1;
    if (push[j] != 0) *(push[j] > 0 ? lower : upper) = answer;
    const double fraction = uniform(0.1, 0.9);
    problem.start[j] = *lower + fraction * (*upper - *lower);
    if (!problem.special[j]) continue;
    if (family->outside) problem.start[j] = push[j] > 0 ? 2 * *upper : -*lower;
    if (family->idiom == EXP) problem.start[j] = log(problem.start[j] - *lower);
    if (family->idiom == TANH) problem.start[j] = atanh(2 * fraction - 1);
    if (family->idiom == ZERO_COLUMN) problem.start[j] = answer;
    if (family->idiom == SQUARE) problem.start[j] = 0;
  }
  make_data(&problem, push);
  return problem;
}

/* Whether the driver reports success at the answer, with an X that FCN leaves alone and an FVEC to match. */
static int is_solved(enum Driver driver, Problem* problem, int mode) {
  double x[N], kept[N], fvec[M], gradient[N];
  memcpy(x, problem->start, sizeof x);
  const int info = problem->info = solve(driver, problem, mode, x, fvec);
  int right = info >= 1 && info <= (driver < HYBRD ? 4 : 1);
  memcpy(kept, x, sizeof x);
  rewrite(problem, kept);
  for (int j = 0; j < N; ++j) {
    const double error = fabs(parameter(problem, j, x[j], gradient) - problem->answer[j]);
    const int held = problem->idiom == ZERO_COLUMN && problem->special[j];
    right = right && kept[j] == x[j] && error <= (held ? 0 : 1e-4);
  }
  for (int i = 0; i < problem->m; ++i) right = right && fvec[i] == residual(problem, i, x, gradient);
  /* The last call to print has the factors in FJAC. */
  return right && (driver != LMDER || (problem->prints >= 2 && problem->stale_prints <= 1));
}

/* Ends the solve at each call in turn, through MAXFEV or FCN. X must still be within a clamp, and have its
 * held parameters and its FVEC. Returns the number of times that it does not. */
static int bad_early_ends(const Family* family, enum Driver driver) {
  int bad = 0;
  for (int k = 0; (driver <= LMSTR || driver == HYBRD || driver == HYBRJ) && k < 2 * CASES; ++k) {
    Problem problem = make_problem(family, k % 7, driver < HYBRD ? M : N);
    double x[N], fvec[M], gradient[N];
    const int limit = 2 + k / 2;
    *(k % 2 == 0 ? &problem.maxfev : &problem.stop_at) = limit;
    if (problem.idiom == SCRATCH && problem.stop_at == 2) continue;
    memcpy(x, problem.start, sizeof x);
    const int info = solve(driver, &problem, 1, x, fvec);
    int good = k % 2 == 0 ? info > 0 && problem.calls <= limit + N : problem.calls < limit || info == -1;
    good = good && (k % 2 == 0 || problem.calls <= limit);
    for (int j = 0; j < N; ++j) {
      if (problem.idiom == CLAMP) good = good && problem.lower[j] <= x[j] && x[j] <= problem.upper[j];
      if (problem.idiom == ZERO_COLUMN && problem.special[j]) good = good && x[j] == problem.start[j];
    }
    rewrite(&problem, x);
    for (int i = 0; i < problem.m; ++i) good = good && fvec[i] == residual(&problem, i, x, gradient);
    if (!good && bad == 0) printf(" [bad end at call %d]", limit);
    bad += !good;
  }
  return bad;
}

int main(int argc, char** argv) {
  const char* const names[] = {"lmdif",  "lmder", "lmstr", "lmdif1", "lmder1",
                               "lmstr1", "hybrd", "hybrj", "hybrd1", "hybrj1"};
  const Family families[] = {{"no idiom", PLAIN, .equations = 1},
                             {"clamp, active", CLAMP, .active = 1, .equations = 1},
                             {"clamp, inactive", CLAMP, .equations = 1},
                             {"clamp, start outside", CLAMP, .active = 1, .outside = 1, .equations = 1},
                             {"reset to a constant", RESET, .outside = 1, .jumps = 1, .equations = 1},
                             {"reflection", REFLECT, .outside = 1, .equations = 1},
                             {"X as scratch space", SCRATCH, .equations = 1},
                             {"zero column", ZERO_COLUMN, .active = 1, .jacobian = 1},
                             {"start on a saddle", SQUARE, .jacobian = 1},
                             {"exp, active", EXP, .active = 1},
                             {"tanh, active", TANH, .active = 1},
                             {"tanh, inactive", TANH, .active = 0},
                             {"min, active", MIN, .active = 1},
                             {"min, inactive", MIN, .active = 0}};
  int failures = 0;
  (void)argv;
  for (size_t k = 0; k < sizeof families / sizeof *families; ++k) {
    const Family* family = &families[k];
    printf("%-21s", family->name);
    for (int driver = 0; driver < (family->equations ? DRIVERS : HYBRD); ++driver) {
      if (family->jacobian && (driver == LMDIF || driver == LMDIF1)) continue;
      int solved = 0;
      int calls = 0;
      for (int number = 0; number < CASES; ++number) {
        Problem problem = make_problem(family, number, driver < HYBRD ? M : N);
        const int right = is_solved((enum Driver)driver, &problem, number % 5 == 0 ? 2 : 1);
        solved += right;
        failures += !right && !(family->jumps && problem.info >= 5);
        calls += problem.calls;
      }
      printf(" %s %d (%d)", names[driver], solved, calls);
      failures += solved < CASES - CASES / 10;
      failures += bad_early_ends(family, (enum Driver)driver);
    }
    puts("");
  }
  printf("%d failures. Each driver shows how many of %d it solved, and its calls for F.\n", failures, CASES);
  return argc == 1 && failures > 0;
}
