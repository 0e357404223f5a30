// The Cholesky factor of A'A + diag(d) for a dense square A, kept together with A'A in one matrix.
#pragma once

#include "core/archive.h"
#include "core/workspace.h"
#include "linalg/vector.h"

namespace secant {

// Its operations are those of NormalEquations.
class DenseNormalEquations {
 public:
  DenseNormalEquations(Workspace& workspace, Index n)
      : square_{workspace.take(n, n), n, n}, diagonal_(workspace.take(n)) {}

  void multiply_out(ConstVector entries);
  bool factor(ConstVector diagonal, std::span<const bool> active);
  void solve(Vector v) const;
  // Of A'A alone.
  void archive(Archive& archive);

 private:
  Matrix square_;    // A'A above the diagonal, and the factor on and below it
  Vector diagonal_;  // of A'A
};

}  // namespace secant
