// The rule by which a trust radius follows the gain ratio, of the actual to the predicted decrease (Nocedal
// and Wright, Algorithm 4.1). Each kind of problem brings its constants, and says what its trial has shown.
#pragma once

#include <algorithm>

#include "core/types.h"
#include "globalization/interpolation.h"

namespace secant {

struct RadiusRule {
  // The radius shrinks if the gain ratio is under poor_ratio, and may grow if it is at least good_ratio.
  double poor_ratio;
  double good_ratio;
  // It grows to `growth` times the step, or to fast_growth times it if the model has proved nearly exact.
  double growth;
  double fast_growth;
};

struct RadiusTrial {
  double ratio;   // -infinity or NaN if the trial could not be evaluated
  double length;  // of the step
  // After a poor ratio the radius becomes shrinkage * min(radius, reach).
  double shrinkage = fraction_after_failure;
  double reach = length;
  bool corroborated = false;  // a ratio between poor and good counts as good
  bool nearly_exact = false;
  bool follows_step = false;  // after a good ratio, a short step may also lower the radius
};

inline double next_radius(const RadiusRule& rule, double radius, const RadiusTrial& trial) {
  if (!(trial.ratio >= rule.poor_ratio)) return trial.shrinkage * std::min(radius, trial.reach);
  if (trial.ratio < rule.good_ratio && !trial.corroborated) return radius;
  const double wider = std::min(huge, (trial.nearly_exact ? rule.fast_growth : rule.growth) * trial.length);
  return trial.follows_step ? wider : std::max(radius, wider);
}

}  // namespace secant
