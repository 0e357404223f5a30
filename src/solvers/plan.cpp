#include "solvers/plan.h"

#include "solvers/refusals.h"

namespace secant {
namespace {

// Beyond these orders a dense model's memory and time are out of proportion to the evaluations that it saves.
// A root search gains more from one: the limited-memory methods need a well-preconditioned F.
constexpr Index largest_dense_root = 5000;
constexpr Index largest_dense_minimum = 2000;

Method choose_method(const Options& options, bool has_pattern, bool distributed) {
  const Settings& settings = options.settings();
  if (settings.method != Method::automatic) return settings.method;
  const bool root = options.problem() == Problem::root;
  const bool has_hessian = settings.derivatives == Derivatives::second;
  if (has_pattern) return root ? Method::broyden : Method::newton;
  const bool needs_matrix =
      settings.initial == Initial::derivative || !options.vectors().initial_matrix.empty() ||
      settings.globalization == Globalization::trust_region ||
      settings.trust_region != RegionKind::automatic || settings.storage != StorageKind::automatic ||
      (root ? settings.derivatives != Derivatives::none : has_hessian);
  const bool needs_limited =
      distributed || options.given("memory") || settings.preconditioner == Switch::on ||
      !options.vectors().initial_steps.empty() || settings.history_precision == Precision::single;
  const bool large = options.size() > (root ? largest_dense_root : largest_dense_minimum);
  if (root && !std::isnan(settings.mixing)) return Method::anderson;
  if (needs_limited || (large && !needs_matrix)) return root ? Method::limited_bad_broyden : Method::lbfgs;
  if (root) return Method::broyden;
  return has_hessian && settings.initial == Initial::automatic ? Method::newton : Method::bfgs;
}

Globalization choose_globalization(const Settings& settings, const MethodRow& row) {
  if (settings.globalization != Globalization::automatic) return settings.globalization;
  if (settings.line_search != SearchKind::automatic) return Globalization::line_search;
  if (settings.trust_region != RegionKind::automatic) return Globalization::trust_region;
  const bool dense_newton =
      row.problem == Problem::minimum && row.method == Method::newton && row.family == Family::dense;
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
  ModelShape shape{row.problem, row.method, options.size(), options.size(), settings.storage, pattern};
  shape.plain = row.problem == Problem::minimum && row.method == Method::newton &&
                settings.globalization == Globalization::none;
  if (row.family == Family::limited) {
    shape.memory = static_cast<Index>(settings.memory);
    shape.single_history = settings.history_precision == Precision::single;
    shape.bounded = has_bounds(options);
    shape.preconditioned = settings.preconditioner == Switch::on;
  }
  return shape;
}

}  // namespace

Plan make_plan(const Options& options, const std::shared_ptr<const Pattern>& pattern, Slice slice,
               std::optional<SavedDefaults> saved) {
  const Settings& settings = options.settings();
  const Method method = saved && settings.method == Method::automatic
                            ? saved->method
                            : choose_method(options, pattern != nullptr, slice.distributed());
  const MethodRow& row = method_row(options.problem(), method, pattern != nullptr);
  const bool root = row.problem == Problem::root;

  Plan plan;
  Layout& layout = plan.layout;
  layout.shape = make_shape(options, row, pattern);
  if (saved && row.family == Family::limited && !options.given("memory")) layout.shape.memory = saved->memory;
  layout.family = row.family;
  layout.slice = slice;
  layout.batch = static_cast<Index>(settings.batch);
  layout.exact_region = settings.trust_region == RegionKind::exact;
  layout.final_hessian = settings.final_hessian == Switch::on;
  if (row.family == Family::limited) {
    const VectorOptions& vectors = options.vectors();
    layout.differences = !root && (settings.derivatives == Derivatives::none || layout.final_hessian);
    // A slice may be empty or have one entry, and yet must do as the other processes do.
    const bool diagonal =
        slice.distributed() || root ? options.given("initial_diagonal") : vectors.initial_diagonal.size() > 1;
    layout.scaled = !layout.shape.preconditioned &&
                    (diagonal || options.given("unknown_scale") || options.given("equation_scale"));
    layout.shape.chained = method == Method::limited_broyden && settings.when_full == WhenFull::restart &&
                           !layout.shape.bounded && vectors.initial_steps.empty();
  }

  plan.definite = row.definite;
  plan.globalization = choose_globalization(settings, row);
  plan.search = root ? SearchKind::backtracking : SearchKind::wolfe;
  if (settings.line_search != SearchKind::automatic) plan.search = settings.line_search;
  plan.region = root || row.definite ? RegionKind::dogleg : RegionKind::truncated_cg;
  if (settings.trust_region != RegionKind::automatic) plan.region = settings.trust_region;
  const bool all_default =
      settings.method == Method::automatic && !plan.plain() && row.family != Family::limited;
  plan.fallback =
      root && (settings.fallback == Choice::automatic ? all_default : settings.fallback == Choice::on);

  if (options.any_given() || saved || pattern != nullptr || slice.distributed())
    refuse_conflicts(options, row, plan, has_bounds(options));
  return plan;
}

ModelShape plan_model(const Options& options, const std::shared_ptr<const Pattern>& pattern, Index rows) {
  const MethodRow& row = method_row(options.problem(), options.settings().method, pattern != nullptr);
  Plan plan;
  plan.layout.shape = make_shape(options, row, pattern);
  plan.layout.shape.rows = rows;
  plan.globalization = options.settings().globalization;
  refuse_idle_options(options, row, plan);
  return plan.layout.shape;
}

}  // namespace secant
