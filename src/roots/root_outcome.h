// From what has been measured at a point to the outcome of a root search. docs/termination.md has the
// formulas.
#pragma once

#include "core/options.h"
#include "roots/root_constants.h"
#include "termination/outcome.h"

namespace secant {

// What has not been measured keeps the value that claims nothing.
struct RootMeasurements {
  bool zero = false;                // F is, exactly
  bool within_tolerance = false;    // max|F| <= residual_tolerance
  double forward_error = infinity;  // relative, as the Newton step estimates it
  double backward_error = infinity;
  bool noisy = false;         // F has more noise than its rounding
  bool within_noise = false;  // each equation is no larger than its noise
  bool on_bound = false;
  // x is far beyond the start and F has hardly fallen. Far enough out, any F is small beside its terms.
  bool run_off = false;
  Fault wrong_derivative = nullptr;
  bool stalled = false;        // no step makes progress, ...
  bool exhausted = false;      // ... and no remedy is left
  bool local_minimum = false;  // of |F|
  bool limited_memory = false;
};

// Undecided if the search is to go on.
Outcome classify(const RootMeasurements& found, const Settings& settings);

}  // namespace secant
