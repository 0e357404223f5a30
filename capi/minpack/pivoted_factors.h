// The factorization J P = Q R of a fit's Jacobian, for the outputs FJAC, IPVT and QTF.
#pragma once

#include <vector>

#include "call.h"
#include "linalg/vector.h"

namespace secant {

class PivotedFactors {
 public:
  // The Jacobian has at least as many rows as columns, and finite entries.
  PivotedFactors(Matrix jacobian, ConstVector f);

  // The share of the sum of squares that the Gauss-Newton step would remove.
  double predicted_reduction() const;
  // Adds that step to x. It leaves alone an unknown whose pivot is zero.
  void add_step(Vector x) const;

  void write(const Call& call) const;

 private:
  double r(Index i, Index j) const { return entries_[j * n_ + i]; }
  ConstVector qtf() const { return ConstVector(entries_).last(n_); }

  Index n_;
  Index rank_ = 0;  // the number of pivots that are not zero
  double residual_;
  std::vector<double> entries_;  // R by columns, and then the first n entries of Q'f
  std::vector<Index> order_;
};

}  // namespace secant
