// One number as a vector, for a sum over processes.
#pragma once

#include "core/types.h"

namespace secant {

// The f of a failed evaluation is NaN, so a sum of f also tells every process of a failure on any.
inline Vector single(double& value) { return {&value, 1}; }

}  // namespace secant
