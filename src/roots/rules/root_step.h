// The trial step of a root search: the arrays and the radius that all the step rules work with.
#pragma once

#include "globalization/trust_region.h"
#include "models/scaling/scaling.h"

namespace secant {

// The linear model at an iterate, in scaled quantities.
struct Linearization {
  Storage* b;
  const Scaling* scaling;
  const Box* box;
  ConstVector x;  // not scaled
  ConstVector residual;
  double residual_norm;
  ConstVector newton;  // empty if B gives none
  bool updates;        // B has a secant update
  bool exact;          // B is the Jacobian at x
};

struct RootStep {
  RootStep(Workspace& workspace, Index n, RegionKind kind);

  // Takes this fraction of the Newton step, projected into the box. Returns true if the projection has not
  // changed it, in which case the prediction is set too. A Newton step that is missing or longer than `limit`
  // gives no step.
  bool follow_newton(const Linearization& model, double fraction, double limit);
  void predict(const Linearization& model);
  // The problem of lowering |F + Bp| inside the radius and the box. It follows follow_newton().
  Subproblem subproblem(const Linearization& model);
  // Projects v onto the numerical null space of B.
  void project_on_null_space(Storage& b, Vector v);

  TrustRegion region;
  Vector p;
  Vector predicted;  // F + Bp
  Vector work;
  Vector below;  // how far each scaled unknown may fall (<= 0) and rise within the bounds
  Vector above;
  bool full = false;  // p is the whole Newton step
  double radius = 0;
};

}  // namespace secant
