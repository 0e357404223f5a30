#include "solvers/jacobian.h"

namespace secant {

JacobianKeeper::JacobianKeeper(RootState& state)
    : Routine(state.context.evaluator),
      state_(state),
      source_(state.context.workspace, evaluator_, state.context.box,
              state.context.plan.layout.shape.pattern.get(), state.context.plan.layout.batch),
      equilibrator_(state.context.workspace, state.n) {}

void JacobianKeeper::set_given_scales() {
  const VectorOptions& vectors = state_.context.vectors();
  fill(state_.scaling.unknowns, 1);
  fill(state_.scaling.weights, 1);
  multiply_entries(state_.scaling.unknowns, vectors.unknown_scale);
  divide_entries(state_.scaling.weights, vectors.equation_scale);
}

void JacobianKeeper::set_first_radius() {
  const ConstVector scale = state_.scaling.unknowns;
  const double position = norm_of(state_.n, [&](Index j) { return state_.current.x[j] / scale[j]; });
  const double size = std::max(position, reach_of(state_.typical, scale));
  state_.progress.control.radius = std::min(1e300, evaluator_.settings().initial_radius * size);
}

// The σ for which σI best matches the change in F along F itself, from one probe.
Task<double> JacobianKeeper::slope_along_residual() {
  const Point& at = state_.current;
  Point& probe = state_.trial;
  const double step = 1e-6 * std::max(norm(at.x), norm(state_.typical)) / norm(at.values);
  evaluator_.release(probe);
  for (Index j = 0; j < state_.n; ++j) {
    probe.x[j] =
        state_.context.box.clamp(j, at.x[j] + state_.context.box.fit(j, at.x[j], step * at.values[j]));
  }
  const bool usable = co_await evaluator_.probe(probe);
  subtract(probe.x, at.x, probe.x);
  subtract(probe.values, at.values, probe.values);
  const double sigma = std::copysign(norm(probe.values) / norm(probe.x), dot(probe.x, probe.values));
  co_return usable&& std::isnormal(sigma) ? sigma : 1;
}

Task<> JacobianKeeper::load_first() {
  const Context& context = state_.context;
  const Initial initial = context.first_matrix();
  if (!state_.model_valid) {
    set_given_scales();
    if (initial == Initial::automatic || initial == Initial::derivative) co_return;
    double diagonal = 1;
    if (initial == Initial::scaled_identity) {
      const double sigma = co_await slope_along_residual();
      diagonal = sigma;
    }
    const Columns entries = state_.model.storage->entries();
    if (initial == Initial::given) {
      write_given_matrix(context.vectors(), entries);
    } else {
      entries.set_diagonal_matrix({&diagonal, 1});
    }
    if (initial == Initial::given && equilibrator_.analyze(entries, state_.current)) {
      choose_scaling(entries, Balance::if_needed);
    } else {
      entries.scale_both_sides(state_.scaling.weights, state_.scaling.unknowns);
    }
    co_await load_model(evaluator_, state_.model, Entries::exact);
    state_.model_valid = true;
  }
  state_.progress.refresh_due = false;
  set_first_radius();
}

Task<Source> JacobianKeeper::evaluate() {
  const RootProgress& progress = state_.progress;
  state_.model_valid = false;
  const DifferenceJob job{&state_.current, state_.model.storage->entries(),
                          false,           progress.central,
                          progress.noise,  state_.typical,
                          infinity};
  const Source source = co_await source_.fill(job);
  co_return source != Source::none&& equilibrator_.analyze(job.out, state_.current) ? source : Source::none;
}

void JacobianKeeper::weigh_by_terms(Columns jacobian) {
  const Vector weights = state_.scaling.weights;
  // The factor is bounded for an equation whose terms all vanish.
  Equilibrator::weigh_rows(jacobian, state_.scaling.unknowns, weights);
  for (Index i = 0; i < state_.n; ++i)
    weights[i] = weights[i] == 0 ? 1 : std::min(1 / equilibrator_.term_size(i), 1e30 * weights[i]);
  jacobian.scale_both_sides(weights, state_.scaling.unknowns);
}

void JacobianKeeper::choose_scaling(Columns jacobian, Balance balance) {
  const Context& context = state_.context;
  const VectorOptions& vectors = context.vectors();
  RootProgress& progress = state_.progress;
  const Vector unknowns = state_.scaling.unknowns;
  const Vector weights = state_.scaling.weights;
  if (progress.refined) return weigh_by_terms(jacobian);
  const bool first = progress.stage_refreshes == 0;
  if (progress.stage == 0 && first) {
    progress.balanced = equilibrator_.unbalanced() || context.settings().scaling == Choice::on;
  }
  bool scale = balance == Balance::always ||
               (balance != Balance::never && progress.balanced == (balance == Balance::if_needed));
  scale = scale && context.may_scale();

  if (first || !scale) set_given_scales();
  // The unknowns keep their scales for the whole stage, since the trust radius is measured in them.
  for (Index j = 0; scale && first && vectors.unknown_scale.empty() && j < state_.n; ++j) {
    // An unknown may be near zero by chance, and its natural size huge because F is flat here. Their
    // geometric mean suffers less from either.
    const double x = std::abs(state_.current.x[j]);
    const double natural = equilibrator_.natural_size(j);
    const double size = std::isnormal(natural) ? natural : std::max(x, state_.typical[j]);
    unknowns[j] = x > 0 ? std::max(1e-4 * size, std::sqrt(size) * std::sqrt(x)) : size;
  }
  // The last stage must keep the caller's |F|, but may still measure each unknown by its size.
  const bool by_size =
      balance == Balance::never && context.may_scale_unknowns() && spread(state_.current.x) > 100;
  for (Index j = 0; by_size && j < state_.n; ++j)
    unknowns[j] = std::max(std::abs(state_.current.x[j]), 1e-3 * state_.typical[j]);
  if (scale && vectors.equation_scale.empty()) {
    Equilibrator::weigh_rows(jacobian, unknowns, weights);
    // An equation that nothing changes is weighed by its own size.
    for (Index i = 0; i < state_.n; ++i) {
      if (weights[i] == 0)
        weights[i] = std::isnormal(equilibrator_.term_size(i)) ? 1 / equilibrator_.term_size(i) : 1;
    }
  }
  // Products of B with itself must not overflow, whatever the units of F.
  const double largest = equilibrator_.largest_entry();
  const bool extreme = !scale && std::isnormal(largest) && (largest > 1e30 || largest < 1e-30);
  if (extreme) secant::scale(weights, 1 / largest);
  if (scale || by_size || extreme || !vectors.unknown_scale.empty() || !vectors.equation_scale.empty()) {
    jacobian.scale_both_sides(weights, unknowns);
  }
}

Task<bool> JacobianKeeper::refresh(Balance balance) {
  const Source source = co_await evaluate();
  if (source == Source::none) co_return false;
  co_await load_evaluated(balance, source);
  co_return true;
}

Task<> JacobianKeeper::load_evaluated(Balance balance, Source source) {
  RootProgress& progress = state_.progress;
  for (Index j = 0; source == Source::differences && j < state_.n; ++j) {
    const double grown = source_.differences().size_used(j);
    if (std::isnormal(equilibrator_.natural_size(j))) state_.typical[j] = std::max(state_.typical[j], grown);
  }
  const Columns jacobian = state_.model.storage->entries();
  choose_scaling(jacobian, balance);
  if (progress.stage_refreshes == 0) set_first_radius();
  for (Index j = 0; progress.stage == 0 && progress.stage_refreshes == 0 && j < state_.n; ++j) {
    if (state_.start.x[j] == 0 && progress.balanced) state_.scatter_size[j] = state_.scaling.unknowns[j];
  }
  // The next differences should change each equation by a fair share of its terms.
  for (Index j = 0; j < state_.n; ++j) {
    const double ceiling = std::max(1.0, std::abs(state_.start.x[j]));
    if (state_.context.vectors().unknown_scale.empty())
      state_.typical[j] = std::min(ceiling, equilibrator_.natural_size(j));
  }
  const bool updates = state_.model.formula != nullptr && !state_.context.plan.plain();
  const Entries kind = source == Source::differences && updates ? Entries::approximate : Entries::exact;
  co_await load_model(evaluator_, state_.model, kind);
  state_.model_valid = true;
  ++state_.diagnostics.refreshes;
  ++progress.stage_refreshes;
  progress.refresh_due = progress.updated = false;
  progress.derivative_here = progress.contracted = true;
  progress.age = progress.control.failures = 0;
  progress.confirm_below = infinity;
  // The cost in trial steps stops growing with n, as does the number of steps worth taking between Jacobians.
  progress.work += static_cast<double>(std::min<Index>(probes(), 10));
}

}  // namespace secant
