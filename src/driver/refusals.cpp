#include "driver/refusals.h"

#include "core/error.h"
#include "core/option_table.h"
#include "linalg/factor.h"

namespace secant {
namespace {

struct Rule {
  bool broken;
  const char* reason;
};

// What a kind of problem has in place of an option that it does not accept.
struct Substitute {
  std::string_view option;
  ProblemKind kind;
  const char* advice;
};

constexpr auto substitutes = std::to_array<Substitute>({
    {"residual_tolerance", ProblemKind::minimum, "; a minimum has gradient_tolerance"},
    {"gradient_tolerance", ProblemKind::root, "; a root has residual_tolerance"},
    {"value_tolerance", ProblemKind::root, "; a root has residual_tolerance and step_tolerance"},
    {"equation_scale", ProblemKind::least_squares, "; weigh its residuals with sigma"},
});

void refuse_foreign_options(const Options& options) {
  for (const OptionRow& row : option_table()) {
    if (options.given(row)) require_accepted(row, options.kind());
  }
}

void enforce(std::initializer_list<Rule> rules, Method method) {
  for (const Rule& rule : rules) {
    if (rule.broken)
      throw Error(SECANT_ERROR_COMBINATION, "%s (method: %s)", rule.reason, method_name(method).text());
  }
}

void refuse_bad_vectors(const Options& options, const MethodRow& row, const Pattern* pattern) {
  const VectorOptions& vectors = options.vectors();
  const Index n = options.size();
  for (Index j = 0; j < std::min(vectors.lower.size(), vectors.upper.size()); ++j) {
    if (vectors.lower[j] > vectors.upper[j]) {
      throw Error(SECANT_ERROR_COMBINATION, "lower[%zu] = %.17g exceeds upper[%zu] = %.17g", j,
                  vectors.lower[j], j, vectors.upper[j]);
    }
  }
  if (row.problem == ProblemKind::minimum) require_positive(vectors.initial_diagonal, row.method);
  if (vectors.initial_matrix.empty()) return;
  const Index length = vectors.initial_matrix.size();
  if (pattern != nullptr ? length != pattern->triplets() : length / n != n || length % n != 0) {
    throw Error(SECANT_ERROR_COMBINATION, "initial_matrix has %zu entries, but must have %s", length,
                pattern != nullptr ? "one for each entry of the pattern" : "n times n");
  }
  if (row.definite) require_definite(vectors.initial_matrix, n, row.method);
}

void refuse_bad_steps(const Settings& settings, const MethodRow& row, const Plan& plan) {
  const bool root = row.problem == ProblemKind::root;
  const bool minimum = row.problem == ProblemKind::minimum;
  const bool region = plan.globalization == Globalization::trust_region;
  const bool sparse_minimum = minimum && row.family == Family::sparse;
  enforce(
      {{root && plan.search != SearchKind::backtracking,
        "a root search has no slopes for a wolfe or accurate line search: use line_search=backtracking"},
       {region && row.family == Family::limited,
        "limited-memory methods take a line search, not a trust region"},
       {region && minimum && !row.definite && plan.region == RegionKind::dogleg,
        "the dogleg needs a positive definite matrix: use trust_region=exact or truncated_cg"},
       {region && row.family == Family::sparse && plan.region == RegionKind::exact,
        "trust_region=exact needs a dense matrix: use truncated_cg"},
       {sparse_minimum && plan.globalization == Globalization::line_search,
        "a sparse Hessian is never factored and may be indefinite: use globalization=trust_region"},
       {sparse_minimum && settings.derivatives == Derivatives::none,
        "a sparse Hessian needs the gradient: set derivatives=first, or drop the pattern"},
       {plan.undamped() && settings.fallback == Choice::on, "globalization=none rules out fallback=on"},
       {plan.undamped() && settings.scaling == Choice::on, "globalization=none rules out scaling=on"},
       {root && settings.derivatives == Derivatives::second,
        "a root search has no use for derivatives=second"},
       {root && settings.derivatives == Derivatives::first && row.family == Family::limited,
        "limited-memory methods take no Jacobian: set derivatives=none, and see the option preconditioner"},
       {minimum && settings.derivatives == Derivatives::second && row.family == Family::limited &&
            !plan.layout.final_hessian,
        "limited-memory methods take no Hessian: set derivatives=first"}},
      row.method);
}

void refuse_bad_initial_matrix(const Options& options, const MethodRow& row, bool bounded) {
  const Settings& settings = options.settings();
  const VectorOptions& vectors = options.vectors();
  const bool has_matrix = !vectors.initial_matrix.empty();
  const bool has_diagonal = options.given("initial_diagonal");
  const bool no_entries = row.family == Family::limited || row.method == Method::steepest_descent;
  const bool preconditioned = settings.preconditioner == Switch::on;
  const bool takes_given = settings.initial == Initial::given || settings.initial == Initial::automatic ||
                           settings.initial == Initial::previous;
  enforce(
      {{settings.initial == Initial::given && !has_matrix && !has_diagonal,
        "initial=given needs the option initial_matrix or initial_diagonal"},
       {vectors.initial_steps.size() != vectors.initial_changes.size(),
        "initial_steps and initial_changes must have the same length"},
       {has_matrix && has_diagonal, "set initial_matrix or initial_diagonal, not both"},
       {(has_matrix || has_diagonal) && !takes_given,
        "initial_matrix and initial_diagonal need initial=given"},
       {no_entries && (has_matrix || settings.initial == Initial::derivative),
        "this method cannot hold a full first matrix: give initial_diagonal"},
       {no_entries && has_diagonal && !vectors.unknown_scale.empty(),
        "for this method initial_diagonal is a scaling: set it or unknown_scale, not both"},
       {preconditioned &&
            (has_diagonal || (!vectors.unknown_scale.empty() && row.problem == ProblemKind::minimum)),
        "preconditioner=on replaces initial_diagonal and unknown_scale: put them into the preconditioner"},
       {preconditioned && bounded && row.problem == ProblemKind::minimum,
        "preconditioner=on cannot be combined with bounds: give initial_diagonal instead"}},
      row.method);
}

void refuse_bad_distribution(const Options& options, const MethodRow& row) {
  const Settings& settings = options.settings();
  // A process may have no finite bound of its own, and yet must refuse what the others do.
  const bool bounded = options.given("lower") || options.given("upper");
  enforce(
      {{row.family != Family::limited, "a distributed problem needs a limited-memory method"},
       {bounded && row.problem == ProblemKind::root, "bounds are not supported across processes for a root"},
       {bounded && settings.preconditioner == Switch::on,
        "preconditioner=on cannot be combined with bounds: give initial_diagonal instead"},
       {row.problem == ProblemKind::minimum && settings.derivatives == Derivatives::none,
        "a distributed minimization needs the gradient"},
       {settings.check_derivatives == Choice::on, "derivatives cannot be checked across processes"},
       {settings.final_hessian == Switch::on, "final_hessian is not available across processes"}},
      row.method);
}

void refuse_bad_fit(const Options& options, Method method) {
  const Settings& settings = options.settings();
  enforce({{options.given("globalization") && settings.globalization != Globalization::trust_region,
            "option 'globalization' would have no effect on a fit, which always has a trust region"},
           {settings.derivatives == Derivatives::second, "a fit has no use for derivatives=second"},
           {options.given("loss_scale") && settings.loss == Loss::squares,
            "loss_scale needs a loss other than squares"}},
          method);
}

}  // namespace

void require_accepted(const OptionRow& row, ProblemKind kind) {
  if (row.accepted_by(kind)) return;
  Message others;
  for (const ProblemKind other : problem_kinds) {
    const Message before = others;
    if (row.accepted_by(other))
      others.format("%.100s%sa %s", before.text(), before.text()[0] != '\0' ? " or " : "",
                    traits_of(other).name);
  }
  const char* advice = "";
  for (const Substitute& substitute : substitutes) {
    if (substitute.option == row.name && substitute.kind == kind) advice = substitute.advice;
  }
  throw Error(SECANT_ERROR_COMBINATION, "option '%s' would have no effect on a %s: it applies to %.200s%s",
              row.name, traits_of(kind).name, others.text(), advice);
}

void refuse_idle_options(const Options& options, const MethodRow& row, const Plan& plan) {
  struct Use {
    const char* option;
    bool applies;
    const char* where;
  };
  const Method method = row.method;
  const bool minimum = row.problem == ProblemKind::minimum;
  const bool limited = row.family == Family::limited;
  const bool region = plan.globalization == Globalization::trust_region;
  const bool in_class = row.definite && row.has_inverse;
  const bool differences = !limited || plan.layout.differences || plan.layout.adaptation.probes;
  const bool matrix_free_newton = limited && method == Method::newton_krylov;
  const StorageKind storage = options.settings().storage;
  const std::initializer_list<Use> uses = {
      {"line_search", plan.globalization == Globalization::line_search, "globalization=line_search"},
      {"trust_region", region, "globalization=trust_region"},
      {"initial_radius", region, "a root search in a trust region"},
      {"forcing",
       minimum ? (region ? plan.region == RegionKind::truncated_cg : row.family == Family::sparse)
               : matrix_free_newton,
       "a minimum with trust_region=truncated_cg, and method=newton_krylov without a pattern"},
      {"fallback", !limited || !plan.fallback, "a root search with a dense or sparse matrix"},
      {"scaling", !limited || plan.layout.shape.two_loop || options.settings().scaling != Choice::on,
       "a dense or sparse matrix, and lbfgs on one process with no preconditioner and a double history"},
      {"differences", differences, "a method that takes differences"},
      {"batch", differences, "a method that takes differences"},
      {"storage", storage == StorageKind::inverse ? row.has_inverse : row.family == Family::dense,
       "dense matrices, and as 'inverse' to rank-one updates and the Broyden class"},
      {"refresh_interval", method == Method::newton, "method=newton"},
      {"modification", method == Method::newton && row.family == Family::dense && !plan.undamped(),
       "a globalized method=newton with a dense Hessian"},
      {"gradient_noise", options.settings().derivatives != Derivatives::none, "a supplied gradient"},
      {"phi", method == Method::broyden_class, "method=broyden_class"},
      {"shanno_t", method == Method::shanno && options.settings().shanno_rule == ShannoRule::fixed,
       "method=shanno with shanno_rule=fixed"},
      {"shanno_rule", method == Method::shanno, "method=shanno"},
      {"damping", in_class, "bfgs, dfp, broyden_class and shanno"},
      {"special_iterations", method == Method::psb, "method=psb"},
      {"memory", limited, "limited-memory methods"},
      {"when_full", limited && method != Method::anderson && !matrix_free_newton,
       "limited_broyden and limited_bad_broyden"},
      {"mixing", limited, "limited-memory methods for roots"},
      {"initial_steps", limited && !plan.layout.shape.preconditioned && !plan.layout.slice.distributed(),
       "limited-memory methods, on one process and without a preconditioner"},
      {"preconditioner", limited, "limited-memory methods"},
      {"history_precision", method == Method::lbfgs, "method=lbfgs"},
      {"update_iterations", method == Method::sparse_psb, "method=sparse_psb"},
  };
  for (const Use& use : uses) {
    if (!use.applies && options.given(use.option)) {
      throw Error(SECANT_ERROR_COMBINATION, "option '%s' would have no effect (method: %s): it applies to %s",
                  use.option, method_name(method).text(), use.where);
    }
  }
  refuse_foreign_options(options);
}

void refuse_conflicts(const Options& options, const MethodRow& row, const Plan& plan, bool bounded) {
  if (row.problem == ProblemKind::least_squares) {
    refuse_foreign_options(options);
    refuse_bad_fit(options, row.method);
    return refuse_bad_vectors(options, row, nullptr);
  }
  refuse_idle_options(options, row, plan);
  refuse_bad_steps(options.settings(), row, plan);
  refuse_bad_initial_matrix(options, row, bounded);
  if (plan.layout.slice.distributed()) refuse_bad_distribution(options, row);
  refuse_bad_vectors(options, row, plan.layout.shape.pattern.get());
}

void refuse_bad_detection(const Options& options, const Plan& plan) {
  const Layout& layout = plan.layout;
  enforce({{layout.shape.pattern != nullptr,
            "detect_pattern=on has nothing to find, since a pattern has been given"},
           {options.settings().derivatives != Derivatives::none,
            "detect_pattern=on is for a Jacobian from differences: give the pattern of your own, or set "
            "derivatives=none"},
           {layout.slice.distributed(), "a pattern cannot be detected across processes"},
           {!options.vectors().initial_matrix.empty(), "detect_pattern=on rules out a dense initial_matrix"}},
          plan.method());
}

void require_positive(ConstVector diagonal, Method method) {
  enforce({{std::ranges::any_of(diagonal, [](double entry) { return entry <= 0; }),
            "the first diagonal for a minimum must be positive"}},
          method);
}

void require_definite(ConstVector entries, Index n, Method method) {
  std::vector<double> scratch(entries.begin(), entries.end());
  const Matrix a{scratch, n, n};
  a.symmetrize();
  enforce({{!factor_cholesky(a), "the first matrix is not positive definite"}}, method);
}

}  // namespace secant
