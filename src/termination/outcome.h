// How a solve ends.
#pragma once

#include <secant/secant.h>

#include "core/error.h"

namespace secant {

struct Outcome {
  static constexpr int undecided = 1;

  int status = undecided;
  const char* message = "";  // it lasts as long as the solver

  bool decided() const { return status != undecided; }
  bool success() const { return status == SECANT_CONVERGED || status == SECANT_AT_PRECISION; }
};

inline constexpr Outcome bad_start = {
    SECANT_BAD_START,
    "the function cannot be evaluated at the start; choose another x0, or set bounds that keep x valid"};

inline constexpr Outcome step_tolerance_met = {
    SECANT_CONVERGED, "converged: the estimated relative error in x is at most step_tolerance"};

}  // namespace secant
