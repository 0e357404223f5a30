#include "termination/fit_outcome.h"

#include <algorithm>
#include <cmath>

namespace secant {
namespace {

// The last step is still taken, and brings a digit or more beyond this.
constexpr double negligible_error = 1e-7;
// Where the sum of squares cannot show the step's gain, the step may be this long and x still count as
// converged.
constexpr double tolerable_error = 1e-5;
// The best step along one column gains cosine² of the sum. It counts as nothing up to this many roundings.
constexpr double stationary_roundings = 100;
// Residuals with fewer than 12 digits cannot give x its 8.
constexpr double notable_noise = 1e-12;

bool stationary(const FitMeasurements& found) {
  return found.cosine <= found.column_error + std::sqrt(stationary_roundings * found.rounding);
}

// The outcome when no tolerance is set, if that is a success.
FitEnd default_success(const FitMeasurements& found) {
  FitEnd end = FitEnd::none;
  if (found.error <= negligible_error &&
      (found.residual_lost || found.decrease <= 0.5 || found.error <= 1e-10)) {
    end = FitEnd::x_converged;
  } else if (found.decrease <= found.rounding && found.error <= tolerable_error) {
    end = FitEnd::f_converged;
  } else if (found.stalled && (found.residual_lost || stationary(found))) {
    end = found.error <= negligible_error ? FitEnd::x_converged : FitEnd::noisy;
  } else {
    return end;
  }
  // A direction that forward differences have lost may yet be real.
  if (found.deficient && found.refinable && !found.residual_lost) return FitEnd::none;
  if (found.deficient) return FitEnd::undetermined;
  return found.noise > notable_noise ? FitEnd::noisy : end;
}

}  // namespace

FitEnd classify(const FitMeasurements& found, const Settings& settings) {
  if (found.largest_gradient <= settings.gradient_tolerance) return FitEnd::gradient_tolerance;
  if (!found.deficient) {
    if (found.error <= settings.step_tolerance) return FitEnd::step_tolerance;
    if (std::max(found.last_decrease, found.decrease) <= settings.value_tolerance)
      return FitEnd::value_tolerance;
  }
  const FitEnd end = default_success(found);
  if (!settings.has_tolerance() || end == FitEnd::none) return end;
  const bool converged = end == FitEnd::x_converged || end == FitEnd::f_converged;
  // A sum that tends to zero falls by a large share of itself at every step.
  if (converged && found.residual_lost && settings.value_tolerance > 0) return FitEnd::value_tolerance;
  if (!found.stalled && (found.contracting || found.refinable)) return FitEnd::none;
  return converged ? FitEnd::short_of_tolerance : end;
}

bool suggests_end(const FitMeasurements& found, const Settings& settings) {
  return found.error <= std::fmax(settings.step_tolerance, 1e-10) ||
         found.decrease <= std::fmax(settings.value_tolerance, found.rounding) ||
         found.largest_gradient <= settings.gradient_tolerance;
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
    case FitEnd::stalled:
      return {SECANT_STALLED,
              "no step lowers the sum of squares, although its gradient is not small; check that the "
              "residuals are "
              "smooth and defined around x, or set bounds or the option noise"};
  }
  return {};
}

}  // namespace secant
