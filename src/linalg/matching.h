// Pairs each unknown with the equation that depends on it most, so that a sparse matrix has a strong diagonal
// whatever the order of its rows.
#pragma once

#include <vector>

#include "linalg/pattern.h"

namespace secant {

// For each row, the column that it is paired with, such that the product of the paired entries is largest in
// magnitude (Duff and Koster 2001), with each entry rounded by up to 2%. Zero entries are paired only where
// nothing else can be. Empty if that would take too long. The pattern must have full structural rank.
std::vector<Index> match_largest_product(const Pattern& pattern, ConstVector entries);

}  // namespace secant
