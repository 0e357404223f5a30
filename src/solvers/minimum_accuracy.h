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
  // Whether f may be nothing but rounding, by probes in the last digits of x.
  Task<bool> value_is_rounding();

 private:
  struct Noise {
    double deviation = not_a_number;
    bool from_afar = false;  // inferred from probes at which f was much higher
  };

  Task<Noise> close_in(const Neighbourhood& near);
  Task<double> measure_noise();
  Task<double> measure_resolution();
  Task<bool> fit_steps_to_noise(double noise);

  MinimumState& state_;
  MinimumProgress& progress_;
  MinimumEvidence& evidence_;
  NoiseGauge gauge_;
};

}  // namespace secant
