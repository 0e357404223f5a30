// Learns how accurate f is, and sets the line search and the differences to suit.
#pragma once

#include "solvers/minimum_evidence.h"

namespace secant {

class AccuracyKeeper : public Routine {
 public:
  AccuracyKeeper(MinimumState& state, MinimumEvidence& evidence);

  // Whether the differenced gradient at the current point could be had more accurately.
  bool may_sharpen_differences() const;
  Task<> sharpen_differences();
  // Returns whether the noise in f is not what had been assumed, and the search is now set to allow for it.
  Task<bool> adapt_to_noise();

 private:
  Task<double> measure_noise();
  Task<bool> fit_steps_to_noise(double noise);

  MinimumState& state_;
  MinimumProgress& progress_;
  MinimumEvidence& evidence_;
  NoiseGauge gauge_;
};

}  // namespace secant
