#include "roots/matrix/root_iteration.h"

#include "core/length.h"

namespace secant {
namespace {

// Poor trials in a row before B is replaced: 2 (Powell, 1970), 6 if B was the Jacobian at this x, and 1 once
// the updates have cost more than a Jacobian.
constexpr Index tolerated_failures = 2;
constexpr Index tolerated_failures_in_place = 6;
// In logarithms the scales are those of x, so that B outlasts only a step that changes x by under this
// fraction.
constexpr double short_relative_step = 0.01;
// An update and its step make about this many passes over the unknowns.
constexpr Index update_passes = 30;
// With fewer unknowns than this, those passes take no time worth saving.
constexpr Index least_costly_size = 1000;
// Near a root, the steps from a new Jacobian leave well under this fraction of |F| each.
constexpr double fresh_contraction = 0.03;
// Without a tolerance, a search ends near this fraction of the first |F|.
constexpr double expected_fall = 1e-11;

// Whether to difference and factor a Jacobian takes no more multiplications than an update, as in a narrow
// band.
bool as_cheap_as_update(const Pattern& pattern) {
  const Index below = pattern.lower_bandwidth();
  const Index above = pattern.upper_bandwidth();
  // Each entry is visited about three times: to difference it, to size it and to move it into the factors.
  return pattern.size() >= least_costly_size &&
         below * (above + 1) + 3 * (below + above + 1) <= update_passes;
}

// Whether a cheap Jacobian would end the search sooner than more updates. They must have taken more
// evaluations than it does, and at their present rate still be short of the goal after as many again.
bool renewal_pays(const RootMatrix& jacobian, double ratio, double fall_to_goal) {
  if (jacobian.age() <= jacobian.probes() || ratio <= fresh_contraction) return false;
  const Pattern* pattern = jacobian.b().storage().entries().pattern;
  return pattern != nullptr && as_cheap_as_update(*pattern) &&
         std::pow(ratio, static_cast<double>(jacobian.probes() + 1)) > fall_to_goal;
}

}  // namespace

RootIteration::RootIteration(Workspace& workspace, Problem& problem, const Plan& plan, RootMatrix& matrix,
                             FallbackChain& chain)
    : Routine(problem),
      matrix_(matrix),
      chain_(chain),
      step_(workspace, problem.size(), plan.region),
      rules_(workspace, step_, plan.layout.shape.pattern == nullptr),
      asks_adjoint_(plan.method() == Method::adjoint_broyden) {
  for (Vector* vector : {&residual_, &newton_, &trial_residual_, &change_, &error_, &operand_, &adjoint_})
    *vector = workspace.take(problem.size());
  linearization_.b = &matrix.b().storage();
  linearization_.scaling = &matrix.b().scaling;
  linearization_.residual = residual_;
  linearization_.updates = matrix.b().has_formula();
}

void RootIteration::begin() {
  state_ = {};
  begin_stage();
}

void RootIteration::begin_stage() {
  rule_ = &rules_[chain_.stage().rule];
  rule_->begin_stage();
  restart();
  state_.refinements = 0;
}

void RootIteration::restart() {
  state_ = {.balanced = state_.balanced, .contracted = state_.contracted, .refinements = state_.refinements};
  step_.radius = 0;
  rule_->restart();
  chain_.reset_progress();
}

void RootIteration::refine(const Point& current) {
  // The unknowns keep their scales, from which their floors come.
  const Index jacobians = std::max<Index>(state_.jacobians, 1);
  restart();
  state_.jacobians = jacobians;
  step_.radius = std::max(1.0, scaled_max_norm(current.x, matrix_.b().scaling.unknowns));
  ++state_.refinements;
}

Task<> RootIteration::load_initial(const Point& current, Point& probe) {
  if (!matrix_.b().valid) {
    const Initial initial = options().initial_kind();
    double sigma = 1;
    if (initial == Initial::scaled_identity) {
      const double slope = co_await matrix_.slope_along_residual(current, probe);
      sigma = slope;
    }
    if (matrix_.write_initial(initial, sigma, current))
      matrix_.scale(choose_metric(Balance::if_needed, current), true, current, Source::none);
    co_await matrix_.load(Source::none);
  }
  set_first_radius(current);
  state_.refresh_due = false;
}

Task<Source> RootIteration::evaluate_jacobian(const Point& current) {
  if (!chain_.stage().logarithmic()) return matrix_.evaluate(current);
  const double fraction = std::max(rule_->difference_step(), std::sqrt(matrix_.noise()));
  const Positives positives(box(), change_.size());
  for (Index j = 0; j < change_.size(); ++j) change_[j] = positives.contains(j) ? fraction * current.x[j] : 0;
  return matrix_.evaluate(current, change_);
}

RootMetric RootIteration::choose_metric(Balance balance, const Point& current) {
  if (balance == Balance::relative) return RootMetric::relative;
  if (state_.refinements > 0) return RootMetric::by_terms;
  if (chain_.in_first_stage() && state_.jacobians == 0)
    state_.balanced = matrix_.unbalanced() || settings().scaling == Choice::on;
  if (balance == Balance::never) return RootMetric::callers;
  if (balance == Balance::by_value) {
    const bool mixed = options().may_scale_unknowns() && spread_of(current.x.size(), [&](Index j) {
                                                           return problem_.lengths()(j, current.x[j]);
                                                         }) > mixed_units_spread;
    return mixed ? RootMetric::by_value : RootMetric::callers;
  }
  const bool wanted = balance == Balance::always || state_.balanced == (balance == Balance::if_needed);
  return wanted && settings().may_scale() ? RootMetric::equilibrated : RootMetric::callers;
}

void RootIteration::set_first_radius(const Point& current) {
  const ConstVector scale = matrix_.b().scaling.unknowns;
  const LengthScales& lengths = problem_.lengths();
  const double position = norm_of(scale.size(), [&](Index j) { return lengths(j, current.x[j]) / scale[j]; });
  const double size = std::max(position, largest_of(scale.size(), [&](Index j) {
                                 return lengths.limit(j, current.x[j], matrix_.step_sizes()[j]) / scale[j];
                               }));
  step_.radius = rule_->first_radius(std::min(huge, settings().initial_radius * size));
}

Task<> RootIteration::load_jacobian(Balance balance, const Point& current, Source source) {
  const ScaledModel& b = matrix_.b();
  const bool first = state_.jacobians == 0;
  matrix_.scale(choose_metric(balance, current), first, current, source);
  if (first) set_first_radius(current);
  matrix_.fit_step_sizes(chain_.start());
  rule_->observe_jacobian(b.storage().entries(), b.scaling, first);
  co_await matrix_.load(source);
  ++state_.jacobians;
  state_.refresh_due = false;
  state_.contracted = true;
  state_.failures = 0;
  state_.first_ratio = not_a_number;
  if (rule_->progress() == StageProgress::steps) chain_.observe_jacobian(matrix_.probes());
  if (rule_->progress() != StageProgress::imbalance) co_return;
  for (Index i = 0; i < residual_.size(); ++i) residual_[i] = current.values[i] * b.scaling.weights[i];
  chain_.observe_step(rule_->observe_residual(residual_, state_.jacobians));
}

// Returns the norm of the result.
double RootIteration::weigh(const Point& point, Vector out) const {
  const ConstVector weights = matrix_.b().scaling.weights;
  return with_length(out.size(), [&](Index n) {
    for (Index i = 0; i < n; ++i) out[i] = point.values[i] * weights[i];
    if (rule_->progress() == StageProgress::imbalance) rule_->compress(out);
    return norm(out.first(n));
  });
}

double RootIteration::relative_newton_step(const Point& current, const Sizes& size) const {
  const ConstVector x = current.x;
  const auto change = [step = newton_, units = matrix_.b().scaling.unknowns](Index j) {
    return step[j] * units[j];
  };
  if (!state_.contracted)
    return largest_of(x.size(), [=](Index j) { return std::abs(change(j)) / size(j, x[j]); });
  return with_length(x.size(), [&](Index n) { return size.largest_strict_error(x.first(n), change); });
}

RootEstimate RootIteration::estimate_error(const Point& current, const Sizes& sizes) {
  const ScaledModel& b = matrix_.b();
  const double residual_norm = weigh(current, residual_);
  const bool solved = b.storage().solve(residual_, newton_);
  scale(newton_, -1);
  linearization_.x = current.x;
  linearization_.residual_norm = residual_norm;
  linearization_.newton = solved ? newton_ : Vector();
  linearization_.exact = matrix_.exact();

  RootEstimate estimate{.contracting = state_.contracted, .failing = state_.failures > tolerated_failures};
  // With a tolerance on F alone, the error matters only once progress falters.
  const bool needless =
      state_.contracted && settings().residual_tolerance >= 0 && std::isnan(settings().step_tolerance);
  if (!solved || needless) return estimate;
  estimate.error = relative_newton_step(current, sizes);
  // After a refinement, also require each |F_i| <= coarse_root times its terms.
  if (state_.refinements > 0)
    estimate.error = std::max(estimate.error, max_norm(residual_) * (precise_root / coarse_root));
  return estimate;
}

Task<StepReport> RootIteration::step(Problem& problem, Point& current, Point& trial) {
  const ScaledModel& b = matrix_.b();
  constexpr StepReport rejected{StepReport::Result::rejected};
  linearization_.box = &problem.box();
  // Newton's method renews its Jacobian only now. The old one has sufficed to tell whether x is a root
  // already.
  const bool expired = !b.has_formula() && matrix_.age() >= static_cast<Index>(settings().refresh_interval);
  if (expired || !rule_->propose(linearization_)) {
    state_.refresh_due = true;
    co_return rejected;
  }
  if (!b.scaling.advance(problem.box(), current.x, step_.p, problem.rewrite(trial).x)) {
    distrust_model();
    co_return rejected;
  }
  const bool usable = co_await problem.evaluate(trial);
  const double ratio = usable ? measure_trial(trial) : infinity;
  bool has_adjoint = false;
  if (usable && asks_adjoint_) {
    const bool answered = co_await fetch_adjoint(problem, trial);
    has_adjoint = answered;
  }

  co_return conclude_trial(current, trial, {usable ? trial_residual_ : Vector(), ratio}, has_adjoint);
}

// Judges a trial that has been evaluated, and learns from it.
StepReport RootIteration::conclude_trial(Point& current, Point& trial, const RootTrial& result,
                                         bool has_adjoint) {
  const Judgement judgement = rule_->judge(linearization_, result);
  if (std::isnan(state_.first_ratio)) state_.first_ratio = result.ratio;
  state_.failures = judgement.good ? 0 : state_.failures + 1;
  const bool accepted =
      judgement.accepted || (!result.residual.empty() && meets_residual_tolerance(settings(), trial));
  if ((accepted || judgement.teaches) && linearization_.updates && std::isfinite(result.ratio))
    matrix_.update({step_.p, change_, error_, has_adjoint ? adjoint_ : Vector()});
  const StepReport report =
      accepted ? accept(current, trial, result.ratio) : StepReport{StepReport::Result::rejected};
  if (!accepted && judgement.needs_jacobian) state_.refresh_due = true;
  state_.contracted = accepted && result.ratio < contracting_fraction;
  if (accepted) std::swap(current, trial);
  watch_progress(current.f, judgement);
  return report;
}

// Finds the change in F and the model's error, and returns the fraction of |F| that is left.
double RootIteration::measure_trial(const Point& trial) {
  const double trial_norm = weigh(trial, trial_residual_);
  with_length(change_.size(), [&](Index n) {
    subtract(trial_residual_.first(n), residual_, change_);
    subtract(trial_residual_.first(n), step_.predicted, error_);
  });
  return trial_norm / linearization_.residual_norm;
}

Task<bool> RootIteration::fetch_adjoint(Problem& problem, const Point& trial) {
  copy(error_, operand_);
  multiply_entries(operand_, matrix_.b().scaling.weights);
  const Request request{.kind = Need::adjoint, .x = trial.x, .operand = operand_, .reply = adjoint_};
  const bool answered = co_await problem.ask(request);
  multiply_entries(adjoint_, matrix_.b().scaling.unknowns);
  co_return answered;
}

// Whether the updates have cost more than a new Jacobian would.
bool RootIteration::updates_are_mature() const { return matrix_.age() >= matrix_.probes() + trials_of_grace; }

StepReport RootIteration::accept(const Point& current, const Point& trial, double ratio) {
  const auto move = [to = trial.x, from = current.x](Index j) { return to[j] - from[j]; };
  const auto miss = [error = error_, weights = matrix_.b().scaling.weights](Index i) {
    return error[i] / weights[i];
  };
  const StepDiagnostics diagnostics = with_length(error_.size(), [&](Index n) {
    const double length = norm_of(n, move);
    return StepDiagnostics{length, norm_of(n, miss) / length, trial.f / current.f};
  });
  matrix_.observe_step();
  if (rule_->progress() != StageProgress::imbalance) chain_.observe_step(ratio);
  const bool rescaled = chain_.stage().logarithmic() && max_norm(step_.p) > short_relative_step;
  const double goal =
      settings().residual_tolerance >= 0 ? settings().residual_tolerance : expected_fall * chain_.start().f;
  const bool slow = (updates_are_mature() && ratio > mature_contraction) ||
                    (chain_.in_first_stage() && renewal_pays(matrix_, ratio, goal / trial.f));
  const bool outdated = slow && matrix_.b().has_formula() && !settings().undamped();
  if (outdated || rescaled || ratio > chain_.stage().refresh_above) state_.refresh_due = true;
  return {StepReport::Result::accepted, !step_.full, meets_residual_tolerance(settings(), trial),
          diagnostics};
}

// Replaces B by the best to be had here, or gives the stage up if it already is that.
void RootIteration::distrust_model() {
  if (matrix_.exact() || (settings().undamped() && matrix_.b().has_formula())) {
    state_.stalled = true;
  } else if (matrix_.revert()) {
    state_.failures = 0;
  } else {
    state_.refresh_due = true;
    rule_->forget_damping();
  }
}

// `norm` is the caller's |F| after the trial.
void RootIteration::watch_progress(double norm, const Judgement& judgement) {
  const bool full = matrix_.b().storage().full();
  if (settings().undamped()) {
    state_.refresh_due = state_.refresh_due || full;
    return;
  }
  Index tolerated = updates_are_mature() ? 1 : tolerated_failures;
  if (matrix_.derivative_here()) tolerated = tolerated_failures_in_place;
  if (!matrix_.exact() && (state_.failures >= tolerated || full)) distrust_model();
  if (chain_.observe_trial(norm) || judgement.hopeless) state_.stalled = true;
}

void RootIteration::find_null_vector(Vector v) {
  for (Index j = 0; j < v.size(); ++j) v[j] = random_weight(1, j);
  step_.project_on_null_space(matrix_.b().storage(), v);
}

void RootIteration::archive(Archive& archive) {
  rule_ = &rules_[chain_.stage().rule];
  if (archive.restoring()) rule_->begin_stage();
  archive.real("radius", step_.radius);
  archive.flag("scale.balanced", state_.balanced);
  const bool read = archive.section("iteration", 1, [&] {
    archive.flag("stalled", state_.stalled);
    archive.flag("refresh_due", state_.refresh_due);
    archive.count("jacobians", state_.jacobians);
    archive.flag("contracted", state_.contracted);
    archive.count("failures", state_.failures);
    archive.count("refinements", state_.refinements);
  });
  // A radius shows that the search has begun, and it goes on with that radius and its matrix.
  if (!read && step_.radius > 0) state_ = {.refresh_due = false, .jacobians = 1, .balanced = state_.balanced};
  archive.section("first_trial", 1, [&] { archive.real("ratio", state_.first_ratio); });
  rule_->archive(archive, matrix_.b().storage().entries());
  if (!rule_->needs_first_jacobian()) return;
  state_.refresh_due = true;
  state_.jacobians = 0;
}

}  // namespace secant
