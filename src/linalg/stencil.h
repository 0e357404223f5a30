// What can be told quickly of a pattern that repeats one stencil over a grid.
#pragma once

#include "linalg/pattern.h"

namespace secant {

// The diagonals that have entries, as i + n - j. Empty if there are `too_many` for a stencil.
std::vector<Index> stencil_diagonals(const Pattern& pattern, Index too_many = 128);

// Roughly the multiplications in the LU factors of a symmetric pattern, at a small fraction of the cost of
// ordering it. 0 unless it is a grid's.
double grid_factor_work(const Pattern& pattern);

}  // namespace secant
