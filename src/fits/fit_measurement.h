// Measures a fit at its iterate, from the model alone and with no evaluation.
#pragma once

#include "derivatives/sizes.h"
#include "fits/fit_outcome.h"
#include "fits/fit_step.h"

namespace secant {

// What a fit knows of its residuals and unknowns besides the model.
struct FitScales {
  Index residuals;
  double noise;       // relative to the terms
  double terms;       // the size of those that make up the weighted residuals
  double resolution;  // the change in them from one rounding of unknowns far beyond their length scales
  Sizes sizes;
  ConstVector start;
  bool refinable;  // central differences are still to be had
  double rate;     // the factor by which the last step changed ‖r‖
  bool stalled;
  double step_tolerance;
};

// `newton` must be the step that was found last. `work` has n entries.
FitMeasurements measure_fit(const FitJob& job, const FitStep::GaussNewton& newton, const FitScales& scales,
                            Vector work);

}  // namespace secant
