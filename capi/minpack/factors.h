// The outputs FJAC, R and QTF.
#pragma once

#include <vector>

#include "call.h"
#include "linalg/vector.h"

namespace secant {

// FJAC as an n by n matrix with no gaps between its columns: FJAC itself if LDFJAC = N, and otherwise a copy.
class PackedFjac {
 public:
  explicit PackedFjac(const Call& call);

  Matrix matrix() { return {copy_.empty() ? Vector(call_.fjac, n_ * n_) : Vector(copy_), n_, n_}; }
  // Factors the matrix as Q R, and sets FJAC = Q, R by rows and QTF = Q' FVEC, as far as the driver has them.
  void return_factors();

 private:
  Vector fjac_column(Index j) const { return {call_.fjac + j * static_cast<Index>(call_.ldfjac), n_}; }

  const Call& call_;
  Index n_;
  std::vector<double> copy_;
};

}  // namespace secant
