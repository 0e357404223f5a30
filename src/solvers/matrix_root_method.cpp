#include "solvers/matrix_root_method.h"

namespace secant {
namespace {

// A trial that raises |F| by more than this, as a step into an exponential does, says nothing about F at the
// iterate, and an update from it would leave B few digits of what it knew.
constexpr double uninformative_rise = 1e12;
// A step has contracted if it leaves less than this share of |F|.
constexpr double contraction = 0.9;
// Once the updates have cost a few trials more than a Jacobian would, each must at least halve |F|.
constexpr Index trials_of_grace = 3;
constexpr double mature_contraction = 0.5;
// The poor trials in a row after which B is replaced. Powell allows two. Updates get longer where a new
// Jacobian would only be the old one again. Once they have had their chance, as they soon have with a
// pattern, they get no second try.
constexpr Index tolerated_failures = 2;
constexpr Index tolerated_failures_in_place = 6;
// In logarithms the scales are those of x, so that B outlasts only a step that changes x by under this share.
constexpr double short_relative_step = 0.01;

}  // namespace

MatrixRootMethod::MatrixRootMethod(Workspace& workspace, Evaluator& evaluator, const Plan& plan)
    : RootMethod(evaluator),
      jacobian_(workspace, evaluator, plan.layout),
      rule_(workspace, evaluator.size(), plan.region, evaluator.box(), plan.layout.shape.pattern == nullptr),
      chain_(workspace, evaluator),
      table_(workspace, evaluator, evaluator.size()),
      check_(workspace, evaluator, evaluator.size()),
      traces_(workspace, evaluator),
      asks_adjoint_(plan.method() == Method::adjoint_broyden) {
  for (Vector* vector : {&residual_, &newton_, &trial_residual_, &change_, &error_, &operand_, &adjoint_})
    *vector = workspace.take(evaluator.size());
}

void MatrixRootMethod::begin(const Point& start) {
  state_ = {};
  jacobian_.begin(start);
  rule_.reset();
  chain_.begin(start, jacobian_.step_sizes());
}

void MatrixRootMethod::take_over(const Point& start) {
  begin(start);
  chain_.record_start(start);
}

void MatrixRootMethod::archive(Archive& archive, bool started) {
  archive.choice("root.phase", state_.phase, Phase::at_minimum);
  archive.flag("root.refresh_due", state_.refresh_due);
  archive.count("root.stage_refreshes", state_.stage_refreshes);
  archive.flag("root.balanced", state_.balanced);
  archive.flag("root.contracted", state_.contracted);
  archive.count("root.refined", state_.refinements);
  archive.flag("root.derivative_checked", state_.derivative_checked);
  jacobian_.archive(archive);
  chain_.archive(archive, started);
  rule_.archive(archive, chain_.stage().rule, model().storage().entries());
}

Task<RootMethod::Start> MatrixRootMethod::evaluate_start(Point& start, Point& trial) {
  const bool usable = co_await evaluator_.evaluate(start);
  if (!usable) co_return Start{bad_start};
  chain_.record_start(start);
  Start result{.meets_tolerance = meets_tolerance(start)};
  if (settings().check_derivatives == Choice::on) {
    const Fault fault = co_await check_derivative(start, trial);
    result.wrong_derivative = fault;
  }
  co_return result;
}

RootMethod::Readiness MatrixRootMethod::readiness() const {
  if (state_.phase >= Phase::stalled) return Readiness::stalled;
  const bool ready = state_.phase == Phase::searching && !state_.refresh_due && model().valid;
  return ready ? Readiness::ready : Readiness::needs_matrix;
}

// ---- The matrix.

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

// ---- A step.

bool MatrixRootMethod::meets_tolerance(const Point& point) const {
  const double tolerance = settings().residual_tolerance;
  return tolerance >= 0 ? max_norm(point.values) <= tolerance : point.f == 0;
}

void MatrixRootMethod::weigh(const Point& point, Vector out) const {
  const ConstVector weights = model().scaling.weights;
  for (Index i = 0; i < out.size(); ++i) out[i] = point.values[i] * weights[i];
  if (in_logarithms()) rule_.logarithms().compress(out);
}

RootEstimate MatrixRootMethod::estimate_error(const Point& current) {
  const ScaledModel& b = model();
  weigh(current, residual_);
  const bool solved = b.storage().solve(residual_, newton_);
  scale(newton_, -1);
  linearization_ = {&b.storage(),   &b.scaling,      current.x,
                    residual_,      norm(residual_), solved ? newton_ : Vector(),
b.has_formula() && !uses_normal_equations(chain_.stage().rule), jacobian_.exact()};

  RootEstimate estimate{.contracting = state_.contracted, .failing = rule_.failures() > tolerated_failures};
  // With a tolerance on F alone, the error matters only once progress falters.
  const bool idle =
      state_.contracted && settings().residual_tolerance >= 0 && std::isnan(settings().step_tolerance);
  if (!solved || idle) return estimate;
  const Sizes size = sizes(current).with_share(root_floor_share);
  estimate.error = 0;
  for (Index j = 0; j < newton_.size(); ++j) {
    const double change = newton_[j] * b.scaling.unknowns[j];
    const double x = current.x[j];
    estimate.error = std::max(
        estimate.error, state_.contracted ? size.strict_error(j, x, change) : std::abs(change) / size(j, x));
  }
  // The floors have had their say, and now each equation has to hold to a share coarse_root of its terms.
  if (state_.refinements > 0)
    estimate.error = std::max(estimate.error, max_norm(residual_) * (precise_root / coarse_root));
  return estimate;
}

Task<StepReport> MatrixRootMethod::step(Point& current, Point& trial) {
  const RootRule rule = chain_.stage().rule;
  StepReport report{StepReport::Result::rejected};
  // Newton's method renews its Jacobian only now. The old one has sufficed to tell whether x is a root
  // already.
  const bool expired = !model().has_formula() && jacobian_.age() >= static_cast<Index>(settings().refresh_interval);
  if (expired || !rule_.propose(rule, chain_.region(), linearization_)) {
    state_.refresh_due = true;
    co_return report;
  }
  evaluator_.release(trial);
  if (!rule_.advance(rule, linearization_, trial.x)) {
    distrust_model();
    co_return report;
  }
  const bool usable = co_await evaluator_.evaluate(trial);
  double ratio = infinity;
  bool has_adjoint = false;
  if (usable) {
    weigh(trial, trial_residual_);
    subtract(trial_residual_, residual_, change_);
    subtract(trial_residual_, rule_.predicted(), error_);
    ratio = norm(trial_residual_) / linearization_.residual_norm;
  }
  if (usable && asks_adjoint_) {
    const bool answered = co_await fetch_adjoint(trial);
    has_adjoint = answered;
  }

  const bool informative = usable && (ratio <= uninformative_rise || rule == RootRule::full || in_logarithms());
  const Judgement judgement = rule_.judge(rule, linearization_, informative ? trial_residual_ : Vector());
  const bool accepted = judgement.accepted || (usable && meets_tolerance(trial));
  // A line search keeps its direction until it accepts a step, so only a trust region learns from the others.
  const bool learns = accepted || (informative && rule == RootRule::trust_region);
  if (learns && model().has_formula() && std::isfinite(ratio))
    jacobian_.update({rule_.step(), change_, error_, has_adjoint ? adjoint_ : Vector()});
  if (accepted) report = accept(current, trial, ratio);
  // A shorter time step takes another matrix.
  if (!accepted && rule == RootRule::pseudo_transient) state_.refresh_due = true;
  state_.contracted = accepted && ratio < contraction;
  watch_progress(current);
  co_return report;
}

Task<bool> MatrixRootMethod::fetch_adjoint(const Point& trial) {
  copy(error_, operand_);
  multiply_entries(operand_, model().scaling.weights);
  const Request request{.kind = Need::adjoint, .x = trial.x, .operand = operand_, .reply = adjoint_};
  const bool answered = co_await evaluator_.ask(request);
  multiply_entries(adjoint_, model().scaling.unknowns);
  co_return answered;
}

bool MatrixRootMethod::updates_have_had_their_chance() const {
  return jacobian_.age() >= jacobian_.probes() + trials_of_grace;
}

StepReport MatrixRootMethod::accept(Point& current, Point& trial, double ratio) {
  const double length = norm_of(current.x.size(), [&](Index j) { return trial.x[j] - current.x[j]; });
  divide_entries(error_, model().scaling.weights);
  const StepDiagnostics diagnostics{length, norm(error_) / length, trial.f / current.f};
  std::swap(current, trial);
  jacobian_.observe_step();
  if (!in_logarithms()) chain_.observe_step(ratio);
  const bool rescaled = in_logarithms() && max_norm(rule_.step()) > short_relative_step;
  const bool outdated = model().has_formula() && updates_have_had_their_chance() &&
                        ratio > mature_contraction && !settings().plain();
  if (outdated || rescaled || ratio > chain_.stage().refresh_above) state_.refresh_due = true;
  return {StepReport::Result::accepted, !rule_.full(), meets_tolerance(current), diagnostics};
}

// Replaces B by the best to be had here, or gives the stage up if it already is that.
void MatrixRootMethod::distrust_model() {
  if (jacobian_.exact() || (settings().plain() && model().has_formula())) {
    state_.phase = Phase::stalled;
  } else if (jacobian_.revert()) {
    rule_.forget_failures();
  } else {
    state_.refresh_due = true;
    rule_.forget_damping();
  }
}

void MatrixRootMethod::watch_progress(const Point& current) {
  const bool full = model().storage().full();
  if (settings().plain()) {
    state_.refresh_due = state_.refresh_due || full;
    return;
  }
  Index tolerated = updates_have_had_their_chance() ? 1 : tolerated_failures;
  if (jacobian_.derivative_here()) tolerated = tolerated_failures_in_place;
  if (!jacobian_.exact() && (rule_.failures() >= tolerated || full)) distrust_model();
  const bool no_flow = chain_.stage().rule == RootRule::pseudo_transient && rule_.lost_flow();
  if (chain_.observe_trial(current.f) || no_flow) state_.phase = Phase::stalled;
}

}  // namespace secant
