// Every call of the user's FCN, with the counts and the request to stop.
#pragma once

#include <vector>

#include "band.h"
#include "call.h"
#include "core/floating_point.h"
#include "linalg/vector.h"

namespace secant {

// FCN gets copies of X and FVEC, so that one which uses them as scratch space does no harm. InferredBounds
// decides whether a change to X counts. Each call returns false if FCN asks to stop.
class UserRoutine {
 public:
  UserRoutine(Call& call, DefaultFloatingPoint& environment);

  // Also false, without a call, once FCN has asked to stop or MAXFEV is spent.
  bool evaluate(ConstVector x, Vector f);
  // `out` may be FJAC itself.
  bool evaluate_jacobian(ConstVector x, ConstVector f, Matrix out);
  // Forward differences, with one evaluation for each set of columns that share no row.
  bool difference_jacobian(Band band, ConstVector x, ConstVector f, Matrix out);

  // Does nothing unless NPRINT is positive.
  bool print(ConstVector x, ConstVector f);
  // Returns whether this iteration is one to print, as every NPRINT-th is.
  bool count_iteration();

  // X as the last call left it.
  ConstVector returned_x() const { return x_; }
  // The negative IFLAG, or 0.
  int stop() const { return stop_; }

 private:
  bool evaluate_rows(ConstVector x, ConstVector f, Matrix out);
  bool ask(int flag, ConstVector x);

  Call& call_;
  DefaultFloatingPoint& environment_;
  std::vector<double> x_;
  std::vector<double> f_;
  std::vector<double> row_;  // lmstr's FJROW
  std::int64_t iterations_ = 0;
  int stop_ = 0;
};

}  // namespace secant
