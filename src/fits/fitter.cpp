#include "fits/fitter.h"

#include "globalization/interpolation.h"

namespace secant {
namespace {

// An updated Jacobian is replaced when a step gains less than this fraction of what it predicted.
constexpr double fair_ratio = 0.1;
// A step teaches the Jacobian nothing unless it changes the residuals by this many times their noise.
constexpr double visible_change = 1e4;
// The first radius as a multiple of the size of the start, by default and in the cautious attempt. A longer
// first step tends to end on a plateau, or far up a curved valley.
constexpr double usual_radius = 1;
constexpr double cautious_radius = 0.1;
// Where x is near zero its size says nothing, and this fraction of ‖r‖ stands in. A scaled step of ‖r‖ could
// explain all of r.
constexpr double least_size_fraction = 0.01;
// After this many escapes from rank-deficient points, the fit counts as stalled.
constexpr Index most_escapes = 3;
// Smooth residuals are linear over a relative step this short, so its failure is the first sign of noise.
constexpr double linear_step = 1e-4;
// A last step under this would change no digit that matters.
constexpr double least_last_step = 1e-12;

}  // namespace

Fitter::Fitter(Workspace& workspace, Problem& problem, const Plan& plan)
    : Solver(workspace, problem),
      jacobian_(workspace, problem, plan.layout),
      lengths_(workspace, problem, true),
      step_(workspace, problem.size(), problem.box()),
      attempts_(workspace, problem),
      examiner_(workspace, problem, plan.layout, jacobian_),
      summary_(workspace, problem, plan.layout.final_covariance),
      work_(workspace.take(problem.size())) {}

void Fitter::configure(const Plan& plan) {
  learns_ = plan.method() == Method::broyden;
  attempts_.configure(plan.fallback);
}

void Fitter::begin_parts() {
  state_ = {};
  refreshes_ = 0;
  attempts_.begin(current_);
  jacobian_.begin(current_.x);
  step_.restart(0);
  summary_.reset();
}

FitJob Fitter::job() const {
  return {&jacobian_.model(), &jacobian_.scaling(), &box(),
          current_.x,         current_.f,           jacobian_.column_errors(),
          state_.fresh,       attempts_.cautious(), state_.phase == Phase::polishing};
}

// Each pass takes one action, chosen from the saved state alone, so that a checkpoint can resume at any pass.
Task<Outcome> Fitter::solve() {
  Outcome outcome;
  while (!outcome.decided()) {
    problem_.mark();
    bool moved = false;
    if (!started_) {
      const Outcome started = co_await start();
      outcome = started;
    } else if (state_.phase == Phase::ended) {
      const Outcome finished = co_await finish();
      outcome = finished;
    } else if (state_.phase == Phase::restarting) {
      co_await attempts_.restart(current_, trial_);
      state_ = {};
      jacobian_.begin(attempts_.start());
      step_.restart(0);
    } else if (current_.f == 0) {
      conclude(FitEnd::zero);
    } else if (settings().residual_tolerance >= 0 &&
               max_norm(current_.values) <= settings().residual_tolerance) {
      conclude(FitEnd::residual_tolerance);
    } else if (state_.phase == Phase::stalled) {
      const Outcome explained = co_await examine();
      outcome = explained;
    } else if (state_.phase == Phase::differentiating || !jacobian_.loaded()) {
      co_await differentiate();
    } else if (state_.fresh && suspects_lengths()) {
      co_await measure_lengths();
    } else if (state_.phase == Phase::faltering) {
      co_await look_for_noise();
    } else if (state_.phase == Phase::probing) {
      co_await examine();
    } else if (state_.phase == Phase::polishing) {
      const bool accepted = co_await polish();
      moved = accepted;
    } else if (const FitMeasurements found = measure(); should_step(found)) {
      const bool accepted = co_await try_step(found);
      moved = accepted;
    }
    if (!moved) continue;
    co_await problem_.announce(current_);
  }
  co_return outcome;
}

Task<Outcome> Fitter::start() {
  const bool usable = co_await problem_.evaluate(current_);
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
    const Fault fault = co_await examiner_.check_new_jacobian(current_, trial_);
    if (fault != nullptr) co_return Outcome{SECANT_BAD_DERIVATIVE, fault};
  }
  started_ = true;
  co_return Outcome{};
}

Task<> Fitter::differentiate() {
  if (attempts_.cautious_is_overdue(current_, jacobian_.noise())) co_return end_attempt(FitEnd::stalled);
  if (attempts_.first_is_overdue()) {
    jacobian_.forget();
    state_.phase = Phase::stalled;
    co_return;
  }
  const Source source = co_await jacobian_.evaluate(current_, false);
  if (source == Source::none || !jacobian_.load(current_, source)) co_return conclude(FitEnd::stalled);
  ++refreshes_;
  state_.fresh = true;
  state_.phase = Phase::stepping;
  if (std::exchange(state_.needs_radius, false)) step_.widen(std::min(huge, first_radius()));
}

bool Fitter::suspects_lengths() {
  const ConstVector norms = jacobian_.model().column_norms();
  const ConstVector units = jacobian_.scaling().unknowns;
  return state_.phase == Phase::stepping &&
         lengths_.suspects(current_, [&](Index j) { return current_.f * units[j] / norms[j]; });
}

// Other scales call for other differences, and for a radius in them.
Task<> Fitter::measure_lengths() {
  const bool changed = co_await lengths_.measure(current_, trial_, jacobian_.noise());
  if (!changed) co_return;
  jacobian_.forget();
  step_.restart(0);
  state_ = {.escapes = state_.escapes};
}

double Fitter::first_radius() const {
  const ConstVector units = jacobian_.scaling().unknowns;
  const double size = std::max(
      norm_of(units.size(), [&](Index j) { return problem_.lengths()(j, current_.x[j]) / units[j]; }),
      least_size_fraction * current_.f);
  if (attempts_.cautious()) return std::min(settings().initial_radius, cautious_radius) * size;
  if (options().given("initial_radius")) return settings().initial_radius * size;
  return std::max(usual_radius * size, current_.f);
}

FitMeasurements Fitter::measure() {
  const FitJob here = job();
  const FitScales scales{.residuals = current_.values.size(),
                         .noise = jacobian_.noise(),
                         .terms = jacobian_.terms(current_),
                         .resolution = jacobian_.resolution(current_),
                         .sizes = jacobian_.sizes(),
                         .start = attempts_.start(),
                         .refinable = jacobian_.refinable(),
                         .rate = diagnostics_.rate,
                         .stalled = state_.phase == Phase::stalled,
                         .step_tolerance = settings().step_tolerance};
  FitMeasurements found = measure_fit(here, step_.gauss_newton(here), scales, work_);
  found.last_decrease = state_.last_decrease;
  found.last_error = state_.last_error;
  if (state_.fresh) attempts_.observe_deficiency(found.rank_deficiency);
  return found;
}

// If not, it has set the phase to what is needed instead.
bool Fitter::should_step(const FitMeasurements& found) {
  if (!state_.fresh) {
    if (!needs_jacobian(found, settings())) return true;
    if (found.decrease <= found.rounding && needs_central_differences(found))
      jacobian_.use_central_differences();
    state_.phase = Phase::differentiating;
  } else if (const FitEnd end = classify(found, settings());
             end != FitEnd::none && (settings().has_tolerance() || !needs_central_differences(found))) {
    conclude(end);
  } else if (needs_central_differences(found)) {
    // The errors so far stood clear of the bias, so they still show the rate of convergence.
    jacobian_.use_central_differences();
    state_.phase = Phase::differentiating;
    state_.needs_radius = true;
  }
  return state_.phase == Phase::stepping;
}

// Returns the fraction of the sum of squares that the step takes away, or -infinity if it cannot be
// evaluated.
Task<double> Fitter::evaluate_step() {
  if (!jacobian_.scaling().advance(box(), current_.x, step_.step(), problem_.rewrite(trial_).x))
    co_return -infinity;
  const bool usable = co_await problem_.evaluate(trial_);
  const double rest = trial_.f / current_.f;
  co_return usable ? (1 - rest) * (1 + rest) : -infinity;
}

Task<bool> Fitter::try_step(const FitMeasurements& found) {
  co_await problem_.permission();
  const FitJob here = job();
  step_.propose(here);
  const double predicted = step_.predicted_decrease();
  double decrease = -infinity;
  for (bool tries = predicted > 0; tries;) {
    const double latest = co_await evaluate_step();
    decrease = latest;
    const bool visibly_fails = predicted > found.rounding && decrease < sufficient_decrease * predicted;
    tries =
        visibly_fails && std::isfinite(decrease) && step_.correct(here, jacobian_.weigh(trial_), decrease);
  }
  const FitTrial trial{
      predicted, decrease, state_.fresh, step_.full(), step_.cut_by_bound(), step_.unproven_fraction()};
  const FitVerdict verdict = judge_trial(found, trial);
  if (verdict != FitVerdict::trusted) step_.judge(here, decrease);
  if (verdict == FitVerdict::fails) {
    reject(found);
    co_return false;
  }
  // After the last step the update serves only the result `jacobian`.
  const FitEnd end = classify_step(found, trial, settings());
  accept(found, decrease, end != FitEnd::none ? learns_ : keeps_updating(found, decrease));
  if (end != FitEnd::none) conclude(end);
  co_return true;
}

// Whether the step after this one can do without a true Jacobian.
bool Fitter::keeps_updating(const FitMeasurements& found, double decrease) const {
  return learns_ && !attempts_.cautious() && worth_updating(found) &&
         decrease >= fair_ratio * step_.predicted_decrease();
}

void Fitter::accept(const FitMeasurements& found, double decrease, bool updates) {
  const double length = norm_of(current_.x.size(), [&](Index j) { return trial_.x[j] - current_.x[j]; });
  const bool learns = updates && norm(step_.step()) > visible_change * found.noise * found.terms;
  jacobian_.model().advance(step_.step(), jacobian_.weigh(trial_), learns);
  diagnostics_ = {.step_norm = length, .rate = trial_.f / current_.f};
  std::swap(current_, trial_);
  if (current_.f <= problem_.best().f * (1 + found.rounding)) problem_.prefer(current_);
  if (state_.fresh) state_.last_error = found.error;
  state_.last_decrease = step_.full() ? std::abs(decrease) : infinity;
  state_.fresh = false;
  if (!updates || jacobian_.model().full()) state_.phase = Phase::differentiating;
}

// A shorter step is of no use once the errors in the model can explain the failure.
void Fitter::reject(const FitMeasurements& found) {
  const double predicted = step_.predicted_decrease();
  const bool bound_in_the_way =
      step_.cut_by_bound() && predicted <= 0 && step_.radius() > epsilon * current_.f;
  if (!state_.fresh) {
    state_.phase = Phase::differentiating;
  } else if (!(predicted > found.rounding + step_.prediction_error(job())) && !bound_in_the_way) {
    state_.phase = Phase::stalled;
  } else if (!state_.faltered && std::isnan(settings().noise) && relative_step() <= linear_step) {
    state_.phase = Phase::faltering;
  }
}

double Fitter::relative_step() const {
  const Sizes sizes = jacobian_.sizes();
  const ConstVector units = jacobian_.scaling().unknowns;
  return largest_of(units.size(),
                    [&](Index j) { return std::abs(step_.step()[j]) * units[j] / sizes(j, current_.x[j]); });
}

Task<> Fitter::look_for_noise() {
  const double noise = co_await examiner_.find_early_noise(current_, trial_);
  state_.faltered = true;
  state_.phase = Phase::stepping;
  if (noise > 0) apply({.remedy = FitRemedy::adopt_noise, .noise = noise});
}

// Has the examiner take the action of this phase.
Task<Outcome> Fitter::examine() {
  // There is no model if the attempt has been given up, or in a checkpoint from inside the derivative check.
  if (jacobian_.loaded()) {
    const FitMeasurements found = measure();
    if (state_.phase == Phase::probing) {
      const ConstVector x0 = attempts_.start();
      const FitFinding probed = co_await examiner_.probe_null_space(current_, trial_, found, x0);
      apply(probed);
      // No other attempt could do better at a singular zero.
      if (probed.end != FitEnd::none) found.at_singular_origin ? close(probed.end) : end_attempt(probed.end);
      co_return Outcome{};
    }
    const FitFinding cause = co_await examiner_.explain_stall(current_, trial_, found);
    apply(cause);
    if (cause.end != FitEnd::none) conclude(cause.end);
    if (cause.end != FitEnd::none || cause.remedy != FitRemedy::none) co_return Outcome{};
    problem_.mark();
  }
  const Fault fault = co_await examiner_.check_new_jacobian(current_, trial_);
  if (fault != nullptr) co_return Outcome{SECANT_BAD_DERIVATIVE, fault};
  conclude(FitEnd::stalled);
  co_return Outcome{};
}

// After any remedy, evaluate a new Jacobian and widen the radius again, since the old model's errors have
// shrunk it.
void Fitter::apply(const FitFinding& finding) {
  switch (finding.remedy) {
    case FitRemedy::none: return;
    case FitRemedy::adopt_noise:
      // Nothing that the fit has learnt from its Jacobians is kept.
      jacobian_.begin_in_noise(attempts_.start(), finding.noise);
      step_.restart(0);
      attempts_.forget_deficiency();
      break;
    case FitRemedy::central_differences: jacobian_.use_central_differences(); break;
    case FitRemedy::escape:
      std::swap(current_, trial_);
      state_.fresh = false;
      state_.last_decrease = infinity;
      ++state_.escapes;
      jacobian_.forget();
      break;
  }
  const bool sliding = finding.remedy == FitRemedy::escape && state_.escapes > most_escapes;
  state_.phase = sliding ? Phase::stalled : Phase::differentiating;
  state_.needs_radius = true;
  state_.last_error = infinity;
}

// An end with a rank deficiency is probed first.
void Fitter::conclude(FitEnd end) {
  if (end == FitEnd::noisy && jacobian_.discard_ineffective_columns(current_)) end = FitEnd::undetermined;
  state_.phase = Phase::probing;
  if (end != FitEnd::undetermined) end_attempt(end);
}

void Fitter::end_attempt(FitEnd end) {
  if (!attempts_.restarts_after(end, current_, jacobian_.noise(), refreshes_)) return close(end);
  state_.phase = Phase::restarting;
}

// Ends the fit.
void Fitter::close(FitEnd end) {
  state_.end = end;
  // These ends need no Jacobian, and an updated one must not pass for the result.
  if ((end == FitEnd::zero || end == FitEnd::residual_tolerance) && !state_.fresh) jacobian_.forget();
  const bool has_last_step = end == FitEnd::x_converged || end == FitEnd::f_converged ||
                             end == FitEnd::step_tolerance || end == FitEnd::undetermined;
  state_.phase = has_last_step && state_.fresh ? Phase::polishing : Phase::ended;
  if (outcome_of(end).success()) problem_.prefer(current_);
}

// The step that was found negligible is taken all the same, since it costs one evaluation and brings digits.
// It also tests the Jacobian: differences that are mostly noise are so large that any step seems negligible.
Task<bool> Fitter::polish() {
  const FitMeasurements found = measure();
  double decrease = -infinity;
  if (found.error > least_last_step) {
    co_await problem_.permission();
    step_.propose(job());
    const double taken = co_await evaluate_step();
    decrease = taken;
    if (refutes_model(found, {step_.predicted_decrease(), decrease})) {
      const double noise = co_await examiner_.find_more_noise(current_, trial_, false);
      if (noise > 0) {
        apply({.remedy = FitRemedy::adopt_noise, .noise = noise});
        co_return false;
      }
      // The step is dropped, since probes for noise may have taken the place of the trial point.
      decrease = -infinity;
    }
  }
  const bool accepted = decrease >= -found.rounding;
  if (accepted) accept(found, decrease, learns_);
  problem_.prefer(current_);
  state_.phase = Phase::ended;
  co_return accepted;
}

// A wrong Jacobian can lose rank, and it spoils the covariance even where it has led to the minimum.
Task<Outcome> Fitter::finish() {
  Outcome outcome = outcome_of(state_.end);
  const bool undetermined = state_.end == FitEnd::undetermined || state_.end == FitEnd::plateau;
  if ((outcome.success() && summary_.wants_covariance()) || (undetermined && examiner_.checks())) {
    const Source source = co_await jacobian_.evaluate(current_, true);
    const Index blocks = undetermined ? CheckJob::thorough : 1;
    const Fault fault = co_await examiner_.check_jacobian(current_, trial_, source, blocks);
    if (fault != nullptr) co_return Outcome{SECANT_BAD_DERIVATIVE, fault};
    if (source != Source::none) jacobian_.load(current_, source);
  } else if (!undetermined) {
    co_return outcome;
  }
  if (!outcome.success() || !jacobian_.loaded()) co_return outcome;
  if (undetermined) jacobian_.discard_ineffective_columns(current_);
  summary_.summarize(jacobian_, current_.f);
  outcome.message = summary_.describe(outcome.message, undetermined);
  co_return outcome;
}

void Fitter::archive_parts(Archive& archive) {
  archive.count("diagnostics.refreshes", refreshes_);
  attempts_.archive(archive);
  jacobian_.archive(archive);
  step_.archive(archive);
  const bool read = archive.section("fitter", 1, [&] {
    archive.choice("phase", state_.phase, Phase::faltering);
    archive.choice("end", state_.end, FitEnd::stalled);
    archive.flag("fresh", state_.fresh);
    archive.flag("needs_radius", state_.needs_radius);
    archive.count("escapes", state_.escapes);
    archive.real("last_decrease", state_.last_decrease);
    archive.real("last_error", state_.last_error);
  });
  archive.section("faltering", 1, [&] { archive.flag("faltered", state_.faltered); });
  if (!read) state_.needs_radius = step_.radius() == 0;
  // A damaged checkpoint must not ask for an update that has no room, or end without an outcome.
  const bool advances = state_.phase == Phase::stepping || state_.phase == Phase::polishing;
  if ((advances && jacobian_.loaded() && jacobian_.model().full()) ||
      (state_.phase == Phase::ended && state_.end == FitEnd::none))
    state_.phase = Phase::differentiating;
}

}  // namespace secant
