// The LU factorization of a sparse matrix, at a cost that does not depend on the order of its rows.
#pragma once

#include <optional>
#include <vector>

#include "linalg/sparse_factors.h"

namespace secant {

class SparseLu : Pinned {
 public:
  // `pattern` must outlive this.
  explicit SparseLu(const Pattern& pattern);

  // As in SparseFactors, but a lack of memory always returns false. Without `same_pivots`, the factors depend
  // on nothing but these entries.
  bool factor(ConstVector entries, bool same_pivots, double asymmetry);
  void solve(Vector v);

  // Of the factorization that was made last.
  double work() const { return factors_->work(); }

 private:
  void choose_order(ConstVector entries);

  const Pattern& pattern_;
  bool in_good_order_;           // whatever the entries
  std::vector<Index> matching_;  // for each row, the column that it was last paired with
  // If the rows are moved to those places: the pattern, its entries and a right-hand side.
  std::optional<Pattern> moved_;
  std::vector<double> entries_;
  std::vector<double> right_side_;
  std::unique_ptr<SparseFactors> factors_;
};

}  // namespace secant
