// MINPACK never moves an unknown whose column of FJAC is zero, and programs hold a parameter that way. The
// solver probes along such an unknown, in case it stands on a saddle or a plateau. This tells the two apart.
#pragma once

#include <vector>

#include "inferred_bounds.h"

namespace secant {

class ZeroColumns {
 public:
  ZeroColumns(const Call& call, UserRoutine& fcn, InferredBounds& bounds);

  // Takes the Jacobian that the solver is about to get, and releases each unknown whose column is not zero.
  void observe(Matrix jacobian, ConstVector x, double residual);
  // For a new start of the solver.
  void forget() { zero_.clear(); }

  // Whether x has a lower |F| than that Jacobian's point, and moves an unknown whose column was zero.
  bool would_move(ConstVector x, double residual) const;
  // Takes FCN's Jacobian at such a point, and holds the unknowns whose columns FCN means to be zero.
  void hold_intended(Matrix jacobian, ConstVector x, ConstVector f);

 private:
  bool has_slope(Index j, ConstVector x, ConstVector f);

  UserRoutine& fcn_;
  InferredBounds& bounds_;
  double least_effect_;        // the relative change in F that counts as one
  std::vector<double> point_;  // of the last Jacobian, and |F| there
  double residual_ = 0;
  std::vector<Index> zero_;
  std::vector<bool> always_zero_;
};

}  // namespace secant
