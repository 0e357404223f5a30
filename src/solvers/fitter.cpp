#include "solvers/fitter.h"

#include "steps/interpolation.h"

namespace secant {
namespace {

// The residuals whose noise is measured, spread evenly over all.
constexpr Index noise_sample = 64;
// An updated Jacobian is replaced when a step gains less than this share of what it predicted.
constexpr double stale_ratio = 0.1;
// A step teaches the Jacobian nothing unless it changes the residuals by this many times their noise.
constexpr double visible_change = 1e4;
// A residual counts as lost in its noise up to this many times the estimate.
constexpr double lost_roundings = 10;
// An unknown that tends to zero with the residuals is resolved to this share of its start.
constexpr double floor_share = 1e-4;
// The first radius of the cautious attempt, as a multiple of the size of the start.
constexpr double cautious_radius = 0.1;
// That attempt gets until the evaluations have reached the default budget over this.
constexpr Index cautious_divisor = 2;
constexpr double contraction = 0.5;

}  // namespace

Fitter::Fitter(Workspace& workspace, Evaluator& evaluator, const Plan& plan)
    : Solver(workspace, evaluator),
      jacobian_(workspace, evaluator, plan.layout),
      step_(workspace, evaluator.size(), evaluator.box()),
      table_(workspace, evaluator, std::min(noise_sample, plan.layout.shape.rows)),
      check_(workspace, evaluator, plan.layout.checks_jacobian ? plan.layout.shape.rows : 0),
      start_(workspace.take(evaluator.size())),
      work_(workspace.take(evaluator.size())),
      fixed_(workspace.take<bool>(evaluator.size())),
      undetermined_(workspace.take<bool>(evaluator.size())) {
  const Index n = plan.layout.final_covariance ? evaluator.size() : 0;
  covariance_ = {workspace.take(n, n), n, n};
  standard_errors_ = workspace.take(n);
}

void Fitter::configure(const Plan& plan) {
  learns_ = plan.method() == Method::broyden;
  may_restart_ = plan.fallback;
  for (Index j = 0; j < fixed_.size(); ++j) fixed_[j] = box().lower(j) == box().upper(j);
}

void Fitter::begin_parts() {
  state_ = {.fewest_lost = start_.size()};
  has_covariance_ = false;
  copy(current_.x, start_);
  jacobian_.begin(start_);
  step_.restart(0);
}

FitJob Fitter::job() const {
  return {&jacobian_.model(), &jacobian_.scaling(),      current_.x,
          current_.f,         jacobian_.column_errors(), state_.fresh};
}

// Each pass takes one action, chosen from the saved state alone, so that a checkpoint can resume at any pass.
Task<Outcome> Fitter::solve() {
  Outcome outcome;
  while (!outcome.decided()) {
    evaluator_.mark();
    if (!started_) {
      const Outcome started = co_await start();
      outcome = started;
    } else if (state_.phase == Phase::ended) {
      const Outcome finished = co_await finish();
      outcome = finished;
    } else if (state_.phase == Phase::restarting) {
      co_await restart();
    } else if (max_norm(current_.values) <= std::fmax(settings().residual_tolerance, 0)) {
      conclude(is_zero(current_.values) ? FitEnd::zero : FitEnd::residual_tolerance);
    } else if (state_.phase == Phase::stalled) {
      const Outcome explained = co_await explain_stall();
      outcome = explained;
    } else if (state_.phase == Phase::differentiating || !jacobian_.loaded()) {
      co_await differentiate();
    } else if (state_.phase == Phase::polishing) {
      const bool moved = co_await polish();
      if (!moved) continue;
      co_await evaluator_.announce(current_);
    } else if (const FitMeasurements found = measure(); !state_.fresh && suggests_end(found, settings())) {
      state_.phase = Phase::differentiating;
    } else if (state_.fresh && classify(found, settings()) != FitEnd::none) {
      conclude(classify(found, settings()));
    } else {
      const bool accepted = co_await try_step(found);
      if (!accepted) continue;
      co_await evaluator_.announce(current_);
    }
  }
  co_return outcome;
}

Task<Outcome> Fitter::start() {
  const bool usable = co_await evaluator_.evaluate(current_);
  if (!usable || !std::isfinite(current_.f)) {
    const auto finite = [](double value) { return std::isfinite(value); };
    if (usable || std::ranges::none_of(current_.values, finite)) co_return bad_start;
    const auto bad = std::ranges::find_if_not(current_.values, finite);
    co_return Outcome{SECANT_BAD_START,
                      message_.format("residual[%td] (counting from 0) is %g at the start; check the data "
                                      "for NaN and infinity, or choose another x0",
                                      bad - current_.values.begin(), *bad)};
  }
  if (settings().check_derivatives == Choice::on) {
    const Fault fault = co_await check_derivative();
    if (fault != nullptr) co_return Outcome{SECANT_BAD_DERIVATIVE, fault};
  }
  started_ = true;
  co_return Outcome{};
}

Task<> Fitter::differentiate() {
  if (state_.attempt == Attempt::cautious &&
      evaluator_.counts().evaluations > Evaluator::default_budget(start_.size()) / cautious_divisor)
    co_return conclude(FitEnd::stalled);
  const Source source = co_await jacobian_.evaluate(current_, false);
  if (source == Source::none || !jacobian_.load(current_, source)) co_return conclude(FitEnd::stalled);
  ++state_.refreshes;
  state_.fresh = true;
  state_.phase = Phase::stepping;
  if (!std::exchange(state_.needs_radius, false)) co_return;
  const ConstVector units = jacobian_.scaling().unknowns;
  const double size = norm_of(units.size(), [&](Index j) { return current_.x[j] / units[j]; });
  const double factor = options().given("initial_radius") ? settings().initial_radius : 100.0;
  // Where x is near zero, its size says nothing. In these units a step of ‖r‖ could explain all of r.
  step_.widen(
      std::min(huge, (state_.attempt == Attempt::cautious ? std::min(factor, cautious_radius) : factor) *
                         std::max(size, 1e-2 * current_.f)));
}

FitMeasurements Fitter::measure() {
  const FitJob here = job();
  const FitStep::GaussNewton newton = step_.gauss_newton(here);
  const ConstVector norms = here.model->column_norms();
  const ConstVector units = here.scaling->unknowns;
  const double f = current_.f;
  const double noise = jacobian_.noise();
  const double terms = jacobian_.terms(current_);
  const double root_of_m = std::sqrt(static_cast<double>(current_.values.size()));
  lost_ = newton.lost_directions;
  if (state_.fresh) state_.fewest_lost = std::min(state_.fewest_lost, lost_);

  // The errors of the residuals are taken to be independent, and so are those of adding up their squares.
  FitMeasurements found{.error = 0,
                        .decrease = here.model->predict(newton.step, f).decrease(),
                        .cosine = 0,
                        .rounding = 4 * noise * (1 + terms / f / root_of_m) + epsilon * root_of_m,
                        .noise = noise,
                        .last_decrease = state_.last_decrease,
                        .largest_gradient = 0,
                        .residual_lost = f <= lost_roundings * noise * terms,
                        .deficient = lost_ > 0,
                        .refinable = jacobian_.refinable()};
  for (Index j = 0; j < norms.size(); ++j) {
    if (step_.held()[j]) continue;
    const double slope = std::abs(here.model->gradient()[j]);
    const double column_error = here.column_errors[j];
    found.largest_gradient =
        std::max(found.largest_gradient,
                 (slope + std::min(1.0, column_error) * norms[j] * f / root_of_m / 10) / units[j]);
    if (norms[j] == 0 || column_error >= 1) continue;
    found.cosine = std::max(found.cosine, slope / norms[j] / f);
    found.column_error = std::max(found.column_error, column_error);
    // An unknown near zero is measured against the change in it that would double the sum of squares.
    const double x = std::abs(current_.x[j]);
    const double change = std::abs(newton.step[j]) * units[j];
    const double size = x + (f + noise * terms / 1e-7) * units[j] / norms[j] / root_of_m;
    const double vanishing =
        (x + change) / (floor_share * (start_[j] != 0 ? std::min(1.0, std::abs(start_[j])) : 1));
    found.error = std::max(found.error, std::min(change / size, vanishing));
  }
  if (!newton.exact) found.error = found.decrease = infinity;
  found.contracting = found.error < contraction * state_.last_error;
  return found;
}

// Returns the share of the sum of squares that the step takes away, or -infinity if it cannot be evaluated.
Task<double> Fitter::evaluate_step() {
  evaluator_.release(trial_);
  if (!jacobian_.scaling().advance(box(), current_.x, step_.step(), trial_.x)) co_return -infinity;
  const bool usable = co_await evaluator_.evaluate(trial_);
  const double rest = trial_.f / current_.f;
  co_return usable ? (1 - rest) * (1 + rest) : -infinity;
}

Task<bool> Fitter::try_step(FitMeasurements found) {
  co_await evaluator_.permission();
  const FitJob here = job();
  step_.propose(here);
  const double predicted = step_.predicted_decrease();
  double decrease = -infinity;
  if (predicted > 0) {
    const double first = co_await evaluate_step();
    decrease = first;
  }
  const bool plain_failure = std::isfinite(decrease) && decrease < sufficient_decrease * predicted;
  if (plain_failure && predicted > found.rounding && (state_.fresh || 1) &&
      step_.correct(here, jacobian_.weigh(trial_), decrease)) {
    const double corrected = co_await evaluate_step();
    decrease = corrected;
  }

  // A gain under the rounding of the sum cannot be seen, so the model is trusted for it while x converges.
  const bool unseen = predicted <= found.rounding;
  const bool trusted = unseen && decrease >= -found.rounding &&
                       (step_.cut_by_bound() || (step_.full() && state_.fresh && found.contracting));
  if (trusted || (!unseen && decrease >= sufficient_decrease * predicted)) {
    if (!trusted) step_.judge(here, decrease);
    accept(decrease, found);
    co_return true;
  }
  if (!state_.fresh) {
    state_.phase = Phase::differentiating;
    co_return false;
  }
  step_.judge(here, decrease);
  // A shorter step is of no use once the errors in the model can explain the failure.
  const ConstVector norms = here.model->column_norms();
  const double slope_error =
      norm_of(norms.size(), [&](Index j) { return here.column_errors[j] * norms[j] * step_.step()[j]; }) /
      current_.f;
  const bool bound_in_the_way =
      step_.cut_by_bound() && predicted <= 0 && step_.radius() > epsilon * current_.f;
  if (predicted <= found.rounding + 0.1 * slope_error && !bound_in_the_way)
    state_.phase = Phase::stalled;
  co_return false;
}

void Fitter::accept(double decrease, const FitMeasurements& found) {
  const FitJob here = job();
  const double predicted = step_.predicted_decrease();
  const double length = norm_of(current_.x.size(), [&](Index j) { return trial_.x[j] - current_.x[j]; });
  const bool learns = learns_ && state_.attempt != Attempt::cautious;
  const bool visible = norm(step_.step()) > visible_change * found.noise * jacobian_.terms(current_);
  step_.advance(here, jacobian_.weigh(trial_), learns && visible);
  diagnostics_ = {.step_norm = length, .rate = trial_.f / current_.f};
  std::swap(current_, trial_);
  if (current_.f <= evaluator_.best().f * (1 + found.rounding)) evaluator_.prefer(current_);
  if (state_.fresh) state_.last_error = found.error;
  state_.last_decrease = step_.full() ? std::abs(decrease) : infinity;
  state_.fresh = false;
  if (!learns || here.model->full() || !(decrease >= stale_ratio * predicted) ||
      (step_.full() && decrease < 0))
    state_.phase = Phase::differentiating;
}

void Fitter::archive_parts(Archive& archive) {
  archive.choice("fit.phase", state_.phase, Phase::ended);
  archive.choice("fit.attempt", state_.attempt, Attempt::last);
  archive.choice("fit.end", state_.end, FitEnd::stalled);
  archive.flag("fit.fresh", state_.fresh);
  archive.flag("fit.needs_radius", state_.needs_radius);
  archive.count("diagnostics.refreshes", state_.refreshes);
  archive.count("fit.fewest_lost", state_.fewest_lost);
  archive.real("fit.last_decrease", state_.last_decrease);
  archive.real("fit.last_error", state_.last_error);
  archive.reals("fit.start", start_);
  jacobian_.archive(archive);
  step_.archive(archive);
  // A damaged checkpoint must not ask for an update that has no room, or end without an outcome.
  if (jacobian_.loaded() && jacobian_.model().full() && state_.phase != Phase::ended &&
      state_.phase != Phase::restarting)
    state_.phase = Phase::differentiating;
  if (state_.phase == Phase::ended && state_.end == FitEnd::none) state_.phase = Phase::differentiating;
}

}  // namespace secant
