// A point, and what is known there.
#pragma once

#include "core/types.h"

namespace secant {

// Points trade their arrays in place of copying them, and the best point shares those of the point that was
// best. So the arrays are constant here, and only Problem::rewrite() gives leave to write to them.
struct Point {
  ConstVector x;
  ConstVector values;       // F, or the gradient
  double f = not_a_number;  // the merit: f, or the weighted norm of F. NaN where the evaluation failed.
  bool has_values = false;
  // The norm of F without equation_scale, kept only where it takes a sum over processes.
  double unscaled_norm = not_a_number;
};

struct PointArrays {
  Vector x;
  Vector values;
};

}  // namespace secant
