#include "fits/fit_outcome.h"

#include <algorithm>
#include <cmath>

#include "derivatives/noise.h"
#include "globalization/interpolation.h"

namespace secant {
namespace {

// Where the sum of squares cannot show the step's gain, the step may be this long and x still count as
// converged.
constexpr double tolerable_error = 1e-5;
// Over a step this short the Jacobian hardly changes, so that the one at its start can speak for its end.
constexpr double short_step = 1e-4;
// What such a step leaves can only be estimated. Six digits survive an estimate that is five times too low.
constexpr double negligible_remainder = 2e-7;
// A gain ratio counts only if the gain is this many roundings. The best step along one column gains the
// square of the slope, and that counts as nothing up to as many; but never beyond the second limit.
constexpr double clear_of_rounding = 100;
constexpr double steepest_slope = 0.03;
// Forward differences may cost the seventh digit. Once the step is within a few biases, it is mostly bias.
constexpr double tolerable_bias = 1e-6;
constexpr double biases_in_step = 3;
// An update corrects the Jacobian along one direction, and its error in the others goes into the gradient,
// times r. That swamps a step which would gain less than this.
constexpr double least_updated_gain = 1e-3;
// Where the residuals vanish, updates converge superlinearly, and go on to this error.
constexpr double least_updated_error = 1e-10;
// A gain under the supposed rounding counts if it is this fraction of what was predicted.
constexpr double convincing_ratio = 0.25;
// Over a negligible step, a true Jacobian predicts the gain to within this fraction.
constexpr double tolerable_miss = 0.1;

// A step is negligible beside x, or no more than the tolerable bias of the differences that gave it.
bool negligible_step(const FitMeasurements& found) {
  const double lost_in_bias = found.bias <= tolerable_bias ? biases_in_step * found.bias : 0;
  return found.error <= std::clamp(lost_in_bias, negligible_fit_error, tolerable_bias);
}

// The outcome when no tolerance is set, if that is a success.
FitEnd default_success(const FitMeasurements& found) {
  if (found.residual_at_noise && found.rank_deficiency > 0 && found.noise <= Noise::notable)
    return FitEnd::undetermined;
  const bool precise = found.noise <= Noise::notable;
  FitEnd end = FitEnd::none;
  if (negligible_step(found) && (precise || found.stalled)) {
    end = FitEnd::x_converged;
  } else if (found.decrease <= found.rounding && found.error <= tolerable_error && precise) {
    end = FitEnd::f_converged;
  } else if (found.stalled && (found.residual_at_noise || stationary(found))) {
    end = FitEnd::noisy;
  } else {
    return end;
  }
  if (found.rank_deficiency == 0) return precise ? end : FitEnd::noisy;
  return found.refinable && !found.residual_at_noise ? FitEnd::none : FitEnd::undetermined;
}

// The step leaves the error times the rate of convergence. The last two errors show that rate, and along the
// step so does the gain ratio, whose distance from 1 is the fraction of the curvature that the model has
// missed. An untested second-order term may be wrong by all that it has done to the step.
bool step_has_converged(const FitMeasurements& found, const FitTrial& trial) {
  if (!trial.fresh || !trial.full || found.rank_deficiency > 0 || found.noise > Noise::notable) return false;
  const double missed = found.decrease > clear_of_rounding * found.rounding
                            ? std::abs(1 - trial.decrease / trial.predicted)
                            : 0;
  const double rate = std::max({found.error / found.last_error, missed, trial.unproven_fraction});
  // Where most of the sum is still to be gained, one more step gains many digits of it.
  return found.last_error < infinity && found.error <= short_step && found.bias <= tolerable_bias &&
         found.decrease < 0.5 && found.error * rate <= negligible_remainder;
}

}  // namespace

bool stationary(const FitMeasurements& found) {
  return found.slope <= std::min(steepest_slope, std::sqrt(clear_of_rounding * found.rounding));
}

bool refutes_model(const FitMeasurements& found, const FitTrial& trial) {
  const double miss = std::abs(trial.predicted - trial.decrease);
  return !found.residual_at_noise && miss > clear_of_rounding * found.rounding &&
         miss > tolerable_miss * trial.predicted;
}

FitVerdict judge_trial(const FitMeasurements& found, const FitTrial& trial) {
  const auto gains = [&](double ratio) {
    return trial.predicted > 0 && trial.decrease >= ratio * trial.predicted;
  };
  if (trial.predicted > found.rounding)
    return gains(sufficient_decrease) ? FitVerdict::gains : FitVerdict::fails;
  // A gain that comes out as predicted shows that the noise is less than it was said to be.
  const bool noisy = found.noise > epsilon;
  if (noisy && gains(convincing_ratio)) return FitVerdict::gains;
  // Otherwise the model is trusted to reach a bound, and while x converges, unless the sum visibly rises.
  const bool converges = !noisy && trial.fresh && trial.full && found.contracting();
  const bool rises = !(trial.decrease >= -found.rounding);
  return (trial.cut_by_bound || converges) && !rises ? FitVerdict::trusted : FitVerdict::fails;
}

bool worth_updating(const FitMeasurements& found) { return found.decrease > least_updated_gain; }

bool needs_jacobian(const FitMeasurements& found, const Settings& settings) {
  return found.error <= std::fmax(settings.step_tolerance, least_updated_error) || !worth_updating(found) ||
         found.decrease <= settings.value_tolerance || found.largest_gradient <= settings.gradient_tolerance;
}

bool needs_central_differences(const FitMeasurements& found) {
  if (!found.refinable) return false;
  // A direction that forward differences have lost may yet be real.
  if (found.rank_deficiency > 0)
    return !found.residual_at_noise && (negligible_step(found) || found.decrease <= found.rounding);
  return found.bias > tolerable_bias && found.error < biases_in_step * found.bias;
}

FitEnd classify(const FitMeasurements& found, const Settings& settings) {
  if (found.largest_gradient <= settings.gradient_tolerance) return FitEnd::gradient_tolerance;
  if (found.rank_deficiency == 0) {
    if (std::max(found.error, found.bias) <= settings.step_tolerance) return FitEnd::step_tolerance;
    if (std::max(found.last_decrease, found.decrease) <= settings.value_tolerance)
      return FitEnd::value_tolerance;
  }
  const FitEnd end = default_success(found);
  if (!settings.has_tolerance() || end == FitEnd::none) return end;
  const bool converged = end == FitEnd::x_converged || end == FitEnd::f_converged;
  // A sum that tends to zero falls by a large fraction of itself at every step.
  if (converged && found.residual_at_noise && settings.value_tolerance > 0) return FitEnd::value_tolerance;
  if (!found.stalled && (found.contracting() || found.refinable)) return FitEnd::none;
  return converged ? FitEnd::short_of_tolerance : end;
}

FitEnd classify_step(const FitMeasurements& found, const FitTrial& trial, const Settings& settings) {
  if (!step_has_converged(found, trial)) return FitEnd::none;
  if (!settings.has_tolerance()) return FitEnd::x_converged;
  const bool settled = std::max(found.decrease, std::abs(trial.decrease)) <= settings.value_tolerance;
  return settled ? FitEnd::value_tolerance : FitEnd::none;
}

Outcome outcome_of(FitEnd end) {
  switch (end) {
    case FitEnd::none: break;
    case FitEnd::zero: return {SECANT_CONVERGED, "converged: every residual is exactly zero"};
    case FitEnd::residual_tolerance:
      return {SECANT_CONVERGED, "converged: max|F| is at most residual_tolerance"};
    case FitEnd::gradient_tolerance:
      return {SECANT_CONVERGED, "converged: the projected max|g| is at most gradient_tolerance"};
    case FitEnd::step_tolerance: return step_tolerance_met;
    case FitEnd::value_tolerance:
      return {SECANT_CONVERGED, "converged: the sum of squares has settled to within value_tolerance"};
    case FitEnd::x_converged:
      return {SECANT_CONVERGED, "converged: the Gauss-Newton step is negligible beside x"};
    case FitEnd::f_converged:
      return {SECANT_CONVERGED,
              "converged: what the Gauss-Newton step would gain is under the rounding of the sum of squares"};
    case FitEnd::noisy:
      return {SECANT_AT_PRECISION,
              "x is a minimum as far as the rounding or noise in the residuals allows; an exact Jacobian, or "
              "more "
              "accurate residuals, would give more digits"};
    case FitEnd::undetermined:
      return {SECANT_AT_PRECISION,
              "the sum of squares has settled, but the data do not determine every parameter"};
    case FitEnd::short_of_tolerance:
      return {SECANT_AT_PRECISION,
              "x is a minimum as far as rounding allows, but no tolerance that was set is met; raise the "
              "tolerance"};
    case FitEnd::plateau:
      return {SECANT_STALLED,
              "no parameter changes the residuals around x; try another start, or give unknown_scale"};
    case FitEnd::stalled:
      return {SECANT_STALLED,
              "no step lowers the sum of squares, and x is not shown to be a minimum; check that the "
              "residuals are "
              "smooth and defined around x, or set bounds or the option noise"};
  }
  return {};
}

}  // namespace secant
