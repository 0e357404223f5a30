// How MatrixRootMethod enters a stage, and gets its matrix.
#include "solvers/matrix_root_method.h"

namespace secant {

Task<bool> MatrixRootMethod::prepare(Point& current, Point& trial, RootTest& test) {
  if (state_.phase == Phase::entering_stage) {
    co_await enter_stage(current, trial);
    co_return meets_tolerance(current);
  }
  const Initial initial = options().first_matrix();
  const bool from_jacobian =
      !model().valid && (initial == Initial::automatic || initial == Initial::derivative);
  if (state_.phase == Phase::first_matrix && !from_jacobian) {
    co_await load_first(current, trial);
    co_return false;
  }
  co_await evaluator_.permission();
  const Source source = co_await jacobian_.evaluate(current, difference_steps(current));
  if (source != Source::none) {
    co_await load_jacobian(chain_.stage().balance, current, source);
    test.observe_refresh();
  }
  state_.phase = source != Source::none ? Phase::searching : Phase::stalled;
  co_return false;
}

// Keeps the last solve's matrix, or loads the one that the options ask for in place of the Jacobian.
Task<> MatrixRootMethod::load_first(const Point& current, Point& trial) {
  if (!model().valid) {
    const Initial initial = options().first_matrix();
    double sigma = 1;
    if (initial == Initial::scaled_identity) {
      const double slope = co_await jacobian_.slope_along_residual(current, trial);
      sigma = slope;
    }
    if (jacobian_.write_first(initial, sigma, current))
      jacobian_.scale(choose_metric(Balance::if_needed, current), true, current, Source::none);
    co_await jacobian_.load(Source::none);
  }
  set_first_radius(current);
  state_.refresh_due = false;
  state_.phase = Phase::searching;
}

Task<> MatrixRootMethod::enter_stage(Point& current, Point& trial) {
  evaluator_.release(trial);
  chain_.place_origin(trial);
  if (!trial.has_values) {
    co_await evaluator_.permission();
    const bool usable = co_await evaluator_.evaluate(trial);
    if (!usable) {
      chain_.skip();
      co_return rule_.begin_stage(chain_.stage().rule);
    }
  }
  std::swap(current, trial);
  // A minimum of |F| shows only in an accurate Jacobian.
  if (chain_.polishing()) jacobian_.use_central_differences();
  begin_search();
  state_.refinements = 0;
}

void MatrixRootMethod::begin_search() {
  state_.phase = Phase::searching;
  state_.refresh_due = true;
  state_.stage_refreshes = 0;
  rule_.reset();
  chain_.reset_progress();
}

RootMetric MatrixRootMethod::choose_metric(Balance balance, const Point& current) {
  if (balance == Balance::relative) return RootMetric::relative;
  if (state_.refinements > 0) return RootMetric::by_terms;
  if (chain_.in_first_stage() && state_.stage_refreshes == 0)
    state_.balanced = jacobian_.unbalanced() || settings().scaling == Choice::on;
  if (balance == Balance::never) return RootMetric::callers;
  if (balance == Balance::by_value) {
    const bool mixed = options().may_scale_unknowns() && spread(current.x) > mixed_units_spread;
    return mixed ? RootMetric::by_value : RootMetric::callers;
  }
  const bool wanted = balance == Balance::always || state_.balanced == (balance == Balance::if_needed);
  return wanted && settings().may_scale() ? RootMetric::equilibrated : RootMetric::callers;
}

// Empty for the usual steps.
ConstVector MatrixRootMethod::difference_steps(const Point& current) {
  if (!in_logarithms()) return {};
  const double share = std::max(rule_.logarithms().difference_step(), std::sqrt(jacobian_.noise()));
  const Positives positives(box(), change_.size());
  for (Index j = 0; j < change_.size(); ++j) change_[j] = positives.contains(j) ? share * current.x[j] : 0;
  return change_;
}

void MatrixRootMethod::set_first_radius(const Point& current) {
  if (in_logarithms()) return rule_.set_radius(logarithmic_radius);
  if (chain_.stage().rule == RootRule::levenberg_marquardt) return rule_.start_cautiously();
  const ConstVector scale = model().scaling.unknowns;
  const double position = norm_of(scale.size(), [&](Index j) { return current.x[j] / scale[j]; });
  const double size = std::max(position, scaled_max_norm(jacobian_.step_sizes(), scale));
  rule_.set_radius(std::min(huge, settings().initial_radius * size));
}

Task<> MatrixRootMethod::load_jacobian(Balance balance, const Point& current, Source source) {
  const bool first = state_.stage_refreshes == 0;
  jacobian_.scale(choose_metric(balance, current), first, current, source);
  if (first) set_first_radius(current);
  jacobian_.fit_step_sizes(chain_.start());
  rule_.observe_jacobian(chain_.stage().rule, model().storage().entries(), model().scaling, first);
  co_await jacobian_.load(source);
  ++state_.stage_refreshes;
  state_.refresh_due = false;
  state_.contracted = true;
  rule_.forget_failures();
  if (!in_logarithms()) co_return chain_.observe_jacobian(jacobian_.probes());
  for (Index i = 0; i < residual_.size(); ++i) residual_[i] = current.values[i] * model().scaling.weights[i];
  chain_.observe_step(rule_.logarithms().observe(residual_, state_.stage_refreshes));
}

}  // namespace secant
