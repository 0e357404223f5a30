// The search for the λ at which the Levenberg-Marquardt step p(λ) = -(A'A + λI)⁻¹g is as long as the radius.
// 1 / ‖p(λ)‖ is nearly linear in λ, so Newton's method is applied to that (Moré 1978, section 5).
#pragma once

#include <utility>

#include "linalg/vector.h"

namespace secant {

class LambdaSearch {
 public:
  // The search leaves its result in `step`. `work` is scratch.
  LambdaSearch(double radius, double gradient_norm, Vector step, Vector work)
      : radius_(radius), upper_(gradient_norm / radius), step_(step), work_(work) {}

  static bool too_long(double length, double radius) { return !(length <= (1 + tolerance) * radius); }
  double upper_bound() const { return upper_; }

  // With p(0) in the step: Newton's first iterate is a lower bound, which this returns.
  template <class Solve>
  double bound_below(Solve solve) {
    const double first = newton_iterate(0, norm(step_), solve);
    if (std::isfinite(first)) lower_ = std::min(first, upper_);
    return lower_;
  }

  // find_step(λ) writes p(λ), and solve(v) then applies (A'A + λI)⁻¹. Returns λ, or NaN if find_step returns
  // false.
  template <class FindStep, class Solve>
  double run(double guess, FindStep find_step, Solve solve) {
    for (int trials = 1;; ++trials) {
      const double lambda = safeguard(guess);
      if (!find_step(lambda)) return not_a_number;
      const double length = norm(step_);
      const bool fits = !too_long(length, radius_) && length >= (1 - tolerance) * radius_;
      if (fits || trials == most_trials) {
        if (too_long(length, radius_)) scale(step_, radius_ / length);
        return lambda;
      }
      (length < radius_ ? upper_ : lower_) = lambda;
      guess = newton_iterate(lambda, length, solve);
    }
  }

  // The same for a matrix that may be indefinite, so that ‖g‖ / radius does not bound λ. Where λ is too small
  // to make it definite, find_step writes an infinite step, and the search may end on one.
  template <class FindStep, class Solve>
  double run_indefinite(FindStep find_step, Solve solve) {
    return run(std::exchange(upper_, infinity), find_step, solve);
  }

 private:
  // Moré's constants. The step's length may miss the radius by the fraction `tolerance`, and λ falls by the
  // factor `cut` when Newton's method would take it out of its bounds.
  static constexpr double tolerance = 0.1;
  static constexpr double cut = 1e-3;
  static constexpr int most_trials = 10;
  // Until it has an upper bound, λ rises by this factor instead.
  static constexpr double growth = 10;

  double safeguard(double lambda) const {
    if (lambda >= lower_ && lambda <= upper_ && lambda > 0) return lambda;
    if (upper_ == infinity) return std::max(growth * lower_, tiny);
    return std::max({cut * upper_, std::sqrt(lower_) * std::sqrt(upper_), tiny});
  }

  template <class Solve>
  double newton_iterate(double lambda, double length, Solve solve) const {
    set_multiple(1 / length, step_, work_);
    solve(work_);
    return lambda + (length / radius_ - 1) / (dot(step_, work_) / length);
  }

  double radius_;
  double lower_ = 0;
  double upper_;
  Vector step_;
  Vector work_;
};

}  // namespace secant
