// An upper triangular factor R, packed by rows, and the two sweeps of rotations that update it (Gill and
// Murray). Both sweeps run along the rows, and each can carry a triangular solve in the same pass.
#pragma once

#include "core/archive.h"
#include "linalg/kernels.h"

namespace secant {

class Triangle {
 public:
  // Uses the first room(n) entries of `memory`, which are at most n².
  Triangle(Vector memory, Index n) : entries_(memory.first(room(n))), n_(n) {}
  static Index room(Index n) {
    return n < padded_order ? n * (n + 1) / 2 : padded(n) * (padded(n) + line) / 2;
  }

  // Row i, from its diagonal on.
  Vector row(Index i) const {
    if (n_ < padded_order) return entries_.subspan(i * (2 * n_ + 1 - i) / 2, n_ - i);
    const Index first = i / line * line;
    const Index width = padded(n_) - first;
    return entries_.subspan(first * (padded(n_) + width + line) / 2 + (i - first) * (width + 1), n_ - i);
  }

  void archive(Archive& archive, const char* name) const {
    archive.pieces(name, n_, [this](Index i) { return row(i); });
  }

  void set_diagonal_matrix(double diagonal) const;

  // All four work in place. The solves take a pivot that is exactly zero as a tiny one, so that the answer
  // of a singular system points along its null space.
  void multiply(Vector v) const;
  void multiply_transpose(Vector v) const;
  void solve(Vector v) const;
  void solve_transpose(Vector v) const;

  // The upward sweep. Rotates the combination u'R / |u| of the rows out into `carry`, and leaves a triangle
  // T with a zero last row: R'R = T'T + carry carry'. Returns |u|. Rotation i, recorded if there is room,
  // acts on (row i, carry). If `solution` is not empty, it receives R⁻¹u.
  double extract(ConstVector u, Vector carry, std::span<Rotation> record = {}, Vector solution = {}) const;

  // The downward sweep. Rotates the row `carry` in: the new R'R is the old plus carry carry'. If `z` is not
  // empty, it is replaced by R⁻ᵀz for the new R.
  void absorb(Vector carry, std::span<Rotation> record = {}, Vector z = {}) const;

 private:
  // In a large triangle each group of eight rows is a rectangle of whole cache lines, so that a column has
  // the same alignment in every row. Stores that straddle two lines would slow the sweeps by a third.
  static constexpr Index line = 8;
  static constexpr Index padded_order = 64;
  static Index padded(Index n) { return (n + line - 1) / line * line; }

  double pivot(Index i) const;

  Vector entries_;
  Index n_;
};

}  // namespace secant
