// Code for the few unknowns of a tiny problem, where running a loop costs more than the work in it.
#pragma once

#include "core/types.h"

namespace secant {

// Returns body(n). The body and all that it calls inline are compiled once more for each tiny n, in which the
// loops up to n or over v.first(n) are unrolled. The arithmetic stays the same.
template <class Body>
[[gnu::flatten, gnu::always_inline]] inline auto with_length(Index n, Body body) {
  switch (n) {
    case 2: return body(2);
    case 3: return body(3);
    case 4: return body(4);
    case 5: return body(5);
    default: return body(n);
  }
}

}  // namespace secant
