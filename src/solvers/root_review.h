// Why a root search has stalled: at a root after all, in noise, on a wrong Jacobian, or at a minimum of |F|.
#pragma once

#include "derivatives/derivative_check.h"
#include "solvers/jacobian.h"

namespace secant {

class RootReview : public Routine {
 public:
  RootReview(RootState& state, JacobianKeeper& jacobian);

  // BAD_DERIVATIVE if the caller's Jacobian or pattern is wrong at the current point.
  Task<Outcome> check_derivative();
  // An outcome if the stall has a cause that another stage cannot cure. If the cause is noise that the
  // differences had not allowed for, the search is set to go on.
  Task<Outcome> explain_stall();
  // NO_ROOT or STALLED.
  Task<Outcome> give_up();

 private:
  Neighbourhood neighbourhood(double floor_share) const;
  bool touches_root_beyond_bound() const;
  Outcome judge_noise();
  bool stationary(Columns jacobian) const;
  Task<bool> lowest_nearby();

  RootState& state_;
  JacobianKeeper& jacobian_;
  NoiseGauge gauge_;
  DerivativeCheck check_;
  std::span<unsigned char> marks_;
};

}  // namespace secant
