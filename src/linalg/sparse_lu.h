// The LU factorization of a sparse matrix: LAPACK's for a narrow band, and otherwise SuiteSparse's, which is
// LDL for a symmetric definite matrix and KLU for any other. No other file knows which library does it.
#pragma once

#include <memory>

#include "linalg/pattern.h"

namespace secant {

class SparseLu : Pinned {
 public:
  // Chooses the ordering, which serves all later factorizations. `pattern` must outlive the result.
  static std::unique_ptr<SparseLu> make(const Pattern& pattern);
  virtual ~SparseLu() = default;

  // False if memory ran out. `same_pivots` allows the last pivots to be used again if they are still good.
  // The matrix may be treated as symmetric if mirrored entries differ by at most the share `asymmetry`.
  virtual bool factor(ConstVector entries, bool same_pivots, double asymmetry) = 0;
  // Replaces v by A⁻¹v, or by NaN if A is singular.
  virtual void solve(Vector v) = 0;
};

// Throws Error, naming a row and a column, if every matrix with this pattern is singular.
void require_structural_rank(const Pattern& pattern);

}  // namespace secant
