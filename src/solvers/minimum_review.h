// Whether a minimization that is still making progress has converged.
#pragma once

#include "solvers/minimum_accuracy.h"

namespace secant {

class MinimumReview : public Routine {
 public:
  MinimumReview(MinimumState& state, MinimumEvidence& evidence, AccuracyKeeper& accuracy);

  // Whether the direction or the gradient is small enough to call confirm().
  bool looks_solved() const;
  // CONVERGED or AT_PRECISION, or undecided with the state set to go on.
  Task<Outcome> confirm();
  bool unbounded() const;

 private:
  bool underflows() const;
  bool crawling() const;
  Task<Outcome> confirm_tolerance();

  MinimumState& state_;
  MinimumProgress& progress_;
  MinimumEvidence& evidence_;
  AccuracyKeeper& accuracy_;
};

}  // namespace secant
