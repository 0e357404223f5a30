// The diagonal scaling in which a solver measures steps and residuals, and keeps its model.
#pragma once

#include "core/box.h"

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

}  // namespace secant
