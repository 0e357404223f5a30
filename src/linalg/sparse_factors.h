// The factors of a sparse matrix whose rows are in a good order: LAPACK's for a narrow band, and otherwise
// SuiteSparse's, which is LDL for a symmetric definite matrix and KLU for any other. No other file knows
// which library makes them.
#pragma once

#include <memory>

#include "linalg/pattern.h"

namespace secant {

class SparseFactors : Pinned {
 public:
  // Chooses the order of elimination, which serves all later factorizations. Unless the pattern is a narrow
  // band, that order counts on pivots from the diagonal. `pattern` must outlive the result.
  static std::unique_ptr<SparseFactors> make(const Pattern& pattern);
  // The same with an order that suits any pivots, at about twice the work. It has no estimate of that work.
  static std::unique_ptr<SparseFactors> make_for_any_pivots(const Pattern& pattern);
  virtual ~SparseFactors() = default;

  // An estimate of the multiplications in one factorization.
  virtual double work() const = 0;
  // If memory runs out, returns false or throws. `same_pivots` allows the last pivots to be used again if
  // they are still good. The matrix may be treated as symmetric if mirrored entries differ by at most the
  // fraction `asymmetry`.
  virtual bool factor(ConstVector entries, bool same_pivots, double asymmetry) = 0;
  // Replaces v by A⁻¹v, or by NaN if A is singular.
  virtual void solve(Vector v) = 0;
};

// Whether the band that holds the pattern has few zeros beside its entries.
bool is_narrow_band(const Pattern& pattern);

// Whether some matrix with this pattern is nonsingular.
bool has_structural_rank(const Pattern& pattern);
// Throws Error, naming a row and a column, if none is.
void require_structural_rank(const Pattern& pattern);

}  // namespace secant
