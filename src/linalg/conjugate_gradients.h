// The recurrences of preconditioned conjugate gradients for Ax = b (Hestenes and Stiefel 1952; Nocedal and
// Wright, Algorithm 5.3). The caller applies A and the preconditioner, forms the inner products and decides
// when to stop, so that the same code serves matrices, differences of gradients and distributed vectors.
#pragma once

#include "linalg/vector.h"

namespace secant {

class ConjugateGradients {
 public:
  // Starts from x = 0. `residual` must hold b.
  ConjugateGradients(Vector solution, Vector residual, Vector direction)
      : solution_(solution), residual_(residual), direction_(direction) {
    fill(solution, 0);
    fill(direction, 0);
  }

  // Sets the next direction d from the preconditioned residual z and from r'z. Returns β.
  double turn(ConstVector preconditioned, double product) {
    const double beta = product / product_;
    product_ = product;
    for (Index j = 0; j < direction_.size(); ++j) direction_[j] = preconditioned[j] + beta * direction_[j];
    return beta;
  }

  // The α that minimizes the quadratic along d, given d'Ad.
  double step_length(double curvature) const { return product_ / curvature; }

  // x += αd, given Ad.
  void advance(double alpha, ConstVector image) {
    add_multiple(alpha, direction_, solution_);
    add_multiple(-alpha, image, residual_);
  }

 private:
  Vector solution_;
  Vector residual_;
  Vector direction_;
  double product_ = infinity;
};

}  // namespace secant
