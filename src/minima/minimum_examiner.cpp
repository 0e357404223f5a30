#include "minima/minimum_examiner.h"

#include "minima/newton_check.h"

namespace secant {
namespace {

// The unknowns near zero move by this fraction of their typical sizes when the noise is measured.
constexpr double noise_floor_fraction = 1e-2;
// Differences that were fitted to this many times too little noise have been of little worth.
constexpr double noise_surprise = 100;
// A supplied gradient may carry this many roundings of the largest terms that it has had. Those of a logistic
// loss, for one, cancel to nothing long before f does.
constexpr double gradient_roundings = 100;
// It may also be off by this many times its measured noise.
constexpr double gradient_deviations = 3;
// B is given up again only if f has since fallen by this many times its rounding.
constexpr double restart_roundings = 100;

}  // namespace

MinimumExaminer::MinimumExaminer(Workspace& workspace, Problem& problem, const ExaminedParts& parts)
    : Routine(problem),
      parts_(parts),
      check_(workspace, problem, parts.b.has_entries() ? problem.size() : 1) {}

Task<MinimumFinding> MinimumExaminer::diagnose(const Iterate& from, Point& probe, bool stalled) {
  const double f = from.at.f;
  const Neighbourhood near{&problem_, &from.at, &probe, from.sizes.with_fraction(noise_floor_fraction)};
  const double deviation = co_await parts_.noise.measure(near);
  const double in_gradient = co_await parts_.noise.measure_gradient(near);
  Noise measured = from.noise;
  measured.absolute = deviation;
  measured.gradient = std::max(measured.gradient, in_gradient);
  const Fault fault = co_await check_gradient(from, probe, 1, measured);
  if (fault != nullptr) co_return MinimumFinding{classify({.wrong_derivative = fault}, settings())};
  const double terms = std::max(std::abs(f), parts_.monitor.variation(f));
  const bool surprising = deviation > std::max(noise_surprise * from.noise.error(f), Noise::notable * terms);
  parts_.noise.adopt_gradient(in_gradient, norm_of(from.at.x.size(), [&](Index j) {
                                return box().projected(j, from.at.x[j], from.at.values[j]);
                              }));
  if (!parts_.noise.adopt(deviation, f)) co_return MinimumFinding{.remedy = MinimumRemedy::improve};
  parts_.gradients.invalidate();
  // Differences that were mostly noise have spoilt their own steps, and B. Such a B is far too large, so that
  // its step, and even the Newton step that it preconditions, would look negligible anywhere.
  if (surprising && parts_.gradients.differenced()) {
    parts_.gradients.begin_in_noise();
    co_return MinimumFinding{.remedy = MinimumRemedy::restart_in_noise};
  }
  co_return MinimumFinding{.remedy = stalled ? MinimumRemedy::resume_improved : MinimumRemedy::improve};
}

// This is an action of its own, because the confirmation may find a lower point, and a checkpoint from inside
// it must not move there.
Task<MinimumRemedy> MinimumExaminer::improve(Point& current, Point& probe, Noise noise) {
  GradientSource& gradients = parts_.gradients;
  const double best = problem_.best().f;
  if (best < current.f - noise.tolerance(best) && !settings().undamped()) {
    problem_.assign(probe, problem_.best());
    if (!probe.has_values) {
      co_await gradients.fill(probe, noise);
    }
    if (probe.has_values) std::swap(current, probe);
    problem_.prefer(current);
    co_return MinimumRemedy::resume_improved;
  }
  if (gradients.refinable()) {
    // Steps that still do not fit may have taken noise for curvature.
    if (gradients.refined() && !parts_.noise.measured_near(current.f)) co_return MinimumRemedy::diagnose;
    co_await gradients.refine(current, probe, noise);
    co_return MinimumRemedy::resume_improved;
  }
  if (!lower_typical_sizes(current)) co_return MinimumRemedy::confirm;
  // The next action refines the gradient. A checkpoint from inside that must not lower the sizes again.
  gradients.invalidate();
  co_return MinimumRemedy::improve;
}

// The start may have suggested too large a typical size, which inflates the error of a difference until it
// excuses a real slope. Where f has all but vanished, shorter steps would only chase it further. Returns
// whether any size has changed.
bool MinimumExaminer::lower_typical_sizes(const Point& current) {
  if (!parts_.gradients.differenced() ||
      std::abs(current.f) <= epsilon * (parts_.monitor.start_f() - current.f))
    return false;
  bool resized = false;
  for (Index j = 0; j < current.x.size(); ++j) {
    if (!parts_.gradients.smaller_than_typical(current, j)) continue;
    parts_.typical.lower(j, std::abs(current.x[j]));
    resized = true;
  }
  return resized;
}

Task<MinimumFinding> MinimumExaminer::confirm(const Iterate& from, Point& probe, Suspicion suspicion,
                                              MinimumStep& rule, Vector step, double curvature) {
  GradientSource& gradients = parts_.gradients;
  // Only the undamped iteration can climb above the start.
  if (from.at.f > parts_.monitor.start_f())
    co_return MinimumFinding{classify({.progress = Progress::exhausted}, settings())};
  NewtonCheck check(problem_, gradients, from, probe, step);
  MinimumMeasurements found = parts_.monitor.measurements(suspicion.proposal, from.at.f, from.noise);
  found.differenced = gradients.differenced();
  if (suspicion.stalled) found.progress = Progress::stalled;
  const auto decided = [&] { return classify(found, settings()).decided(); };
  const auto remedy = [&](MinimumRemedy otherwise) {
    return MinimumFinding{classify(found, settings()), otherwise, found};
  };

  if (box().bounded() && !problem_.distributed() && !suspicion.meets_tolerance && std::isnan(curvature)) {
    const bool pressed = co_await check.probe_vertex();
    found.at_vertex = pressed;
    if (pressed) co_return remedy(MinimumRemedy::resume);
  }
  // Differences say nothing until the noise is known, and a noise measured far uphill is too large.
  const bool noise_known = parts_.noise.measured_near(from.at.f);
  if ((!noise_known && (found.differenced || from.noise.absolute > 0)) ||
      parts_.noise.outdated_by_gradient(found.gradient))
    co_return MinimumFinding{.remedy = MinimumRemedy::diagnose};
  if (suspicion.meets_tolerance && std::isnan(curvature)) {
    const bool proven = co_await gradients.proves_tolerance(from.at, probe, from.noise);
    found.within_gradient_tolerance = proven;
  }
  // The Newton check needs B for its preconditioner.
  if (decided() || !parts_.b.valid) co_return remedy(MinimumRemedy::resume);

  if (std::isnan(curvature)) {
    const bool consistent = co_await check.probe_curvature(std::max(std::abs(found.f), found.variation));
    if (!consistent && !noise_known) co_return MinimumFinding{.remedy = MinimumRemedy::diagnose};
    curvature = found.newton.curvature = check.curvature();
    if (gradients.fit_forward_steps(from.at, from.noise, curvature))
      co_return MinimumFinding{.remedy = MinimumRemedy::improve};
    // The steps may have changed, and a checkpoint must not repeat the probe with them.
    if (gradients.forward_only() && !std::isnan(curvature))
      co_return MinimumFinding{.remedy = MinimumRemedy::measure, .found = found};
  }
  const NewtonStep newton = co_await check.measure(rule, curvature);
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
  co_return remedy(MinimumRemedy::newton_step);
}

// The last remedy is a new B. If that has been tried since f last fell, the run has failed.
MinimumFinding MinimumExaminer::judge_newton_failure(MinimumMeasurements found) {
  const bool noise_known = parts_.noise.measured_near(found.f);
  found.progress = noise_known ? Progress::newton_failed : Progress::stalled;
  const Outcome outcome = classify(found, settings());
  if (outcome.decided() || !noise_known) return {outcome, MinimumRemedy::diagnose};
  if (!settings().undamped() && found.f < restart_f_ - restart_roundings * found.noise.tolerance(found.f)) {
    restart_f_ = found.f;
    return {.remedy = MinimumRemedy::restart_matrix};
  }
  return {.remedy = MinimumRemedy::check_derivatives, .failure = failure_of(found)};
}

Task<Fault> MinimumExaminer::check_gradient(const Iterate& from, Point& probe, Index blocks,
                                            const Noise& noise) {
  if (settings().check_derivatives == Choice::off || parts_.gradients.differenced() || problem_.distributed())
    co_return nullptr;
  const double fall = parts_.monitor.start_f() - from.at.f;
  const double noise_effect =
      noise.gradient * norm_of(from.at.x.size(), [&](Index j) { return from.sizes(j, from.at.x[j]); });
  const CheckJob check{.near = {&problem_, &from.at, &probe, from.sizes},
                       .supplied = Columns::of_row(from.at.values),
                       .of_value = true,
                       .relative_noise = from.noise.relative,
                       .absolute_noise = noise.absolute,
                       .supplied_rounding = gradient_roundings * from.noise.relative * fall +
                                            gradient_deviations * noise_effect,
                       .blocks = blocks};
  const Fault fault = co_await check_.find_fault(check);
  co_return fault;
}

Task<Fault> MinimumExaminer::check_derivatives(const Iterate& from, Point& probe) {
  if (settings().check_derivatives == Choice::off) co_return nullptr;
  const Fault in_gradient = co_await check_gradient(from, probe, CheckJob::thorough, from.noise);
  const Columns hessian = parts_.b.storage().entries();
  const bool supplied = settings().derivatives == Derivatives::second || hessian.pattern != nullptr;
  if (in_gradient != nullptr || !supplied || !parts_.b.has_entries()) co_return in_gradient;
  parts_.b.valid = false;
  const Source source = co_await parts_.hessian.evaluate(from, probe, hessian, false);
  if (source == Source::none) co_return nullptr;
  const CheckJob check{.near = {&problem_, &from.at, &probe, from.sizes},
                       .supplied = hessian,
                       .of_value = false,
                       .relative_noise = from.noise.relative,
                       .pattern_only = source != Source::caller};
  const Fault in_hessian = co_await check_.find_fault(check);
  co_return in_hessian;
}

}  // namespace secant
