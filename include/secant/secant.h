/* libsecant: quasi-Newton solvers for F(x) = 0, min f(x) and least squares. This header is the API reference.
 *
 *   secant_solver *s;
 *   secant_create(&s, SECANT_ROOT, n);
 *   secant_start(s, x);
 *   int status;
 *   while ((status = secant_next(s, x)) > 0) {
 *     my_equations(x, f);
 *     secant_give_residual(s, f);
 *   }
 *   if (status != SECANT_CONVERGED) fprintf(stderr, "%s\n", secant_message(s));
 *   secant_destroy(s);
 *
 * Unless it says otherwise, a call that returns int returns 0 or a SECANT_ERROR_ status. After an error the
 * call has changed nothing, and the handle's message names the cause. The library copies what it is given
 * and keeps no caller's pointer. Matrices are stored by columns. Handles share no state: different ones may
 * be used from different threads at once, and one inside the evaluation of another. Each call
 * leaves the floating-point flags, traps and modes as it found them, and computes the same under any.
 */
#ifndef SECANT_SECANT_H
#define SECANT_SECANT_H

#include <stdint.h>

#define SECANT_VERSION_MAJOR 1
#define SECANT_VERSION_MINOR 2
#define SECANT_VERSION_PATCH 0

/* Problems. */
#define SECANT_ROOT 1
#define SECANT_MINIMUM 2
#define SECANT_LEAST_SQUARES 3

/* Requests from secant_next. One appears only if the options asked for its kind. */
#define SECANT_NEED_RESIDUAL 1 /* F(x): secant_give_residual */
#define SECANT_NEED_GRADIENT 2 /* f(x) and its gradient: secant_give_gradient */
#define SECANT_NEED_VALUE 3    /* f(x) alone, with derivatives=none: secant_give_value */
#define SECANT_NEED_JACOBIAN 4 /* with derivatives=first: secant_give_matrix */
#define SECANT_NEED_HESSIAN 5  /* with derivatives=second: secant_give_matrix */
#define SECANT_NEED_ADJOINT 6  /* the transposed Jacobian at x times the operand: secant_give_vector */
#define SECANT_NEED_SOLVE 7    /* the inverse of the first matrix times the operand: secant_give_vector */
#define SECANT_NEED_SUM 8      /* the operand, summed over all processes: secant_give_vector */
#define SECANT_NEED_BATCH 9    /* the function at each point in the operand: secant_give_vector */
#define SECANT_ITERATION 10    /* with events=on: x is a new iterate. No reply. */

/* Outcomes. With each, x is the best point evaluated. */
#define SECANT_CONVERGED 0         /* the stopping test holds at x */
#define SECANT_AT_PRECISION (-1)   /* a solution as far as rounding or noise allows */
#define SECANT_LIMIT (-2)          /* a budget is spent; raise it and call secant_next to go on */
#define SECANT_NO_ROOT (-3)        /* x is a local minimum of |F| that is not a root */
#define SECANT_STALLED (-4)        /* no progress, for none of the other reasons */
#define SECANT_BAD_START (-5)      /* the function cannot be evaluated at x0 */
#define SECANT_BAD_DERIVATIVE (-6) /* a supplied derivative contradicts the function */
#define SECANT_UNBOUNDED (-7)      /* f falls without limit */
#define SECANT_STOPPED (-8)        /* the caller asked to stop */

/* Errors. Later versions may add others, all at most -100. */
#define SECANT_ERROR_NULL (-100)        /* a pointer is NULL */
#define SECANT_ERROR_SIZE (-101)        /* a size or length is wrong */
#define SECANT_ERROR_NAME (-102)        /* no option, result or method has this name */
#define SECANT_ERROR_VALUE (-103)       /* a value has the wrong type or is out of range */
#define SECANT_ERROR_COMBINATION (-104) /* the options cannot work together */
#define SECANT_ERROR_ORDER (-105)       /* the call does not fit the handle's state */
#define SECANT_ERROR_MEMORY (-106)      /* there is not enough memory */
#define SECANT_ERROR_UNAVAILABLE (-107) /* the result does not exist, or not now */
#define SECANT_ERROR_CHECKPOINT (-108)  /* the checkpoint is damaged, too new or for another problem */
#define SECANT_ERROR_INTERNAL (-109)    /* a fault in the library; please report it */

/* The types of options. */
#define SECANT_TYPE_INT 1
#define SECANT_TYPE_REAL 2
#define SECANT_TYPE_WORD 3
#define SECANT_TYPE_VECTOR 4

/* What became of a pair given to secant_matrix_update. */
#define SECANT_TAKEN 0   /* the formula was applied as it stands */
#define SECANT_DAMPED 1  /* it was applied in part, to keep the matrix nonsingular or definite */
#define SECANT_SKIPPED 2 /* the matrix is unchanged */

#if defined(__GNUC__)
#define SECANT_API __attribute__((visibility("default")))
#else
#define SECANT_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Solvers ---- */

typedef struct secant_solver secant_solver;

/* Sets *solver to a new handle for a root or a minimum in n unknowns, or to NULL on an error. */
SECANT_API int secant_create(secant_solver** solver, int problem, int64_t n);

/* The same for one process's slice of a distributed problem: n >= 0 unknowns out of `total`, from number
 * `first` on, counted from 0. Every process sets the same scalar options and makes the same calls. It gives
 * its own entries of F or of the gradient, and its own share of f; the library adds the shares up through
 * SECANT_NEED_SUM. */
SECANT_API int secant_create_slice(secant_solver** solver, int problem, int64_t first, int64_t n,
                                   int64_t total);

/* The same for a fit of n parameters to m residuals; m may be less than n. Its loop is that of a root, but
 * a residual has m entries and the Jacobian m rows. You give them raw: the options sigma and loss weigh them.
 */
SECANT_API int secant_create_least_squares(secant_solver** solver, int64_t m, int64_t n);

/* The same for `count` problems of one shape, solved in lockstep; docs/lockstep.md has the details. x0 and x
 * hold the members one after another. Every evaluation comes as SECANT_NEED_BATCH, and the indices
 * "batch_members" say whose each point is, counted from 0. SECANT_NEED_JACOBIAN and SECANT_NEED_HESSIAN carry
 * a batch in the same way. Each member has its own budget, and its own outcome in the indices "outcomes". The
 * handle's outcome is that of the first member that has not converged, if there is one. Fits from the first
 * of these calls have m = n. */
SECANT_API int secant_create_many(secant_solver** solver, int problem, int64_t count, int64_t n);
SECANT_API int secant_create_many_least_squares(secant_solver** solver, int64_t count, int64_t m, int64_t n);

/* At any moment. NULL is fine. */
SECANT_API void secant_destroy(secant_solver* solver);

/* Options; docs/options.md lists them. Names and words ignore letter case and outer blanks, and words may be
 * spelt in the usual ways, such as "L-BFGS" or "true". Budgets, tolerances, `events` and `log` act at once,
 * and all others at the next secant_start. */
SECANT_API int secant_set_int(secant_solver* solver, const char* name, int64_t value);
SECANT_API int secant_set_real(secant_solver* solver, const char* name, double value);
/* Any scalar option. Numbers ignore the locale and may be written like 1d-8. "default" undoes a setting. */
SECANT_API int secant_set_text(secant_solver* solver, const char* name, const char* value);
/* NULL with length 0 undoes a setting. */
SECANT_API int secant_set_vector(secant_solver* solver, const char* name, const double* values,
                                 int64_t length);

/* Where the Jacobian or Hessian may be nonzero: triplets in any order, counted from base 0 or 1. Values of
 * duplicates are summed. A Hessian may list either triangle or both. NULL with count 0 removes the pattern.
 */
SECANT_API int secant_set_pattern(secant_solver* solver, int64_t count, const int64_t* rows,
                                  const int64_t* columns, int base);

/* Begins a solve from x0, projected into the bounds, and abandons any that is in progress. */
SECANT_API int secant_start(secant_solver* solver, const double* x0);

/* Returns a request (> 0), an outcome, or an error. It writes x and never reads it: the point of a request,
 * or the best point with an outcome. SECANT_NEED_SUM and SECANT_NEED_BATCH leave x alone. After an outcome
 * other than SECANT_LIMIT it repeats that outcome. */
SECANT_API int secant_next(secant_solver* solver, double* x);

/* Replies. NaN or infinity in one means the same as secant_give_failure. */
SECANT_API int secant_give_residual(secant_solver* solver, const double* f);
SECANT_API int secant_give_gradient(secant_solver* solver, double f, const double* gradient);
SECANT_API int secant_give_value(secant_solver* solver, double f);
/* n by n, or m by n for a fit, or in the order of the pattern. */
SECANT_API int secant_give_matrix(secant_solver* solver, const double* values);
/* Answers a request that has an operand: the vector result "operand", of length "operand_length". The reply
 * has "reply_length" entries. For SECANT_NEED_BATCH the operand is "batch_count" points, one after another,
 * and the reply has for each in turn F, or f, or f and then the gradient, as a single request would. NaN
 * fails only the point that it belongs to. */
SECANT_API int secant_give_vector(secant_solver* solver, const double* values, int64_t length);
/* "I cannot evaluate here", to any request. The solver tries a shorter or different step. */
SECANT_API int secant_give_failure(secant_solver* solver);

/* Makes the next secant_next return SECANT_STOPPED. A pending request needs no reply. */
SECANT_API int secant_stop(secant_solver* solver);

/* Options and results alike; docs/results.md lists the results. */
SECANT_API int secant_get_int(const secant_solver* solver, const char* name, int64_t* value);
SECANT_API int secant_get_real(const secant_solver* solver, const char* name, double* value);
SECANT_API int secant_get_vector(const secant_solver* solver, const char* name, double* values,
                                 int64_t length);
SECANT_API int secant_get_indices(const secant_solver* solver, const char* name, int64_t* values,
                                  int64_t length);
/* A word, with its terminating zero. 64 characters are always enough. */
SECANT_API int secant_get_text(const secant_solver* solver, const char* name, char* text, int64_t capacity);

/* Why the solve ended, or what the last error was. Valid until the next call on the handle. */
SECANT_API const char* secant_message(const secant_solver* solver);
/* With log=host: the lines of the log written since the last call of this, each ending in a newline; "" if
 * there are none or solver is NULL. Valid until the next call on the handle. It may be called at any moment,
 * also from a callback of secant_run_. If over a megabyte is waiting, the older lines are dropped. */
SECANT_API const char* secant_take_log(secant_solver* solver);
/* "CONVERGED" for SECANT_CONVERGED, and so on. */
SECANT_API const char* secant_status_name(int status);
SECANT_API const char* secant_version(void);

/* The option table. Past its ends the texts are NULL and the type is 0. */
SECANT_API int64_t secant_option_count(void);
SECANT_API const char* secant_option_name(int64_t index);
SECANT_API int secant_option_type(int64_t index);
SECANT_API const char* secant_option_rule(int64_t index);
SECANT_API const char* secant_option_default(int64_t index);
SECANT_API const char* secant_option_help(int64_t index);

/* ---- Checkpoints ---- */

/* Saves the solve in progress, with its options and pattern, at any moment but during SECANT_NEED_SUM. Sets
 * *size to the bytes needed, and writes them unless `buffer` is NULL. The size changes from one request to
 * the next. Every later version of the library opens the result, on any machine. */
SECANT_API int secant_save(const secant_solver* solver, void* buffer, int64_t capacity, int64_t* size);

/* Takes the place of the options and of secant_start, on a handle created for the same problem and size.
 * secant_next then goes on from the last accepted iterate, and asks again for what was evaluated after it. */
SECANT_API int secant_restore(secant_solver* solver, const void* buffer, int64_t size);

/* ---- Callbacks: loops over the calls above ---- */

/* A callback returns 0, or > 0 if it cannot evaluate at x, or < 0 to stop the solve. */

/* Writes F(x), or a Jacobian or Hessian, to `out`. n is the length of x. */
typedef int (*secant_function)(void* context, int64_t n, const double* x, double* out);
/* Writes f(x), and its gradient unless that pointer is NULL. */
typedef int (*secant_objective)(void* context, int64_t n, const double* x, double* f, double* gradient);
/* Handles any other request, replying through `solver` where a reply is due. */
typedef int (*secant_handler)(void* context, secant_solver* solver, int request, const double* x);

/* Drive a started solver until it has an outcome, and return that, or an error. x is written as by
 * secant_next. `jacobian`, `hessian` and `other` may be NULL if the options ask for nothing that they serve.
 * After SECANT_LIMIT, raise the budget and call again. */
SECANT_API int secant_run_root(secant_solver* solver, double* x, secant_function residual,
                               secant_function jacobian, secant_handler other, void* context);
SECANT_API int secant_run_minimum(secant_solver* solver, double* x, secant_objective objective,
                                  secant_function hessian, secant_handler other, void* context);
SECANT_API int secant_run_least_squares(secant_solver* solver, double* x, secant_function residual,
                                        secant_function jacobian, secant_handler other, void* context);

/* A whole solve with default options. x holds the start and receives the answer. They return an outcome or
 * an error. If `has_gradient` is 0, the objective is never asked for one. */
SECANT_API int secant_root(int64_t n, double* x, secant_function residual, void* context);
SECANT_API int secant_minimize(int64_t n, double* x, secant_objective objective, int has_gradient,
                               void* context);
SECANT_API int secant_least_squares(int64_t m, int64_t n, double* x, secant_function residual, void* context);

/* ---- The approximations on their own, for callers who write their own iteration ---- */

typedef struct secant_matrix secant_matrix;

/* A Jacobian (SECANT_ROOT) or Hessian (SECANT_MINIMUM) approximation B, at first the identity. Only method
 * "broyden" may have rows != columns, and then no solve. Memory is taken at the first use. */
SECANT_API int secant_matrix_create(secant_matrix** matrix, int problem, const char* method, int64_t rows,
                                    int64_t columns);
SECANT_API int secant_matrix_clone(secant_matrix** clone, const secant_matrix* matrix);
SECANT_API void secant_matrix_destroy(secant_matrix* matrix);

/* The options that concern a model, as text; globalization=none turns its safeguards off. A pattern, and the
 * options that decide the size of the arrays, must be set before the first use. */
SECANT_API int secant_matrix_set_text(secant_matrix* matrix, const char* name, const char* value);
SECANT_API int secant_matrix_set_pattern(secant_matrix* matrix, int64_t count, const int64_t* rows,
                                         const int64_t* columns, int base);

/* B = diagonal times the identity. */
SECANT_API int secant_matrix_reset(secant_matrix* matrix, double diagonal);
/* B = values: rows by columns, or in the order of the pattern. Not for limited-memory methods. */
SECANT_API int secant_matrix_set_entries(secant_matrix* matrix, const double* values, int64_t length);

/* Learns from the step s and the change y. *result, unless NULL, becomes SECANT_TAKEN, _DAMPED or _SKIPPED.
 * A pair with NaN or infinity is skipped. */
SECANT_API int secant_matrix_update(secant_matrix* matrix, const double* s, const double* y, int* result);
/* For "adjoint_broyden": `adjoint` is the transposed Jacobian at the new point times y - Bs. */
SECANT_API int secant_matrix_update_adjoint(secant_matrix* matrix, const double* s, const double* y,
                                            const double* adjoint, int* result);

/* out = Bv, B'v and the solution of B out = v. `out` may be v. */
SECANT_API int secant_matrix_multiply(secant_matrix* matrix, const double* v, double* out);
SECANT_API int secant_matrix_multiply_transpose(secant_matrix* matrix, const double* v, double* out);
SECANT_API int secant_matrix_solve(secant_matrix* matrix, const double* v, double* out);

/* The results "matrix", "inverse_matrix", "steps" and "changes"; and "pairs" and "condition". */
SECANT_API int secant_matrix_get_vector(secant_matrix* matrix, const char* name, double* values,
                                        int64_t length);
SECANT_API int secant_matrix_get_real(secant_matrix* matrix, const char* name, double* value);
SECANT_API const char* secant_matrix_message(const secant_matrix* matrix);

#ifdef __cplusplus
}
#endif

#endif /* SECANT_SECANT_H */
