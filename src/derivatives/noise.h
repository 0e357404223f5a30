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
    return {std::max(settings().declared_noise(), state_.format == Format::single ? FLT_EPSILON : 0.0),
            state_.deviation, sum_rounding_};
  }

  // Looks at the bits of a value, at no cost.
  void observe(double f);
  // The standard deviation of f near a point, mostly from 8 or 16 evaluations. It is 0 if they fail.
  Task<double> measure(const Neighbourhood& near);
  // Takes that as the noise around this value. Returns whether it differs much from what had been assumed.
  bool adopt(double deviation, double f);
  // Rounding shrinks with f, so a measurement holds only until f has fallen well below its value there.
  bool measured_near(double f) const;

  void archive(Archive& archive);

 private:
  Task<double> tabulate(const Neighbourhood& near);
  // Whether f did not change at all over the last table.
  bool flat() const { return table_.slope(0) == 0 && table_.noise(0) == 0; }

  enum class Format { unknown, single, full };
  struct State {
    Format format = Format::unknown;
    double deviation = 0;
    double measured_f = not_a_number;
  };

  double sum_rounding_;
  State state_;
  DifferenceTable table_;
};

}  // namespace secant
