// Solves with a sparse matrix, at a cost that does not depend on the order of its rows: by its LU factors, or
// by incomplete ones and GMRES where the fill would be large.
#pragma once

#include <optional>
#include <vector>

#include "linalg/iterative_solver.h"
#include "linalg/sparse_factors.h"

namespace secant {

class SparseLu : Pinned {
 public:
  // `pattern` must outlive this. With `prefers_iteration`, GMRES is tried however small the fill.
  explicit SparseLu(const Pattern& pattern, bool prefers_iteration = false);

  // As in SparseFactors, but a lack of memory always returns false. Without `same_pivots`, the factors depend
  // on nothing but these entries, which must last until the next call. A solve may leave the fraction
  // `forcing` of its right-hand side.
  bool factor(ConstVector entries, bool same_pivots, double asymmetry, double forcing = 0);
  void solve(Vector v);

  // Of the factorization that was made last.
  double work() const { return grid_work_ > 0 ? grid_work_ : factors_->work(); }
  bool iterates() const { return iterating_; }

 private:
  void choose_order(ConstVector entries);
  SparseFactors& factors();
  const Pattern& ordered() const { return moved_ ? *moved_ : pattern_; }
  bool should_iterate() const;
  void solve_ordered(Vector v);

  const Pattern& pattern_;
  bool prefers_iteration_;
  bool in_good_order_;  // whatever the entries
  // If not 0, the fill is so large that the unknowns are ordered only when factors are needed.
  double grid_work_ = 0;
  std::vector<Index> matching_;  // for each row, the column that it was last paired with
  // If the rows are moved to those places: the pattern, its entries and a right-hand side.
  std::optional<Pattern> moved_;
  std::vector<double> entries_;
  std::vector<double> right_side_;
  std::unique_ptr<SparseFactors> factors_;
  std::unique_ptr<IterativeSolver> iterative_;
  std::vector<double> solution_;
  // Of the last matrix.
  ConstVector ordered_entries_;
  double asymmetry_ = 0;
  double forcing_ = 0;
  bool iterating_ = false;
  bool may_factor_ = true;  // memory has not run out for it
};

}  // namespace secant
