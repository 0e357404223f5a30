#include "minima/minimum_outcome.h"

namespace secant {
namespace {

// An error η in f hides a gradient whose effect is √(η curvature), and f is seldom stiffer than 10⁴ f.
constexpr double hidden_gradient_factor = 100;
// f vanishes if it is within this many times the predicted decrease, or its measured noise.
constexpr double vanishing_factor = 30;
// A change in f by less than this fraction of itself is slight.
constexpr double slight_fraction = 0.01;
// A Newton step leaves nothing of a regular zero minimum, and (1 - 1/p)^p of |x|^p: about a third. It leaves
// most of a minimum that is not zero.
constexpr double singular_remainder = 0.1;
constexpr double most_remainder = 0.75;
// A slope is lost if it is under this many roundings of the stiffest terms.
constexpr double lost_roundings = 100;
// A step that is negligible beside the unknowns' own values gains less than this fraction of the curvature.
constexpr double negligible_gain = 1e-24;
// The bias of forward differences grows with the condition number, for which this much is allowed.
constexpr double bias_margin = 1e3;

constexpr Outcome x_converged = {SECANT_CONVERGED, "converged: the Newton step is negligible beside x"};
constexpr Outcome f_converged = {
    SECANT_CONVERGED, "converged: the Newton step would change neither f nor the first eight digits of x"};
constexpr Outcome f_settled = {SECANT_CONVERGED,
                               "converged: what f can still gain is under the rounding of its terms; if the "
                               "minimum is singular, x has fewer digits"};
constexpr Outcome noisy = {SECANT_AT_PRECISION,
                           "x is a minimum as far as the rounding or noise in f allows; an exact gradient, "
                           "or a more accurate f, would give more digits"};
constexpr Outcome noisy_gradient = {SECANT_AT_PRECISION,
                                    "x is a minimum as far as the noise in the gradient allows; compute the "
                                    "gradient more accurately for a closer one"};
constexpr Outcome undetermined = {
    SECANT_AT_PRECISION,
    "f has settled on a plateau, in a flat valley or where it underflows, so x is not determined and there "
    "may be no minimum; set bounds, or try another start"};
constexpr Outcome short_of_tolerance = {SECANT_AT_PRECISION,
                                        "x is a minimum as far as rounding allows, but gradient_tolerance, "
                                        "step_tolerance or value_tolerance is not met; raise the tolerance"};
constexpr Outcome unbounded = {SECANT_UNBOUNDED,
                               "f falls without limit; check its sign and its terms, or set bounds"};
constexpr Outcome drifted = {
    SECANT_STALLED,
    "x has drifted far along a valley in which f may have no minimum; try another start, or set bounds"};
constexpr Outcome stuck = {SECANT_STALLED,
                           "no step lowers f, although the gradient is not small; check that f is smooth and "
                           "defined around x, or set bounds, noise or gradient_noise"};

bool negligible_gradient(double effect, double f, const Noise& noise) {
  return effect <= hidden_gradient_factor * std::sqrt(noise.error(f)) * std::sqrt(std::abs(f));
}

// The default tests, on one set of measurements.
class Tests {
 public:
  explicit Tests(const MinimumMeasurements& found)
      : found_(found),
        newton_(found.newton),
        size_(std::abs(found.f)),
        error_in_f_(found.noise.error(found.f)),
        noise_fraction_(found.noise.fraction_of(std::max({size_, found.variation, newton_.curvature}))) {}

  // On the floor of a curved valley the Newton step is short however far the floor still descends. So no test
  // counts if the gradient is not negligible, and x has travelled to where rounding hides that slope.
  bool drifting() const {
    // The noise is left out here: what cancellation causes far along a valley must not excuse the gradient.
    if (negligible_gradient(newton_.gradient_effect, found_.f, Noise{})) return false;
    const double rounding = epsilon * newton_.curvature;
    // Far from the start, a measured noise that cancellation can explain is the better figure for that.
    const double measured =
        found_.grown ? std::min(Noise::deviation_margin * found_.noise.absolute, lost_roundings * rounding)
                     : 0;
    const bool floor_lost =
        found_.variation < std::min(slight_fraction * size_, lost_roundings * std::max(rounding, measured));
    // Far down an unbounded valley f is negative, and the gradient across the valley, or its rounding,
    // exceeds all that f has fallen. The slope along the valley is lost beside that.
    const bool fall_lost = found_.f < 0 && size_ + found_.fall < std::max(rounding, newton_.gradient_effect);
    return (found_.travelled && floor_lost) || (found_.grown && fall_lost) ||
           (found_.run_off && size_ > epsilon * found_.fall);
  }

  // In a narrow valley: the recent decrease in f is under √ε times the scaled gradient.
  bool in_narrow_valley() const {
    return found_.travelled && newton_.gradient_effect < infinity &&
           found_.variation < std::sqrt(epsilon) * newton_.gradient_effect;
  }

  // A huge term in an unknown that tends to zero can hide the errors in all the others. So a negligible step
  // counts only if it would hardly lower f, or if f is exactly zero once such unknowns are.
  bool x_convergence() const {
    const bool no_gain =
        newton_.decrease <=
        std::max(error_in_f_, negligible_gain * std::pow(newton_.displacement, 2) * newton_.curvature);
    const bool negligible = newton_.strict_error <= negligible_step && (no_gain || found_.zero_at_limit);
    const bool unresolved = reached(Progress::newton_failed) && newton_.error <= std::sqrt(epsilon);
    return (negligible || unresolved) && (explained() || zero());
  }

  bool relative_function_convergence() const {
    return newton_.decrease <= error_in_f_ && newton_.error <= std::sqrt(noise_fraction_) &&
           (explained() || zero());
  }

  bool absolute_function_convergence() const {
    if (!reached(Progress::stagnant) || !(newton_.error <= singular_step)) return false;
    if (explained() && newton_.decrease <= error_in_f_) return true;
    const ValuesAhead& ahead = found_.ahead;
    if (!reached(Progress::stalled) && ahead.after_step > most_remainder * size_) return false;
    return zero() && std::abs(ahead.after_step) >= singular_remainder * size_ &&
           size_ <= error_in_f_ + found_.noise.relative * ahead.variation;
  }

  // The Newton step is short and yet fails, so the errors in a differenced gradient have taken over. Those
  // cannot account for a step that promised to change the first half of f's digits.
  bool noise_convergence() const {
    const bool biased = size_ <= bias_margin * newton_.forward_bias;
    return found_.differenced && reached(Progress::newton_failed) && newton_.error <= singular_step &&
           (newton_.decrease <= std::sqrt(error_in_f_) * std::sqrt(size_) || zero() || biased) &&
           negligible_gradient(newton_.inward_effect, found_.f, found_.noise);
  }

  bool singular_convergence() const {
    const bool level = negligible_gradient(newton_.gradient_effect, found_.f, found_.noise);
    // A short Newton step shows that x is determined, and is worth taking however little it gains.
    const bool no_gain =
        newton_.decrease <= found_.noise.tolerance(found_.f) && newton_.error > singular_step;
    return reached(Progress::stagnant) && level && (no_gain || reached(Progress::newton_failed));
  }

  // The gradient is nothing beside the fall in f, and too small to be squared.
  bool faded() const {
    return newton_.gradient_effect <= std::min(std::sqrt(tiny), epsilon * epsilon * found_.fall);
  }

  bool gradient_within_noise() const {
    return found_.noise.hides_gradient(found_.gradient, reached(Progress::stalled));
  }

  bool false_convergence() const {
    return reached(Progress::exhausted) ||
           (reached(Progress::stagnant) && drifting() && found_.variation < newton_.gradient_rounding);
  }

  // Even a step of zero leaves the error that the rounding of the gradient hides.
  double error_in_x() const {
    const double terms = std::max(newton_.curvature, found_.variation);
    return std::max({newton_.error, newton_.norm_error, terms > 0 ? newton_.gradient_rounding / terms : 0});
  }

  // f has too few digits, or its terms cancel so far that their rounding could hide a real slope.
  bool imprecise() const {
    const bool sizeable = found_.travelled && size_ > std::sqrt(epsilon) * found_.variation;
    return noise_fraction_ > Noise::notable ||
           (sizeable && newton_.gradient_rounding > slight_fraction * size_);
  }
  bool zero() const { return vanishes(newton_, found_.f, found_.noise); }

 private:
  bool reached(Progress progress) const { return found_.progress >= progress; }

  bool explained() const { return explains_gradient(newton_, found_.f, found_.noise); }

  const MinimumMeasurements& found_;
  const NewtonStep& newton_;
  double size_;
  double error_in_f_;
  double noise_fraction_;
};

// The outcome when no tolerance is set, if that is a success.
Outcome default_success(const MinimumMeasurements& found, const Tests& tests) {
  if (tests.drifting()) return {};
  if (found.newton.flat) return undetermined;
  if (tests.gradient_within_noise()) return noisy_gradient;
  Outcome outcome;
  if (tests.relative_function_convergence()) {
    outcome = f_converged;
  } else if (tests.x_convergence()) {
    outcome = x_converged;
  } else if (tests.absolute_function_convergence()) {
    outcome = f_settled;
  } else if (tests.noise_convergence()) {
    outcome = noisy;
  } else if (tests.singular_convergence() || tests.faded()) {
    outcome = undetermined;
  }
  if (outcome.decided() && found.noise.gradient > 0) return noisy_gradient;
  return outcome.decided() && tests.imprecise() ? noisy : outcome;
}

}  // namespace

bool vanishes(const NewtonStep& newton, double f, const Noise& noise) {
  return newton.decrease < infinity && std::abs(f) <= vanishing_factor * (newton.decrease + noise.absolute);
}

bool explains_gradient(const NewtonStep& newton, double f, const Noise& noise) {
  return newton.residual_effect <= newton.gradient_rounding ||
         negligible_gradient(newton.residual_effect, f, noise);
}

Outcome classify(const MinimumMeasurements& found, const Settings& settings) {
  if (found.wrong_derivative != nullptr) return {SECANT_BAD_DERIVATIVE, found.wrong_derivative};
  if (found.within_gradient_tolerance)
    return {SECANT_CONVERGED, "converged: the projected max|g| is at most gradient_tolerance"};
  if (found.at_vertex) return {SECANT_CONVERGED, "converged: f rises as any unknown leaves its bound"};
  if (found.unbounded) return unbounded;
  if (found.within_value_tolerance && !found.run_off)
    return {SECANT_CONVERGED,
            "converged: the last and the predicted relative decrease in f are at most value_tolerance"};

  const Tests tests(found);
  const Outcome by_default = default_success(found, tests);
  const bool converged = by_default.status == SECANT_CONVERGED;
  if (tests.error_in_x() <= settings.step_tolerance && (converged || (found.whole_step && !tests.drifting())))
    return step_tolerance_met;
  // An f that tends to zero falls by a large fraction of itself at every step.
  if (converged && settings.value_tolerance > 0 && tests.zero())
    return {SECANT_CONVERGED, "converged: f is zero to within rounding, which meets value_tolerance"};
  if (by_default.decided() && !settings.has_tolerance()) return by_default;
  if (by_default.decided() && found.progress >= Progress::stalled)
    return converged ? short_of_tolerance : by_default;

  return tests.false_convergence() ? outcome_of(failure_of(found)) : Outcome{};
}

MinimumFailure failure_of(const MinimumMeasurements& found) {
  // Rounding ends the descent of an unbounded f, which is then still falling in proportion to itself, or has
  // too few digits left to show that.
  const double possible_fall = found.variation + found.noise.tolerance(found.f);
  if (found.run_off && found.f < 0 && possible_fall >= slight_fraction * -found.f)
    return MinimumFailure::unbounded;
  const Tests tests(found);
  return tests.drifting() || tests.in_narrow_valley() || found.run_off ? MinimumFailure::drifted
                                                                       : MinimumFailure::stalled;
}

Outcome outcome_of(MinimumFailure failure) {
  return failure == MinimumFailure::unbounded ? unbounded
         : failure == MinimumFailure::drifted ? drifted
                                              : stuck;
}

}  // namespace secant
