// A dense Hessian from values of f alone.
#pragma once

#include "linalg/vector.h"
#include "problem/problem.h"

namespace secant {

// Second-order formulas in about n (n + 1) evaluations. Near a bound the stencil moves inwards. Steps are
// relative to the larger of `typical` and |x|; `probe` and `work`, of 2n entries, are scratch. False if a
// probe keeps failing.
struct SecondDifferenceJob {
  const Point* at;
  ConstVector typical;
  double noise;
  Matrix out;
  Vector work;
};
Task<bool> second_differences(Problem& problem, const SecondDifferenceJob& job, Point& probe);

}  // namespace secant
