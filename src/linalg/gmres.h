// The recurrences of one cycle of flexible GMRES for Ax = b (Saad 1993). The caller applies A and the
// preconditioner, sums the inner products and decides when to stop, so that the same code serves matrices,
// differences of F and distributed vectors.
#pragma once

#include "linalg/tall.h"

namespace secant {

class Gmres {
 public:
  Gmres(Workspace& workspace, Index n, Index dimension);

  // Starts from x = 0, for b = sign v and its norm.
  void begin(ConstVector v, double sign, double norm);

  // An iteration: write M⁻¹ newest() to direction(), and A times that to image(). Then call the next three
  // in turn. The first two return local products, to be summed in place over the processes.
  ConstVector newest() const { return basis_.column(count_); }
  Vector direction() const { return directions_.column(count_); }
  Vector image() const { return basis_.column(count_ + 1); }
  Vector project();
  Vector orthogonalize();
  // False, and the direction is left out, if its image adds nothing to the earlier ones.
  bool advance();

  Index iterations() const { return count_; }
  bool full() const { return count_ == triangle_.columns; }
  // |b - Ax| for the best x so far.
  double residual_norm() const { return std::abs(right_side_[count_]); }
  // x += that x. It ends the cycle.
  void add_solution(Vector x);

 private:
  Tall<double> basis_;
  Tall<double> directions_;
  Matrix triangle_;  // the Hessenberg matrix, once the rotations have acted on it
  std::span<Rotation> rotations_;
  Vector right_side_;
  Vector weights_;
  Index count_ = 0;
};

}  // namespace secant
