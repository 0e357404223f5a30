// The factors LDL' of A'A + diag(d) for a sparse A, by SuiteSparse's AMD and LDL.
#pragma once

#include <memory>
#include <vector>

#include "linalg/columns.h"

namespace secant {

// The diagonal of A'A is known to about this fraction, so a pivot under it means nothing.
inline constexpr double pivot_rounding = 100 * epsilon;

class NormalEquations : Pinned {
 public:
  // Null if A'A or its factors would be out of proportion to A, as they are when a row is dense. `pattern`
  // must outlive the result.
  static std::unique_ptr<NormalEquations> make(const Pattern& pattern);

  void multiply_out(ConstVector entries);
  // The rows and columns of active unknowns become those of I. False unless the matrix is positive definite.
  bool factor(ConstVector diagonal, std::span<const bool> active);
  void solve(Vector v);

 private:
  explicit NormalEquations(const Pattern& pattern) : pattern_(pattern) {}
  bool transpose();
  bool analyze();
  // Calls visit(place, other, k) for each entry of column j, and each other entry of its row, in column k.
  template <class Visit>
  void for_products(Index j, Visit visit) const;

  using Indices = std::vector<Index>;
  const Pattern& pattern_;
  Indices row_starts_;  // A by rows: the place and the column of each entry
  Indices row_places_;
  Indices row_columns_;
  Indices starts_;  // A'A by columns
  Indices rows_;
  std::vector<double> products_;
  std::vector<double> shifted_;
  Indices order_;
  Indices inverse_order_;
  Indices factor_starts_;
  Indices factor_rows_;
  Indices parents_;
  Indices counts_;
  Indices flags_;
  Indices stack_;
  std::vector<double> factor_;
  std::vector<double> pivots_;
  std::vector<double> work_;
};

}  // namespace secant
