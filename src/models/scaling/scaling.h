// The diagonal scaling in which a solver measures steps and residuals, and keeps its model.
#pragma once

#include "problem/box.h"

namespace secant {

// A step is unknowns ∘ p, and the model sees weights ∘ F: it holds diag(weights) F' diag(unknowns). For a
// minimum, F is the gradient and the two vectors are the same. Both are empty if nothing is ever scaled.
struct Scaling {
  Vector unknowns;
  Vector weights;

  // Sets `to` to the point that the scaled step reaches inside the box, and returns whether it differs from
  // x.
  bool advance(const Box& box, ConstVector x, ConstVector step, Vector to) const;
  // How far each scaled unknown may fall and rise.
  void find_room(const Box& box, ConstVector x, Vector below, Vector above) const;
};

// The unknowns whose logarithms are taken: those that bounds keep from being negative. If there are none, it
// is all that can move, since a start that is all positive may stand for such bounds.
class Positives {
 public:
  Positives(const Box& box, Index n);

  bool by_bounds() const { return by_bounds_; }
  bool contains(Index j) const {
    return box_.upper(j) > box_.lower(j) && (!by_bounds_ || box_.lower(j) >= 0);
  }

 private:
  const Box& box_;
  bool by_bounds_ = false;
};

}  // namespace secant
