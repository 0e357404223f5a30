// A sparse matrix by rows, with its incomplete factors on the same pattern: ILU(0) of Meijerink and van der
// Vorst. Adding the dropped fill to the pivots would speed up a Laplacian, but fails once its columns are
// scaled.
#pragma once

#include "core/workspace.h"
#include "linalg/pattern.h"

namespace secant {

class IncompleteLu {
 public:
  // The indices are 32-bit, since a solve is bound by the traffic to memory.
  static bool serves(const Pattern& pattern) {
    return pattern.entries() <= INT32_MAX && pattern.has_diagonal();
  }
  IncompleteLu(Workspace& workspace, const Pattern& pattern);

  // The entries are in the order of the pattern.
  void factor(ConstVector entries);
  void multiply(ConstVector v, Vector out) const;
  // out = (LU)⁻¹v
  void solve(ConstVector v, Vector out) const;

 private:
  using Indices = std::span<std::uint32_t>;

  void eliminate(Index i);

  Indices starts_;
  Indices diagonals_;  // the slot of each row's diagonal entry
  Indices columns_;
  Indices places_;  // of each slot in the pattern
  Indices slots_;   // of each column in the row that is being eliminated
  Vector matrix_;
  Vector factors_;  // L without its unit diagonal, the reciprocals of the pivots, and U
};

}  // namespace secant
