// Whether a minimization has converged, and what to do when it can make no more progress.
#pragma once

#include "solvers/hessian.h"
#include "steps/derivative_check.h"

namespace secant {

inline constexpr Outcome falls_forever = {
    SECANT_UNBOUNDED, "f falls without limit; check its sign and its terms, or set bounds"};

class MinimumReview : public Routine {
 public:
  MinimumReview(MinimumState& state, HessianKeeper& hessian);

  // Whether the direction or the gradient is small enough to call confirm().
  bool looks_solved() const;
  // CONVERGED or AT_PRECISION, or undecided with the state set to go on.
  Task<Outcome> confirm();
  // An outcome, or undecided after a remedy has been applied.
  Task<Outcome> recover();
  // BAD_DERIVATIVE if the caller's gradient, Hessian or pattern is wrong at the current point.
  Task<Outcome> check_derivatives();
  bool unbounded() const;

 private:
  double relative_error() const;
  double gradient_effect() const;
  bool explains_gradient(double share) const;
  bool crawling() const;
  bool drifting() const;
  Neighbourhood neighbourhood(double floor_share) const;
  bool may_sharpen_differences() const;
  Task<> sharpen_differences();
  Task<bool> gradient_within_variation(double distance);
  Task<Outcome> confirm_tolerance();
  Task<bool> adapt_to_noise();
  Task<bool> restart();
  Task<bool> flat();
  Task<Outcome> give_up();
  Outcome solved_to_precision() const;

  MinimumState& state_;
  MinimumProgress& progress_;
  HessianKeeper& hessian_;
  NoiseGauge gauge_;
  DerivativeCheck check_;
  std::span<unsigned char> marks_;
};

}  // namespace secant
