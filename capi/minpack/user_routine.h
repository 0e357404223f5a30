// Every call of the user's FCN, with the counts and the request to stop.
#pragma once

#include <vector>

#include "core/floating_point.h"
#include "hybrid.h"

namespace secant {

// FCN gets copies of N, X and FVEC, so that one which uses them as scratch space does no harm. Each call
// returns false if FCN asks to stop.
class UserRoutine {
 public:
  UserRoutine(Hybrid& call, DefaultFloatingPoint& environment);

  // Also false, without a call, once MAXFEV is spent.
  bool evaluate(ConstVector x, Vector f);
  // Leaves the Jacobian in FJAC.
  bool evaluate_jacobian(ConstVector x, ConstVector f);
  bool print(ConstVector x, ConstVector f);

  // The negative IFLAG, or 0.
  int stop() const { return stop_; }

 private:
  bool ask(int flag, ConstVector x);

  Hybrid& call_;
  DefaultFloatingPoint& environment_;
  std::vector<double> x_;
  std::vector<double> f_;
  int stop_ = 0;
};

}  // namespace secant
