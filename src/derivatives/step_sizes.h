// Fits the steps of a central-difference gradient to the curvature that it has shown.
//
// The start is a poor guide to them. A step that suited a far start, or an unknown in other units, leaves an
// error in the gradient that moves the minimum.
#pragma once

#include "derivatives/objective.h"

namespace secant {

// `curvatures` are the second derivatives along each unknown at `at`, NaN where unknown, and were found with
// `sizes`. Returns whether a size has changed.
bool fit_step_sizes(const Point& at, ConstVector curvatures, ConstVector typical, const Accuracy& accuracy,
                    Vector sizes);

}  // namespace secant
