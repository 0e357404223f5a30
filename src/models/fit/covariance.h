// The covariance of a fit's parameters, and which of them the data do not determine.
#pragma once

#include "linalg/vector.h"

namespace secant {

// In both, `triangle` is that of LinearFit::triangle(), and `work` has n entries. A parameter is determined
// if no direction that leaves the residuals unchanged moves it. Active ones are left unmarked. Returns the
// rank.
Index mark_undetermined(Matrix triangle, ConstVector column_norms, std::span<const bool> active,
                        std::span<bool> marks, Vector work);

// A generalized inverse of U'U. Those of its entries that belong to determined parameters are the same for
// all.
void invert_normal_matrix(Matrix triangle, Matrix inverse, Vector work);

}  // namespace secant
