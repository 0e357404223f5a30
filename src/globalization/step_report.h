// What a step tells the loop that asked for it.
#pragma once

#include "core/archive.h"

namespace secant {

// The caller reads these as the results of the same names.
struct StepDiagnostics {
  double step_norm = not_a_number;
  double dennis_more_ratio = not_a_number;  // |y - Bs| / |s|
  double rate = not_a_number;               // the factor by which the step changed |F| or |g|

  void archive(Archive& archive) {
    archive.real("diagnostics.dennis_more_ratio", dennis_more_ratio);
    archive.real("diagnostics.rate", rate);
    archive.real("diagnostics.step_norm", step_norm);
  }
};

// What governs the next step, as the log shows it.
struct StepControl {
  double radius = not_a_number;  // in scaled unknowns; NaN without a trust region
  Index stage = 0;               // its place in the fallback chain, where a name can recur
};

struct StepReport {
  enum class Result {
    accepted,
    rejected,  // the next trial will be another one
    failed     // no further trial will do better
  };

  Result result = Result::failed;
  // The rest describes an accepted step.
  bool cut_short = false;        // by a line search or a trust radius
  bool meets_tolerance = false;  // on F or on the gradient, at the new point
  StepDiagnostics diagnostics{};

  bool accepted() const { return result == Result::accepted; }
};

}  // namespace secant
