// What a minimization does when no step lowers f: it has arrived, or a remedy helps, or it says why not.
#pragma once

#include "derivatives/derivative_check.h"
#include "solvers/hessian.h"
#include "solvers/minimum_accuracy.h"

namespace secant {

class MinimumRecovery : public Routine {
 public:
  MinimumRecovery(MinimumState& state, MinimumEvidence& evidence, AccuracyKeeper& accuracy,
                  HessianKeeper& hessian);

  // An outcome, or undecided after a remedy has been applied.
  Task<Outcome> recover();
  // BAD_DERIVATIVE if the caller's gradient, Hessian or pattern is wrong at the current point.
  Task<Outcome> check_derivatives();
  // The same, but only if one probe says that the gradient is wrong where it holds x against the bounds.
  Task<Outcome> check_active_bounds();

 private:
  Task<Outcome> check_gradient();
  bool fell_since_restart() const;
  bool hessian_affordable() const;
  Task<bool> restart();
  Task<Outcome> judge_first_stall();
  Task<Outcome> judge_stall();
  Task<Outcome> give_up();

  MinimumState& state_;
  MinimumProgress& progress_;
  MinimumEvidence& evidence_;
  AccuracyKeeper& accuracy_;
  HessianKeeper& hessian_;
  DerivativeCheck check_;
};

}  // namespace secant
