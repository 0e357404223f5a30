// A view of a matrix's entries that is dense or sparse, so that code which walks them is written once.
#pragma once

#include "linalg/pattern.h"
#include "linalg/vector.h"

namespace secant {

struct Columns {
  Vector entries;
  Index rows = 0;
  Index columns = 0;
  const Pattern* pattern = nullptr;  // null if dense

  static Columns of(Matrix a) { return {a.entries, a.rows, a.columns}; }
  static Columns of(const Pattern& pattern, Vector entries) {
    return {entries, pattern.height(), pattern.size(), &pattern};
  }

  // A gradient as a matrix that is only read.
  static Columns of_row(ConstVector row) {
    return {{const_cast<double*>(row.data()), row.size()}, 1, row.size()};
  }

  Matrix dense() const { return {entries, rows, columns}; }

  // The stored entries of column j.
  Vector column(Index j) const {
    if (pattern == nullptr) return dense().column(j);
    return entries.subspan(pattern->start(j), pattern->rows_of(j).size());
  }

  // Calls visit(i, entry) for each stored entry of column j.
  template <class Visit>
  void for_column(Index j, Visit visit) const {
    const Vector stored = column(j);
    if (pattern == nullptr) {
      for (Index i = 0; i < rows; ++i) visit(i, stored[i]);
    } else {
      const Index* row = pattern->rows_of(j).data();
      for (Index k = 0; k < stored.size(); ++k) visit(row[k], stored[k]);
    }
  }

  // Whether test(i) holds for a row that column j stores. It starts near the diagonal, the likeliest place.
  template <class Test>
  bool any_row(Index j, Test test) const {
    if (pattern != nullptr) return std::ranges::any_of(pattern->rows_of(j), test);
    bool found = j < rows && test(j);
    for (Index i = 0; i < rows && !found; ++i) found = test(i);
    return found;
  }

  // Calls visit(i, j, entry) for each stored entry.
  template <class Visit>
  void for_each(Visit visit) const {
    for (Index j = 0; j < columns; ++j) for_column(j, [&](Index i, double& entry) { visit(i, j, entry); });
  }

  // The largest of term(i, entry) >= 0 over column j.
  template <class Term>
  double largest_in_column(Index j, Term term) const {
    const Vector stored = column(j);
    if (pattern == nullptr) return largest_of(rows, [=](Index i) { return term(i, stored[i]); });
    double largest = 0;
    for_column(j, [&](Index i, double entry) { largest = std::max(largest, term(i, entry)); });
    return largest;
  }

  void multiply(ConstVector v, Vector out) const {
    if (pattern == nullptr) return dense().multiply(v, out);
    fill(out, 0);
    for_each([&](Index i, Index j, double entry) { out[i] += entry * v[j]; });
  }

  void multiply_transpose(ConstVector v, Vector out) const {
    if (pattern == nullptr) return dense().multiply_transpose(v, out);
    for (Index j = 0; j < columns; ++j) {
      double sum = 0;
      for_column(j, [&](Index i, double entry) { sum += entry * v[i]; });
      out[j] = sum;
    }
  }

  // A = (A + A') / 2, for a symmetric pattern.
  void symmetrize() const {
    if (pattern == nullptr) return dense().symmetrize();
    for_each([&](Index i, Index j, double& entry) {
      if (i >= j) return;
      double& image = entries[pattern->find(j, i)];
      entry = image = 0.5 * entry + 0.5 * image;
    });
  }

  // A = diag(left) A diag(right). Empty vectors stand for ones.
  void scale_both_sides(ConstVector left, ConstVector right) const {
    if (!left.empty()) for_each([&](Index i, Index j, double& entry) { entry = entry * left[i] * right[j]; });
  }

  // One number for the whole diagonal, or one for each entry of it. Places missing from a pattern are lost.
  void set_diagonal_matrix(ConstVector diagonal) const {
    for_each([&](Index i, Index j, double& entry) { entry = i == j ? diagonal[j % diagonal.size()] : 0; });
  }
};

}  // namespace secant
