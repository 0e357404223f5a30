#include "solvers/root_search.h"

#include "derivatives/probing.h"

namespace secant {

using namespace root_test;

// An update from a trial that raises |F| by more than this would leave B few digits of what it knew.
constexpr double wall = 1e12;

RootSearch::RootSearch(RootState& state, JacobianKeeper& jacobian)
    : Routine(state.context.evaluator),
      state_(state),
      progress_(state.progress),
      jacobian_(jacobian),
      rule_(state.context.workspace, state.n, state.context.plan.region, state.context.box, state.scaling),
      residual_(state.context.workspace.take(state.n)),
      newton_(state.context.workspace.take(state.n)),
      trial_residual_(state.context.workspace.take(state.n)),
      change_(state.context.workspace.take(state.n)),
      error_(state.context.workspace.take(state.n)),
      operand_(state.context.workspace.take(state.n)),
      adjoint_(state.context.workspace.take(state.n)),
      marks_(state.context.workspace.take<unsigned char>(state.n)) {}

Task<Outcome> RootSearch::run(const Stage& stage, RegionKind region) {
  stage_ = stage;
  while (progress_.phase == RootProgress::Phase::searching) {
    state_.commit();
    if (state_.meets_tolerance(state_.current)) co_return tolerance_met(state_);
    if (progress_.refresh_due) {
      co_await evaluator_.permission();
      const bool refreshed = co_await jacobian_.refresh(stage.balance);
      if (!refreshed) progress_.phase = RootProgress::Phase::stalled;
      continue;
    }

    const Linearization model = linearize();
    const double error = relative_error(model);
    if (looks_solved(error)) {
      const Outcome outcome = co_await confirm(error);
      if (outcome.decided()) co_return outcome;
      continue;
    }

    co_await evaluator_.permission();
    rule_.propose(stage.rule, region, model, progress_.control);
    evaluator_.release(state_.trial);
    if (!state_.scaling.advance(state_.context.box, state_.current.x, rule_.step(), state_.trial.x)) {
      distrust_model();
      continue;
    }
    const bool usable = co_await evaluator_.evaluate(state_.trial);
    if (usable) measure_trial();
    bool has_adjoint = false;
    if (usable && state_.context.plan.method() == Method::adjoint_broyden) {
      const bool answered = co_await fetch_adjoint();
      has_adjoint = answered;
    }

    const double ratio = usable ? norm(trial_residual_) / model.residual_norm : infinity;
    // A trial that has run into a wall, as of an exponential, says nothing about F here.
    const bool telling = usable && (ratio <= wall || stage.rule == RootRule::full);
    Judgement judgement =
        rule_.judge(stage.rule, model, telling ? trial_residual_ : Vector(), progress_.control);
    judgement.accepted = judgement.accepted || (usable && state_.meets_tolerance(state_.trial));
    if (telling || judgement.accepted) learn(judgement, ratio, has_adjoint);
    if (judgement.accepted) accept(ratio);
    watch_progress(judgement, ratio);
    state_.commit();
    if (judgement.accepted) {
      co_await evaluator_.announce(state_.current);
    }
  }
  co_return Outcome{};
}

Linearization RootSearch::linearize() {
  state_.weigh(state_.current, residual_);
  const bool solved = state_.model.storage->solve(residual_, newton_);
  scale(newton_, -1);
  return {state_.model.storage.get(),
          state_.current.x,
          residual_,
          norm(residual_),
          solved ? newton_ : Vector(),
          state_.model.formula != nullptr,
          progress_.exact() && stage_.origin != Origin::best};
}

// The Newton step is the model's estimate of the error in x.
double RootSearch::relative_error(const Linearization& model) const {
  // With a tolerance, the estimate matters only once progress falters.
  if (model.newton.empty() || (progress_.contracted && evaluator_.settings().residual_tolerance >= 0))
    return infinity;
  const Magnitudes magnitudes = state_.magnitudes(floor_share);
  double error = 0;
  for (Index j = 0; j < state_.n; ++j) {
    const double change = newton_[j] * state_.scaling.unknowns[j];
    error = std::max(error, progress_.contracted ? magnitudes.relative(j, model.x[j], change)
                                                 : std::abs(change) / magnitudes(j, model.x[j]));
  }
  return error;
}

bool RootSearch::looks_solved(double error) const {
  if (!(error < progress_.confirm_below)) return false;
  // Short of a tolerance, the search goes on for as long as a step can still change x.
  if (evaluator_.settings().residual_tolerance >= 0)
    return error <= 2 * epsilon && progress_.control.failures > 2;
  return error <= (progress_.contracted ? tight_error : loose_error);
}

Task<Outcome> RootSearch::confirm(double error) {
  Neighbourhood near = state_.around(state_.magnitudes(floor_share));
  // An unknown that tends to zero leaves an F that its own size accounts for. Once steps have stopped paying,
  // it must first show its digits like the others.
  const bool refinable = state_.may_refine();
  if (refinable) near.most = progress_.contracted ? 4 : probe_distance;
  const bool confirmed = co_await within_variation(evaluator_, near, probe_distance, marks_);
  if (confirmed && state_.may_be_solution()) co_return solved_to_precision(state_);
  if (refinable && !confirmed) {
    near.most = infinity;
    const bool by_floors = co_await within_variation(evaluator_, near, probe_distance, marks_);
    if (by_floors) {
      state_.refine();
      co_return Outcome{};
    }
  }
  // B promised a root that is not there, so it is too large in some direction. While its steps still pay, it
  // gets another try.
  const bool spared = progress_.contracted && progress_.confirm_below == infinity && error > 0;
  progress_.confirm_below = 0.1 * error;
  if (!spared && !progress_.derivative_here && !state_.context.plan.plain()) progress_.refresh_due = true;
  co_return Outcome{};
}

void RootSearch::measure_trial() {
  state_.weigh(state_.trial, trial_residual_);
  subtract(trial_residual_, residual_, change_);
  subtract(trial_residual_, rule_.predicted(), error_);
}

Task<bool> RootSearch::fetch_adjoint() {
  copy(error_, operand_);
  multiply_entries(operand_, state_.scaling.weights);
  const Request request{
      .kind = SECANT_NEED_ADJOINT, .x = state_.trial.x, .operand = operand_, .reply = adjoint_};
  const bool answered = co_await evaluator_.ask(request);
  multiply_entries(adjoint_, state_.scaling.unknowns);
  co_return answered;
}

void RootSearch::learn(const Judgement& judgement, double ratio, bool has_adjoint) {
  // A line search keeps its direction until it accepts a step.
  const bool informative = judgement.accepted || stage_.rule == RootRule::trust_region;
  if (!informative || !state_.model.formula || !std::isfinite(ratio)) return;
  const Update update =
      state_.model.update({rule_.step(), change_, error_, has_adjoint ? adjoint_ : Vector()});
  state_.diagnostics.count(update);
  progress_.updated = true;
}

// Once updates have cost as much as a Jacobian would, they must at least halve |F| at each trial.
bool RootSearch::had_its_chance() const { return progress_.age >= jacobian_.probes() + 3; }

void RootSearch::accept(double ratio) {
  Diagnostics& diagnostics = state_.diagnostics;
  const Scaling& scaling = state_.scaling;
  diagnostics.step_norm = norm_of(state_.n, [&](Index j) { return state_.trial.x[j] - state_.current.x[j]; });
  divide_entries(error_, scaling.weights);
  diagnostics.dennis_more_ratio = norm(error_) / diagnostics.step_norm;
  diagnostics.rate = state_.trial.f / state_.current.f;
  std::swap(state_.current, state_.trial);
  progress_.derivative_here = false;
  progress_.gain *= ratio;
  ++progress_.age;
  const bool held_long_enough =
      !state_.model.formula && progress_.age >= static_cast<Index>(evaluator_.settings().refresh_interval);
  const bool slow = had_its_chance() && ratio > 0.5 && !state_.context.plan.plain();
  if (held_long_enough || (slow && state_.model.formula) || ratio > stage_.refresh_above)
    progress_.refresh_due = true;
}

// Replaces the model by the best to be had here, or gives the stage up if it already is that.
void RootSearch::distrust_model() {
  if (progress_.exact() || (state_.context.plan.plain() && state_.model.formula)) {
    progress_.phase = RootProgress::Phase::stalled;
  } else if (progress_.derivative_here && state_.model.storage->revert()) {
    state_.model.formula->forget();
    progress_.updated = false;
    progress_.control.failures = 0;
  } else {
    progress_.refresh_due = true;
    if (stage_.rule != RootRule::trust_region) progress_.control.damping = 1;
  }
}

void RootSearch::watch_progress(const Judgement& judgement, double ratio) {
  progress_.contracted = judgement.accepted && ratio < 0.9;
  if (state_.context.plan.plain()) {
    if (state_.model.storage->full()) progress_.refresh_due = true;
    return;
  }
  // Updates get longer to pay where a new Jacobian would only be the old one again.
  const Index tolerated = progress_.derivative_here ? 6 : had_its_chance() ? 1 : 2;
  if (!progress_.exact() && (progress_.control.failures >= tolerated || state_.model.storage->full()))
    distrust_model();

  progress_.work += 1;
  // The last stage tolerates the slowest progress, but must leave some of the default budget.
  const bool late = stage_.origin == Origin::best &&
                    evaluator_.counts().evaluations > Evaluator::default_budget(state_.n) / 2;
  if (progress_.gain <= (late ? 0.9 : stage_.crawl)) {
    progress_.gain = 1;
    progress_.work = 0;
  }
  if (progress_.work > stage_.patience) progress_.phase = RootProgress::Phase::stalled;
}

}  // namespace secant
