// Puts a new matrix into a root search's model, and chooses the scaling that goes with it.
#pragma once

#include "derivatives/matrix_source.h"
#include "solvers/root_state.h"

namespace secant {

class JacobianKeeper : public Routine {
 public:
  explicit JacobianKeeper(RootState& state);

  // The caller's scales, or ones.
  void set_given_scales();
  // The first matrix, where the options ask for something other than the Jacobian.
  Task<> load_first();
  // Evaluates the Jacobian at the current point into the model's entries, and leaves the model invalid.
  Task<Source> evaluate();
  // Scales and factors what evaluate() left.
  Task<> load_evaluated(Balance balance, Source source);
  // Both. False if the Jacobian cannot be had.
  Task<bool> refresh(Balance balance);

  // The evaluations that a differenced Jacobian takes.
  Index probes() { return source_.differences().groups(); }

 private:
  void weigh_by_terms(Columns jacobian);
  void choose_scaling(Columns jacobian, Balance balance);
  void set_first_radius();
  Task<double> slope_along_residual();

  RootState& state_;
  MatrixSource source_;
  Equilibrator equilibrator_;
};

}  // namespace secant
