// The LU factors of a narrow band, by LAPACK.
#pragma once

#include "linalg/sparse_factors.h"

namespace secant {

// `pattern` must be a narrow band, and outlive the result.
std::unique_ptr<SparseFactors> make_band_factors(const Pattern& pattern);

}  // namespace secant
