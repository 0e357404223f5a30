// How accurate f is: declared, read from the bits of its values, or measured.
#pragma once

#include <cfloat>

#include "derivatives/difference_table.h"

namespace secant {

struct Noise {
  // Two values can differ by several times the error of one.
  static constexpr double relative_margin = 8;
  static constexpr double deviation_margin = 6;
  // Relative noise is notable from here on, since a function with fewer than 12 digits cannot give x its 8.
  static constexpr double notable = 1e-12;
  // Differences that were fitted to more relative noise than this would say nothing.
  static constexpr double most = 1e-3;

  double relative = epsilon;
  double absolute = 0;  // a standard deviation, if one has been measured that `relative` does not cover
  double sum_rounding = epsilon;  // the relative error that adding up f in double precision may well have
  double gradient = 0;  // the norm of the error in a supplied gradient, where that is more than rounding
  double rounding = epsilon;  // of the format in which f is computed

  // Whether a gradient of this norm is lost in that error. A search that has stalled need not come as near.
  bool hides_gradient(double norm, bool stalled) const {
    return gradient > 0 && norm <= (stalled ? 10 : 2) * gradient;
  }
  // The error to expect in one value.
  double error(double f) const { return relative * std::abs(f) + absolute; }
  // The same relative to terms of this size, or to the largest noise that leaves anything to work with.
  double fraction_of(double terms) const {
    return absolute > 0 ? std::max(relative, std::min(most, absolute / terms)) : relative;
  }
  // A difference between two values that is no proof of a difference in the function.
  double tolerance(double f) const {
    return std::max(sum_rounding, relative_margin * relative) * std::abs(f) + deviation_margin * absolute;
  }
  // Whether a decrease is too small for the values of f to confirm it.
  bool hides(double decrease, double f) const;
};

class NoiseEstimator : public Routine {
 public:
  NoiseEstimator(Workspace& workspace, Problem& problem);

  void reset() { state_ = {}; }
  Noise noise() const {
    const double rounding = state_.format == Format::single ? FLT_EPSILON : epsilon;
    return {std::max(settings().declared_noise(), rounding), state_.deviation, sum_rounding_,
            std::fmax(uniform_deviation * settings().gradient_noise * root_of_size_, state_.gradient),
            rounding};
  }

  // Looks at the bits of a value, at no cost.
  void observe(double f);
  // The standard deviation of f near a point, mostly from 8 or 16 evaluations. It is 0 if they fail.
  Task<double> measure(const Neighbourhood& near);
  // Takes that as the noise around this value. Returns whether it differs much from what had been assumed.
  bool adopt(double deviation, double f);
  // Follows measure(), whose probes have brought gradients too. Returns the norm of their noise, or 0.
  Task<double> measure_gradient(const Neighbourhood& near);
  // Takes that as the noise in a gradient of this norm.
  void adopt_gradient(double noise, double norm) {
    state_.gradient = noise;
    state_.measured_gradient = norm;
  }
  // Noise may shrink with the gradient, and so must be measured again once that has fallen.
  bool outdated_by_gradient(double norm) const;
  // It may have taken curvature for noise.
  void forget_measurement() { state_ = {.format = state_.format}; }
  bool measured() const { return !std::isnan(state_.measured_f); }
  // Rounding shrinks with f, so a measurement holds only until f has fallen well below its value there.
  bool measured_near(double f) const;

  void archive(Archive& archive);

 private:
  Task<double> tabulate(const Neighbourhood& near);
  // Whether f did not change at all over the last table.
  bool flat() const { return table_.slope(0) == 0 && table_.noise(0) == 0; }

  // The option gradient_noise is a bound, and errors that are uniform within it have this deviation: 1/√3.
  static constexpr double uniform_deviation = 0.577;

  enum class Format { unknown, single, full };
  struct State {
    Format format = Format::unknown;
    double deviation = 0;
    double measured_f = not_a_number;
    double gradient = 0;
    double measured_gradient = 0;
  };

  double root_of_size_;
  double sum_rounding_;
  State state_;
  DifferenceTable table_;
};

}  // namespace secant
