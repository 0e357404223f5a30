// Finds the unknowns of a differenced fit that stand for an active bound, as u does in min(u, 1). On such a
// plateau the solver lengthens its differences until they reach over the edge, and then follows a slope that
// is not there, so these unknowns have to be held.
#pragma once

#include <vector>

#include "inferred_bounds.h"
#include "weights.h"

namespace secant {

class Saturation {
 public:
  // `start` must outlive this.
  Saturation(const Call& call, UserRoutine& fcn, InferredBounds& bounds, ConstVector start);

  // Takes the column norms of a Jacobian at x, and suspects the unknowns whose columns are fading.
  void observe(const Weights& weights, ConstVector x, double residual);
  // Counts a Jacobian at an iterate with this |F|. Returns whether there is a suspect, and |F| has stood at
  // its lowest for longer than the solver needs to end, or to leave a plateau, by its own means.
  bool stagnates(double residual);
  // After a stall any column may be one that has reached over an edge.
  void suspect_all();
  // Probes each suspect once, and returns whether it has held any. x and f then belong to a point on the
  // plateau, and are no higher than before.
  bool hold_saturated(Vector x, Vector f);

 private:
  enum class State { sloped, suspect, probed };

  const Call& call_;
  UserRoutine& fcn_;
  InferredBounds& bounds_;
  ConstVector start_;
  std::vector<State> states_;
  double lowest_ = infinity;  // |F| when it last fell
  int stagnant_jacobians_ = 0;
  bool stall_examined_ = false;
};

}  // namespace secant
