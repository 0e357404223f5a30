#include "driver/planner.h"

#include "driver/refusals.h"

namespace secant {
namespace {

// Beyond these orders a matrix, or as many pairs, takes memory and time out of proportion to the evaluations
// that it saves. A root search gains more from one: its limited-memory methods need a well-preconditioned F.
constexpr Index largest_dense_root = 5000;
constexpr Index largest_dense_minimum = 2000;
// With 2n pairs and a few more, L-BFGS does as well as dense BFGS even on an ill-conditioned quadratic. A
// larger problem gets about so many entries of s, and as many of y, which a processor's cache holds.
constexpr Index extra_pairs = 20;
constexpr Index most_pairs = 500;
constexpr Index cached_history = 300'000;
// Up to these orders L-BFGS fits a diagonal. Beyond them the compact form is faster by more than the diagonal
// tends to gain, which is sooner so for the few pairs that a caller who names the method gets.
constexpr Index largest_two_loop = 30'000;
constexpr Index largest_named_two_loop = 5000;
// From these orders on, the zeros of a dense Jacobian can save evaluations, and probing for a pattern costs a
// dense system under a hundredth of one Jacobian. Detected patterns have 32-bit indices.
constexpr Index least_order_for_zeros = 8;
constexpr Index least_order_to_probe = 500;
constexpr Index largest_order_to_probe = INT32_MAX;

// Whether the options rule out a limited-memory method, or ask for one.
bool needs_matrix(const Options& options) {
  const Settings& settings = options.settings();
  return settings.initial == Initial::derivative || !options.vectors().initial_matrix.empty() ||
         settings.globalization == Globalization::trust_region ||
         settings.trust_region != RegionKind::automatic || settings.storage != StorageKind::automatic ||
         settings.derivatives >= traits_of(options.kind()).matrix_order;
}

bool needs_limited(const Options& options, Slice slice) {
  return slice.distributed() || options.given("memory") || options.settings().preconditioner == Switch::on ||
         !options.vectors().initial_steps.empty() ||
         options.settings().history_precision == Precision::single;
}

Method choose_root_method(const Options& options, bool has_pattern, Slice slice) {
  if (has_pattern) return Method::broyden;
  if (!std::isnan(options.settings().mixing)) return Method::anderson;
  const bool large = options.size() > largest_dense_root && !needs_matrix(options);
  return large || needs_limited(options, slice) ? Method::limited_bad_broyden : Method::broyden;
}

// These options concern dense BFGS, or would lose their effect under L-BFGS.
bool prefers_dense_bfgs(const Options& options) {
  const Settings& settings = options.settings();
  const bool supplied = settings.derivatives != Derivatives::none;
  return !settings.may_scale() || options.initial_kind() != Initial::automatic ||
         settings.damping == Switch::on ||
         (supplied && (options.given("batch") || options.given("differences")));
}

Method choose_minimum_method(const Options& options, bool has_pattern, Slice slice) {
  const Settings& settings = options.settings();
  if (has_pattern) return Method::newton;
  if (needs_limited(options, slice)) return Method::lbfgs;
  if (settings.derivatives == Derivatives::second && settings.initial == Initial::automatic)
    return Method::newton;
  const bool dense =
      needs_matrix(options) || (options.size() <= largest_dense_minimum && prefers_dense_bfgs(options));
  return dense ? Method::bfgs : Method::lbfgs;
}

Method choose_method(const Options& options, bool has_pattern, Slice slice) {
  // A sparse method that is to detect its pattern needs another beside it, in case there is none.
  const Method named = options.settings().method;
  if (options.kind() == ProblemKind::root && options.settings().detect_pattern == Choice::on &&
      !has_pattern && options.size() > largest_dense_root &&
      (named == Method::broyden || named == Method::newton))
    return Method::newton_krylov;
  if (options.settings().method != Method::automatic) return options.settings().method;
  switch (options.kind()) {
    case ProblemKind::root: return choose_root_method(options, has_pattern, slice);
    case ProblemKind::minimum: return choose_minimum_method(options, has_pattern, slice);
    case ProblemKind::least_squares: return has_pattern ? Method::newton : Method::broyden;
  }
  return Method::automatic;
}

// The form of L-BFGS, and its memory unless the caller has set that.
void choose_lbfgs_form(const Options& options, Slice slice, ModelShape& shape) {
  const Settings& settings = options.settings();
  const Index n = options.size();
  const bool automatic = settings.method == Method::automatic && !options.given("memory");
  const bool small = n <= (automatic ? largest_two_loop : largest_named_two_loop);
  shape.two_loop = (small || settings.scaling == Choice::on) && !slice.distributed() &&
                   !shape.preconditioned && !shape.single_history;
  if (!shape.two_loop || !automatic) return;
  shape.memory = n <= largest_dense_minimum ? std::min(2 * n + extra_pairs, most_pairs)
                                            : std::max(shape.memory, cached_history / n);
}

Globalization choose_globalization(const Settings& settings, const MethodRow& row) {
  if (settings.globalization != Globalization::automatic) return settings.globalization;
  if (settings.line_search != SearchKind::automatic) return Globalization::line_search;
  if (settings.trust_region != RegionKind::automatic) return Globalization::trust_region;
  const bool dense_newton =
      row.problem == ProblemKind::minimum && row.method == Method::newton && row.family == Family::dense;
  return row.family == Family::limited || row.definite || dense_newton ? Globalization::line_search
                                                                       : Globalization::trust_region;
}

bool has_bounds(const Options& options) {
  const VectorOptions& vectors = options.vectors();
  const auto finite = [](double bound) { return std::isfinite(bound); };
  return std::ranges::any_of(vectors.lower, finite) || std::ranges::any_of(vectors.upper, finite);
}

ModelShape make_shape(const Options& options, const MethodRow& row,
                      const std::shared_ptr<const Pattern>& pattern) {
  const Settings& settings = options.settings();
  ModelShape shape{row.problem, row.method, options.values(), options.size(), settings.storage, pattern};
  shape.undamped = row.problem == ProblemKind::minimum && row.method == Method::newton &&
                   settings.globalization == Globalization::none;
  if (row.family == Family::limited) {
    shape.memory = static_cast<Index>(settings.memory);
    shape.single_history = settings.history_precision == Precision::single;
    shape.bounded = has_bounds(options);
    shape.preconditioned = settings.preconditioner == Switch::on;
  }
  return shape;
}

void plan_root(const Options& options, Plan& plan) {
  const Settings& settings = options.settings();
  Layout& layout = plan.layout;
  const bool limited = layout.family == Family::limited;
  plan.search = SearchKind::backtracking;
  plan.region = RegionKind::dogleg;
  const bool all_default = settings.method == Method::automatic && !plan.undamped() && !limited;
  plan.fallback = settings.fallback == Choice::automatic ? all_default : settings.fallback == Choice::on;
  if (!limited) return;
  layout.differences = false;
  layout.scaled =
      !layout.shape.preconditioned && (options.given("initial_diagonal") || options.given("unknown_scale") ||
                                       options.given("equation_scale"));
  layout.shape.chained = plan.method() == Method::limited_broyden &&
                         settings.when_full == WhenFull::restart && !layout.shape.bounded &&
                         options.vectors().initial_steps.empty() && !options.given("max_step");
}

// A pattern serves Newton's and Broyden's methods, unless the caller has asked for what only a dense or a
// limited-memory one can do.
Adaptation choose_adaptation(const Options& options, const Plan& plan) {
  const Settings& settings = options.settings();
  const Layout& layout = plan.layout;
  const Index n = options.size();
  if (layout.shape.pattern || settings.derivatives != Derivatives::none) return {};
  const bool detects = settings.detect_pattern != Choice::off && !plan.undamped();
  const bool default_start = options.initial_kind() == Initial::automatic;
  const bool as_asked = options.given("memory") || options.given("mixing") || options.given("when_full") ||
                        options.given("initial_steps") || options.given("storage") || layout.exact_region;
  const bool free = settings.method == Method::automatic && !as_asked && !plan.undamped();
  const bool may_probe =
      n <= largest_order_to_probe && !layout.slice.distributed() && !layout.shape.preconditioned;
  const bool worth_probing = detects && free && default_start && n >= least_order_to_probe;
  return {.zeros = detects && layout.family == Family::dense && n >= least_order_for_zeros,
          .probes = may_probe && (worth_probing || settings.detect_pattern == Choice::on),
          .krylov = free && layout.family == Family::limited};
}

void plan_minimum(const Options& options, Plan& plan) {
  Layout& layout = plan.layout;
  plan.search = SearchKind::wolfe;
  plan.region = plan.definite ? RegionKind::dogleg : RegionKind::truncated_cg;
  if (layout.family != Family::limited) return;
  layout.differences = options.settings().derivatives == Derivatives::none || layout.final_hessian;
  // A slice may be empty or have one entry, and yet must do as the other processes do.
  const bool diagonal = layout.slice.distributed() ? options.given("initial_diagonal")
                                                   : options.vectors().initial_diagonal.size() > 1;
  layout.scaled =
      layout.shape.two_loop || (!layout.shape.preconditioned && (diagonal || options.given("unknown_scale")));
}

void plan_fit(const Options& options, Plan& plan) {
  const Settings& settings = options.settings();
  plan.fallback = settings.fallback != Choice::off;
  plan.layout.final_covariance = settings.final_covariance == Switch::on;
  plan.layout.checks_jacobian =
      settings.derivatives != Derivatives::none || plan.layout.shape.pattern != nullptr;
}

Plan plan_method(const Options& options, const MethodRow& row, const ModelShape& shape, Slice slice) {
  const Settings& settings = options.settings();
  Plan plan;
  Layout& layout = plan.layout;
  layout.shape = shape;
  layout.family = row.family;
  layout.slice = slice;
  layout.batch = static_cast<Index>(settings.batch);
  layout.exact_region = settings.trust_region == RegionKind::exact;
  layout.final_hessian = settings.final_hessian == Switch::on;
  plan.definite = row.definite;
  plan.globalization = choose_globalization(settings, row);
  switch (row.problem) {
    case ProblemKind::root: plan_root(options, plan); break;
    case ProblemKind::minimum: plan_minimum(options, plan); break;
    case ProblemKind::least_squares: plan_fit(options, plan); break;
  }
  if (settings.line_search != SearchKind::automatic) plan.search = settings.line_search;
  if (settings.trust_region != RegionKind::automatic) plan.region = settings.trust_region;
  return plan;
}

const MethodRow& successor_row(const Options& options, bool sparse) {
  const Method named = options.settings().method;
  const Method with_pattern = named == Method::automatic ? Method::broyden : named;
  return method_row(ProblemKind::root, sparse ? with_pattern : Method::newton_krylov, sparse);
}

std::shared_ptr<const Plan> plan_successor(const Options& options, bool sparse, Slice slice) {
  const MethodRow& row = successor_row(options, sparse);
  Plan plan = plan_method(options, row, make_shape(options, row, nullptr), slice);
  if (sparse) plan.layout.pattern_origin = PatternOrigin::probes;
  return std::make_shared<const Plan>(plan);
}

}  // namespace

Plan make_plan(const Options& options, const std::shared_ptr<const Pattern>& pattern, Slice slice,
               std::optional<SavedDefaults> saved) {
  const Settings& settings = options.settings();
  const Method method = saved && settings.method == Method::automatic
                            ? saved->method
                            : choose_method(options, pattern != nullptr, slice);
  const MethodRow& row = method_row(options.kind(), method, pattern != nullptr);
  ModelShape shape = make_shape(options, row, pattern);
  if (method == Method::lbfgs) choose_lbfgs_form(options, slice, shape);
  if (saved && method == Method::lbfgs) shape.two_loop = saved->two_loop;
  if (saved && row.family == Family::limited && !options.given("memory")) shape.memory = saved->memory;

  Plan plan = plan_method(options, row, shape, slice);
  if (row.problem == ProblemKind::root)
    plan.layout.adaptation = saved ? saved->adaptation : choose_adaptation(options, plan);
  if (plan.layout.adaptation.zeros) plan.layout.pattern_origin = PatternOrigin::zeros;
  if (row.problem == ProblemKind::root && settings.detect_pattern == Choice::on) {
    // The options are meant for the sparse method.
    refuse_bad_detection(options, plan);
    refuse_conflicts(options, successor_row(options, true), *plan_successor(options, true, slice),
                     has_bounds(options));
  } else if (options.any_given() || saved || pattern != nullptr || slice.distributed()) {
    refuse_conflicts(options, row, plan, has_bounds(options));
  }
  if (plan.layout.adaptation.probes) plan.sparse_successor = plan_successor(options, true, slice);
  if (plan.layout.adaptation.krylov) plan.krylov_successor = plan_successor(options, false, slice);
  return plan;
}

ModelShape plan_model(const Options& options, const std::shared_ptr<const Pattern>& pattern, Index rows) {
  const MethodRow& row = method_row(options.kind(), options.settings().method, pattern != nullptr);
  Plan plan;
  plan.layout.shape = make_shape(options, row, pattern);
  plan.layout.shape.rows = rows;
  plan.globalization = options.settings().globalization;
  refuse_idle_options(options, row, plan);
  return plan.layout.shape;
}

}  // namespace secant
