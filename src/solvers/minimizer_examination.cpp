// What Minimizer does when B suggests convergence or a step fails: it measures, and then ends or goes on.
#include "solvers/minimizer.h"
#include "termination/newton_check.h"

namespace secant {
namespace {

// The unknowns near zero move by this share of their typical sizes when the noise is measured.
constexpr double noise_floor_share = 1e-2;
// Differences that were fitted to this many times too little noise have been of little worth.
constexpr double noise_surprise = 100;
// A supplied gradient may carry this many roundings of the largest terms that it has had. Those of a logistic
// loss, for one, cancel to nothing long before f does.
constexpr double gradient_roundings = 100;
// B is given up again only if f has since fallen by this many times its rounding.
constexpr double restart_roundings = 100;

}  // namespace

// Looks for the two causes that make f disagree with the gradient: noise, and a wrong gradient.
Task<Outcome> Minimizer::diagnose() {
  const Neighbourhood near{&evaluator_, &current_, &trial_, job().sizes.with_share(noise_floor_share)};
  const double deviation = co_await noise_.measure(near);
  const Fault fault = co_await check_gradient(1, deviation);
  if (fault != nullptr) co_return classify({.wrong_derivative = fault}, settings());
  state_.phase = Phase::improving;
  const double terms = std::max(std::abs(current_.f), test_.variation(current_.f));
  const bool surprising =
      deviation > std::max(noise_surprise * noise_.noise().error(current_.f), Noise::notable * terms);
  if (!noise_.adopt(deviation, current_.f)) co_return Outcome{};
  gradient_.invalidate();
  if (surprising && gradient_.differenced()) {
    begin_in_noise();
  } else if (state_.stalled) {
    resume_after_remedy();
  }
  co_return Outcome{};
}

// Differences that were mostly noise have spoilt their own steps, and B. Such a B is far too stiff, so that
// its step, and even the Newton step that it preconditions, would look negligible anywhere.
void Minimizer::begin_in_noise() {
  gradient_.begin_in_noise();
  if (!settings().plain()) hessian_.request_restart();
  resume_after_remedy();
  state_.phase = Phase::improving;
}

Outcome Minimizer::diagnose_first() {
  state_.phase = Phase::diagnosing;
  return {};
}

// The answer has to be the best point, with as accurate a gradient as can be had. If that takes a change,
// the iteration goes on from there. This is an action of its own, because the confirmation may find a lower
// point, and a checkpoint from inside it must not move there.
Task<> Minimizer::improve_iterate() {
  const Noise noise = noise_.noise();
  const Point best = evaluator_.best();
  if (best.f < current_.f - noise.tolerance(best.f) && !settings().plain()) {
    evaluator_.release(trial_);
    copy_point(best, trial_);
    trial_.has_values = best.has_values;
    if (!trial_.has_values) {
      co_await gradient_.fill(trial_, noise);
    }
    if (trial_.has_values) std::swap(current_, trial_);
    evaluator_.prefer(current_);
  } else if (gradient_.refinable() && gradient_.refined() && !noise_.measured_near(current_.f)) {
    // Steps that still do not fit may have taken noise for curvature.
    state_.phase = Phase::diagnosing;
    co_return;
  } else if (gradient_.refinable()) {
    co_await gradient_.refine(current_, trial_, noise);
  } else if (lower_typical_sizes()) {
    // The next action refines the gradient. A checkpoint from inside that must not lower the sizes again.
    gradient_.invalidate();
    co_return;
  } else {
    state_.phase = Phase::confirming;
    co_return;
  }
  resume_after_remedy();
  state_.meets_tolerance = !evaluator_.distributed() && tolerance_violations(evaluator_, current_) == 0;
  if (state_.meets_tolerance) state_.phase = Phase::improving;
}

// Measures, from the cheapest evidence to the dearest, until the outcome is decided or a remedy is found.
Task<Outcome> Minimizer::confirm() {
  // Only the plain iteration can climb above the start.
  if (current_.f > test_.start_f()) co_return classify({.progress = Progress::exhausted}, settings());
  evaluator_.prefer(current_);
  const StepJob here = job();
  MinimumMeasurements found = test_.measurements(proposal_, current_.f, here.noise);
  found.differenced = gradient_.differenced();
  if (state_.stalled) found.progress = Progress::stalled;
  const auto decided = [&] { return classify(found, settings()).decided(); };

  // Differences say nothing until the noise is known, and a noise measured far uphill is too large.
  const bool noise_known = noise_.measured_near(current_.f);
  if (!noise_known && (found.differenced || here.noise.absolute > 0)) co_return diagnose_first();
  if (state_.meets_tolerance) {
    const bool proven = co_await gradient_.proves_tolerance(current_, trial_, here.noise);
    found.within_gradient_tolerance = proven;
  }
  if (decided()) co_return classify(found, settings());

  // The Newton check needs B for its preconditioner.
  if (!b_.valid) {
    resume();
    co_return Outcome{};
  }
  NewtonCheck check(evaluator_, here);
  const bool consistent = co_await check.probe_stiffness(std::max(std::abs(found.f), found.variation));
  if (!consistent && !noise_known) co_return diagnose_first();
  if (gradient_.fit_forward_steps(current_, here.noise, check.stiffness())) {
    state_.phase = Phase::improving;
    co_return Outcome{};
  }
  const NewtonStep newton = co_await check.measure(*proposer_);
  found.newton = newton;
  if (!decided() && newton.strict_error <= negligible_step) {
    const double value = co_await check.probe_zeros();
    found.zero_at_limit = value == 0;
  }
  if (!decided() && vanishes(newton, found.f, found.noise) && newton.error > 0 &&
      newton.error <= singular_step) {
    const ValuesAhead ahead = co_await check.probe_ahead();
    found.ahead = ahead;
  }
  if (decided()) co_return classify(found, settings());

  const bool goes_on = co_await take_newton_step();
  if (goes_on) co_return Outcome{};
  found.progress = noise_known ? Progress::newton_failed : Progress::stalled;
  if (decided()) co_return classify(found, settings());
  if (!noise_known) {
    state_.stalled = true;
    co_return diagnose_first();
  }
  const Outcome outcome = co_await give_up(found);
  co_return outcome;
}

// Searches along the measured Newton step, and returns whether the iteration can go on.
Task<bool> Minimizer::take_newton_step() {
  // The plain iteration takes no steps but its own.
  if (settings().plain()) {
    if (state_.stalled) co_return false;
    resume();
    co_return true;
  }
  co_await evaluator_.permission();
  const StepJob here = job();
  ProposalSums sums;
  sums.add(box(), current_, here.sizes, direction_, 0, direction_.size());
  co_await evaluator_.sum(sums.sums);
  const Proposal proposal = sums.finish(evaluator_, current_);
  // An idle run gets only Newton steps that promise a visible gain, and those until it has been idle twice as
  // long.
  const bool promising = proposal.decrease() > here.noise.tolerance(current_.f);
  if (test_.idle(evaluator_.counts().iterations, promising ? 2 : 1)) co_return false;
  const StepReport report = co_await line_.take_other(here, proposal);
  if (!report.accepted()) co_return false;
  test_.refute(proposal_);
  follow(proposal, report);
  test_.resume(current_.f);
  co_await evaluator_.announce(current_);
  co_return true;
}

// The start may have suggested too large a typical size, which inflates the error of a difference until it
// excuses a real slope. Where f has all but vanished, shorter steps would only chase it further. Returns
// whether any size has changed.
bool Minimizer::lower_typical_sizes() {
  if (!gradient_.differenced() || std::abs(current_.f) <= epsilon * (test_.start_f() - current_.f))
    return false;
  bool resized = false;
  for (Index j = 0; j < current_.x.size(); ++j) {
    if (!gradient_.smaller_than_typical(current_, j)) continue;
    typical_.lower(j, std::abs(current_.x[j]));
    resized = true;
  }
  return resized;
}

// The last remedy is a new B. If that has been tried since f last fell, the run has failed.
Task<Outcome> Minimizer::give_up(MinimumMeasurements found) {
  if (!settings().plain() &&
      current_.f < state_.restart_f - restart_roundings * found.noise.tolerance(current_.f)) {
    state_.restart_f = current_.f;
    hessian_.request_restart();
    resume_after_remedy();
    co_return Outcome{};
  }
  found.progress = Progress::exhausted;
  const Fault fault = co_await check_derivatives();
  found.wrong_derivative = fault;
  co_return classify(found, settings());
}

Task<Fault> Minimizer::check_gradient(Index blocks, double deviation) {
  if (settings().check_derivatives == Choice::off || gradient_.differenced() || evaluator_.distributed())
    co_return nullptr;
  const StepJob here = job();
  const CheckJob check{
      .near = {&evaluator_, &current_, &trial_, here.sizes},
      .supplied = {current_.values, 1, current_.x.size()},
      .of_value = true,
      .relative_noise = here.noise.relative,
      .absolute_noise = deviation,
      .supplied_rounding = gradient_roundings * here.noise.relative * (test_.start_f() - current_.f),
      .blocks = blocks};
  const Fault fault = co_await check_.find_fault(check);
  co_return fault;
}

// The same for the gradient entry by entry, and then for the caller's Hessian or pattern.
Task<Fault> Minimizer::check_derivatives() {
  if (settings().check_derivatives == Choice::off) co_return nullptr;
  const StepJob here = job();
  const Fault in_gradient = co_await check_gradient(CheckJob::thorough, here.noise.absolute);
  const Columns hessian = b_.storage().entries();
  const bool supplied = settings().derivatives == Derivatives::second || hessian.pattern != nullptr;
  if (in_gradient != nullptr || !supplied || !b_.has_entries()) co_return in_gradient;
  b_.valid = false;
  const Source source = co_await hessian_.evaluate(here, hessian, false);
  if (source == Source::none) co_return nullptr;
  const CheckJob check{.near = {&evaluator_, &current_, &trial_, here.sizes},
                       .supplied = hessian,
                       .of_value = false,
                       .relative_noise = here.noise.relative,
                       .pattern_only = source != Source::caller};
  const Fault in_hessian = co_await check_.find_fault(check);
  co_return in_hessian;
}

}  // namespace secant
