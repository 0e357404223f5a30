/* The Bratu problem -u_xx - u_yy = lambda exp(u) on the unit square, with the grid's rows spread over MPI
 * ranks. It is solved by minimizing its energy with L-BFGS, and as a system of equations by a limited-memory
 * method and by Newton-Krylov.
 *
 *   mpicc mpi_bratu.c $(pkg-config --cflags --libs secant) -lm && mpirun -n 3 ./a.out
 */
#include <math.h>
#include <mpi.h>
#include <secant/secant.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { side = 40 };
static const double weight = 5.0 / ((side + 1) * (side + 1)); /* lambda h^2 */

struct slab {
  int rank;
  int ranks;
  int first_row;
  int rows;
  double padded[(side + 2) * side]; /* our rows, between copies of the neighbours' */
};

/* Writes our entries of the gradient, which are also the equations, and returns our share of the energy. */
static double evaluate(struct slab* slab, const double* x, double* g) {
  const int below = slab->rank > 0 ? slab->rank - 1 : MPI_PROC_NULL;
  const int above = slab->rank + 1 < slab->ranks ? slab->rank + 1 : MPI_PROC_NULL;
  const int n = slab->rows * side;
  double* u = slab->padded + side;
  memcpy(u, x, (size_t)n * sizeof *u);
  MPI_Sendrecv(u, side, MPI_DOUBLE, below, 0, u + n, side, MPI_DOUBLE, above, 0, MPI_COMM_WORLD,
               MPI_STATUS_IGNORE);
  MPI_Sendrecv(u + n - side, side, MPI_DOUBLE, above, 1, u - side, side, MPI_DOUBLE, below, 1, MPI_COMM_WORLD,
               MPI_STATUS_IGNORE);
  double energy = 0;
  for (int i = 0; i < n; ++i) {
    const double across = (i % side > 0 ? u[i - 1] : 0) + (i % side + 1 < side ? u[i + 1] : 0);
    const double laplacian = 4 * u[i] - across - u[i - side] - u[i + side];
    const double source = weight * exp(u[i]);
    g[i] = laplacian - source;
    energy += 0.5 * u[i] * laplacian - source;
  }
  return energy;
}

/* A rank that only exited would leave the others waiting for it. */
static void quit(const char* reason) {
  fprintf(stderr, "%s\n", reason);
  MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
  exit(EXIT_FAILURE);
}

/* Ends the program on an error, with the library's reason. Requests and outcomes pass through. */
static int check(const secant_solver* s, int status) {
  if (status <= SECANT_ERROR_NULL) quit(secant_message(s));
  return status;
}

/* The library asks for each global sum, and so needs no MPI of its own. */
static void sum_over_ranks(secant_solver* s) {
  int64_t length = 0;
  check(s, secant_get_int(s, "operand_length", &length));
  double* sums = malloc((size_t)length * sizeof *sums);
  if (sums == NULL) quit("there is no memory for the sums");
  check(s, secant_get_vector(s, "operand", sums, length));
  MPI_Allreduce(MPI_IN_PLACE, sums, (int)length, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  check(s, secant_give_vector(s, sums, length));
  free(sums);
}

static int solve(struct slab* slab, int problem, const char* method, int iterations_to_print) {
  double x[side * side] = {0};
  double g[side * side];
  const int n = slab->rows * side;
  secant_solver* s = NULL;
  check(s, secant_create_slice(&s, problem, slab->first_row * side, n, side * side));
  check(s, secant_set_real(s, problem == SECANT_ROOT ? "residual_tolerance" : "gradient_tolerance", 1e-10));
  check(s, secant_set_text(s, "method", method));
  check(s, secant_set_text(s, "events", "on"));
  check(s, secant_start(s, x));
  int status = 0;
  int iterations = 0;
  while ((status = check(s, secant_next(s, x))) > 0) {
    if (status == SECANT_NEED_SUM) sum_over_ranks(s);
    if (status == SECANT_NEED_GRADIENT) check(s, secant_give_gradient(s, evaluate(slab, x, g), g));
    if (status == SECANT_NEED_RESIDUAL) {
      evaluate(slab, x, g);
      check(s, secant_give_residual(s, g));
    }
    if (status == SECANT_ITERATION && ++iterations <= iterations_to_print && slab->rank == 0) {
      double f = 0;
      check(s, secant_get_real(s, "f", &f));
      printf("iteration %2d: %s = %.14e\n", iterations, problem == SECANT_ROOT ? "|F|" : "f", f);
    }
  }
  double peak = 0;
  for (int i = 0; i < n; ++i) peak = fmax(peak, x[i]);
  MPI_Allreduce(MPI_IN_PLACE, &peak, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  if (slab->rank == 0) printf("%s\nmax u = %.6f\n", secant_message(s), peak);
  secant_destroy(s);
  return status;
}

int main(int count, char** arguments) {
  static struct slab slab;
  if (MPI_Init(&count, &arguments) != MPI_SUCCESS) {
    fprintf(stderr, "MPI cannot start\n");
    return EXIT_FAILURE;
  }
  /* With this handler an MPI call that fails reports why and ends every rank, so none returns an error. */
  MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_ARE_FATAL);
  MPI_Comm_rank(MPI_COMM_WORLD, &slab.rank);
  MPI_Comm_size(MPI_COMM_WORLD, &slab.ranks);
  if (slab.ranks > side) quit("there are more ranks than rows of the grid");
  slab.first_row = slab.rank * side / slab.ranks;
  slab.rows = (slab.rank + 1) * side / slab.ranks - slab.first_row;
  const int minimum = solve(&slab, SECANT_MINIMUM, "lbfgs", 12);
  const int root = solve(&slab, SECANT_ROOT, "limited_bad_broyden", 12);
  /* Difference quotients magnify the rounding of the sums, so these iterates vary with the number of ranks.
   */
  const int newton = solve(&slab, SECANT_ROOT, "newton_krylov", 0);
  MPI_Finalize();
  return minimum == SECANT_CONVERGED && root == SECANT_CONVERGED && newton == SECANT_CONVERGED ? 0 : 1;
}
