#include "core/option_table.h"

#include <array>
#include <cfloat>
#include <cstddef>

#include "core/error.h"
#include "core/spellings.h"
#include "core/text.h"

namespace secant {
namespace {

// A macro, so that an option's name and its field cannot disagree.
#define SCALAR(field, type, traits) \
#field, OptionType::type, offsetof(Settings, field), OptionLength::scalar, traits
#define VECTOR(field, length, traits) \
#field, OptionType::vector, offsetof(VectorOptions, field), OptionLength::length, traits

using namespace option_traits;
constexpr unsigned any_kind = root | minimum | fit;
constexpr double any_count = 0x1p63;

constexpr auto table = std::to_array<OptionRow>({
    {SCALAR(method, word, any_kind),
     "auto, newton, broyden, bad_broyden, pearson, mccormick, projected_broyden, adjoint_broyden, "
     "limited_broyden, limited_bad_broyden, anderson, schubert, steepest_descent, bfgs, dfp, broyden_class, "
     "shanno, sr1, psb, greenstadt, lbfgs, sparse_psb, newton_krylov",
     "auto", "How the Jacobian or Hessian is approximated."},
    {SCALAR(globalization, word, any_kind | matrix), "auto, line_search, trust_region, none", "auto",
     "How steps are kept safe far from a solution; none takes full steps."},
    {SCALAR(line_search, word, root | minimum), "auto, backtracking, wolfe, accurate", "auto",
     "The line search. Naming one implies globalization=line_search."},
    {SCALAR(trust_region, word, root | minimum), "auto, dogleg, exact, truncated_cg", "auto",
     "The trust-region step. Naming one implies globalization=trust_region."},
    {SCALAR(initial, word, root | minimum), "auto, identity, scaled_identity, derivative, given, previous",
     "auto", "The first matrix; previous keeps that of the handle's last solve, if there is one."},
    {SCALAR(derivatives, word, any_kind | lanes), "none, first, second",
     "none for a root or a fit, first for a minimum", "The derivatives that the caller can supply."},
    {SCALAR(residual_tolerance, real, root | fit | lanes | immediate), "a finite number >= 0", "auto",
     "When set, a root or a fit has converged once max|F| is at most this.", 0, DBL_MAX},
    {SCALAR(gradient_tolerance, real, minimum | fit | immediate), "a finite number >= 0", "auto",
     "When set, a minimum or a fit has converged once the projected max|g| is at most this.", 0, DBL_MAX},
    {SCALAR(step_tolerance, real, any_kind | immediate), "a finite number >= 0", "auto",
     "When set, a solve has converged once the estimated error in x, relative to x, is at most this.", 0,
     DBL_MAX},
    {SCALAR(value_tolerance, real, minimum | fit | immediate), "a finite number >= 0", "auto",
     "When set, a minimum or a fit has converged once the last and the predicted decrease, over |f|, are at "
     "most "
     "this.",
     0, DBL_MAX},
    {SCALAR(max_evaluations, integer, any_kind | lanes | immediate), "an integer >= 0", "auto",
     "The most evaluations of F or f, difference probes included; auto is 1000 (n + 1) + 2000.", 0,
     any_count},
    {SCALAR(max_iterations, integer, any_kind | lanes | immediate), "an integer >= 0", "auto",
     "The most accepted steps; auto is no limit.", 0, any_count},
    {VECTOR(lower, unknowns, any_kind | lanes), "n numbers below +infinity", "none",
     "Lower bounds; -infinity for none.", -infinity, DBL_MAX},
    {VECTOR(upper, unknowns, any_kind | lanes), "n numbers above -infinity", "none",
     "Upper bounds; +infinity for none. Equal bounds fix an unknown.", -DBL_MAX, infinity},
    {SCALAR(scaling, word, any_kind), "auto, off, on", "auto",
     "Scale unknowns and equations: where they look unbalanced (auto), never, or always."},
    {VECTOR(unknown_scale, unknowns, any_kind), "n finite numbers > 0", "none",
     "The typical size of each unknown.", DBL_MIN, DBL_MAX},
    {VECTOR(equation_scale, unknowns, root), "n finite numbers > 0", "none",
     "The typical size of each equation away from the root.", DBL_MIN, DBL_MAX},
    {SCALAR(fallback, word, any_kind | lanes), "auto, off, on", "auto",
     "Go on with other methods and starts when a root search or a fit stalls; auto is on, except for a root "
     "with a named method."},
    {SCALAR(noise, real, any_kind), "a number from 0 to 0.1", "auto",
     "The relative error in F or f; auto assumes rounding, and measures it if short steps fail.", 0, 0.1},
    {SCALAR(differences, word, any_kind), "auto, forward, central", "auto",
     "The difference formula; auto turns to central when forward reaches its noise floor."},
    {SCALAR(batch, integer, any_kind | lanes), "an integer from 1 to 1000000000", "1",
     "Above 1, difference probes come as NEED_BATCH, up to this many at once. In lockstep, the most members "
     "in play.",
     1, 1e9},
    {SCALAR(check_derivatives, word, any_kind), "auto, off, on", "auto",
     "Compare supplied derivatives with differences: before giving up (auto), never, or also at the start."},
    {VECTOR(initial_matrix, matrix, root | minimum),
     "finite numbers: n by n by columns, or in the pattern's order", "none",
     "The first Jacobian or Hessian. Setting it implies initial=given.", -DBL_MAX, DBL_MAX},
    {VECTOR(initial_diagonal, one_or_unknowns, root | minimum | nonzero), "1 or n finite numbers, none zero",
     "none", "A scalar or diagonal first matrix. Setting it implies initial=given.", -DBL_MAX, DBL_MAX},
    {VECTOR(initial_steps, pairs, root | minimum), "k times n finite numbers", "none",
     "Limited memory: the steps of k pairs to start from, oldest first, as in the result steps.", -DBL_MAX,
     DBL_MAX},
    {VECTOR(initial_changes, pairs, root | minimum), "k times n finite numbers", "none",
     "The changes in F or the gradient over those steps.", -DBL_MAX, DBL_MAX},
    {SCALAR(initial_radius, real, root | fit), "a finite number > 0", "100",
     "The first trust radius of a root search or a fit, as a multiple of the size of the start. Unless it is "
     "set, a fit uses 1.",
     DBL_MIN, DBL_MAX},
    {SCALAR(storage, word, root | minimum | matrix), "auto, factored, inverse", "auto",
     "How a dense matrix is kept: as QR or Cholesky factors, or with its explicit inverse."},
    {SCALAR(refresh_interval, integer, root | minimum), "an integer >= 1", "1",
     "newton: the steps for which one matrix is held (the chord and Shamanskii methods).", 1, any_count},
    {SCALAR(modification, word, minimum | matrix), "cholesky, shift", "cholesky",
     "newton: how an indefinite Hessian is made definite, by Gill and Murray's factorization or by a shift."},
    {SCALAR(phi, real, minimum | matrix), "a finite number", "1",
     "broyden_class: the parameter, 0 for DFP and 1 for BFGS.", -DBL_MAX, DBL_MAX},
    {SCALAR(shanno_t, real, minimum | matrix), "a number, or infinity", "infinity",
     "shanno: the parameter t; 1 is DFP and infinity is BFGS.", -DBL_MAX, infinity},
    {SCALAR(shanno_rule, word, minimum), "fixed, step_length", "fixed",
     "shanno: use shanno_t, or t = (2a - 1)/a for the step length a."},
    {SCALAR(damping, word, minimum | matrix), "off, on", "off",
     "bfgs and its class: mix Bs into y when s'y is small (Powell), where otherwise s'y <= 0 is skipped."},
    {SCALAR(special_iterations, word, minimum), "off, on", "off",
     "psb: after every second step, also update along the next coordinate direction (after Powell)."},
    {SCALAR(final_hessian, word, minimum | no_lockstep), "off, on", "off",
     "Compute the Hessian and its inverse at a minimum, as the results hessian and inverse_hessian."},
    {SCALAR(memory, integer, root | minimum | matrix), "an integer from 1 to 1000", "10",
     "The pairs that a limited-memory method keeps. With method=auto, setting it picks such a method, and a "
     "minimization in which it is not set keeps more.",
     1, 1e3},
    {SCALAR(when_full, word, root | matrix), "restart, reduce", "restart",
     "limited_broyden, limited_bad_broyden: with memory full, start afresh or drop the weakest direction."},
    {SCALAR(mixing, real, root | nonzero), "a finite number, not zero", "auto",
     "Limited-memory roots: the first step is mixing times F. For x = G(x), give F = G(x) - x and 1.",
     -DBL_MAX, DBL_MAX},
    {SCALAR(preconditioner, word, root | minimum | no_lockstep), "off, on", "off",
     "Limited memory: the caller solves with the first matrix, through NEED_SOLVE."},
    {SCALAR(history_precision, word, minimum | matrix), "double, single", "double",
     "lbfgs: the precision of the stored pairs; single halves their memory and traffic."},
    {SCALAR(update_iterations, integer, minimum | matrix), "an integer >= 1", "2",
     "sparse_psb: the most conjugate-gradient steps for one update.", 1, any_count},
    {SCALAR(forcing, real, root | minimum), "a number from 0 to 0.999", "auto",
     "truncated_cg, newton_krylov: the relative residual of a step; 0 solves it fully, auto tightens it near "
     "a solution.",
     0, 0.999},
    {SCALAR(events, word, any_kind | no_lockstep | immediate), "off, on", "off",
     "Return ITERATION after each accepted step."},
    {SCALAR(log, word, any_kind | immediate), "off, stdout, stderr, host", "off",
     "Where to write a table of the iterations; host keeps its lines for secant_take_log."},
    {VECTOR(sigma, residuals, fit), "m finite numbers > 0", "none",
     "A fit divides each residual by its entry.", DBL_MIN, DBL_MAX},
    {SCALAR(sigma_kind, word, fit), "relative, absolute", "relative",
     "Whether the covariance is scaled by the sum of squares over the degrees of freedom (relative), or "
     "not."},
    {SCALAR(loss, word, fit), "squares, huber, soft_l1, cauchy, arctan", "squares",
     "What a fit sums. All but squares give outliers less weight."},
    {SCALAR(loss_scale, real, fit), "a finite number > 0", "1",
     "The size of residual, over its sigma, at which the loss departs from the square.", DBL_MIN, DBL_MAX},
    {SCALAR(final_covariance, word, fit), "off, on", "off",
     "Take an accurate Jacobian at the end of a fit, for the results covariance, standard_errors and rank."},
    {SCALAR(detect_pattern, word, root | lanes), "auto, off, on", "auto",
     "Find the pattern of a system's Jacobian from F: where that promises to pay (auto), never, or at the "
     "start."},
    {VECTOR(max_step, one_or_unknowns, any_kind), "1 or n numbers > 0", "none",
     "No requested point is further than this from the iterate, in any entry; infinity for no limit.",
     DBL_MIN, infinity},
    {SCALAR(gradient_noise, real, minimum), "a finite number >= 0", "auto",
     "The absolute error in each entry of a supplied gradient; auto measures it if steps fail.", 0, DBL_MAX},
});

static_assert(table.size() <= 64, "Options keeps one bit for each row");

}  // namespace

std::span<const OptionRow> option_table() { return table; }

const OptionRow* find_option(std::string_view name) {
  name = trim(name);
  for (const OptionRow& row : table) {
    if (same_word(name, row.name)) return &row;
  }
  return nullptr;
}

const OptionRow& require_option(std::string_view name) {
  if (const OptionRow* row = find_option(name)) return *row;
  Nearest nearest(name);
  for (const OptionRow& row : table) nearest.consider(row.name);
  throw unknown_name("option", name, foreign_option(trim(name)), nearest.word(),
                     "docs/options.md lists the options");
}

std::string_view option_word(const OptionRow& row, int index) {
  std::string_view rest = row.rule;
  for (; index > 0; --index) {
    const Index comma = rest.find(',');
    if (comma == std::string_view::npos) return {};
    rest.remove_prefix(comma + 2);
  }
  return rest.substr(0, rest.find(','));
}

}  // namespace secant
