// The ways to scale a system of equations. Each sets the scaling and applies it to the Jacobian.
#pragma once

#include "models/scaling/equilibrator.h"
#include "models/scaling/scaling.h"

namespace secant {

enum class RootMetric {
  callers,       // the caller's own scales, or none
  by_value,      // each unknown by its value, with the caller's |F|
  equilibrated,  // unknowns and equations both, from the Jacobian
  by_terms,      // each equation by the size of its terms, with the unknowns' scales as they are
  relative       // each positive unknown by its value, and each equation by the terms that vary
};

struct RootScalingJob {
  RootMetric metric;
  // A trust radius is measured in the scales of the unknowns, so they are chosen only when it is.
  bool new_radius;
  const Point* at;
  const Box* box;
  const LengthScales* lengths;
  ConstVector typical;           // the size of each unknown where nothing else tells it
  const Equilibrator* analysis;  // of the Jacobian
};

// The options unknown_scale and equation_scale, or ones.
void set_given_scales(const VectorOptions& given, const Scaling& scaling);

void scale_system(const RootScalingJob& job, const VectorOptions& given, const Scaling& scaling,
                  Columns jacobian);

}  // namespace secant
