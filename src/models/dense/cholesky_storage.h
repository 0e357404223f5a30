// B = σ R'R, with a BFGS iteration in two passes over R.
//
// BFGS removes the term Bs s'B / s'Bs from B and adds yy' / s'y. Rotating the row (Rs)'R / |Rs| out of R
// does the first, and rotating y' / sqrt(s'y) in does the second. The first sweep runs upwards and needs only
// the direction of s, so it shares a pass with the back substitution that finds that direction. The second
// runs downwards, and shares one with the next forward substitution. In between, B = σ (T'T + tt') for a
// triangle T and a loose row t, and the update itself merely overwrites t.
#pragma once

#include "linalg/triangle.h"
#include "models/storage.h"

namespace secant {

class CholeskyStorage final : public DefiniteStorage {
 public:
  CholeskyStorage(Workspace& workspace, Index n);

  void reset(double diagonal) override;
  Columns entries() override { return Columns::of(square_); }
  bool load(Entries kind) override;
  void multiply(ConstVector v, Vector out) override;
  bool solve(ConstVector v, Vector out) override;
  bool solve_other(ConstVector v, Vector out) override;
  void rescale(double factor) override { sigma_ *= factor; }
  double prepare(ConstVector s, Vector bs) override;
  void update(const ClassPair& pair) override;
  void archive(Archive& archive) override;

 private:
  void close();
  double multiple_of_direction(ConstVector s) const;
  void subtract_outer(Vector w);

  Matrix square_;  // the triangle fills its first half; the rest is touched only to load a matrix
  Triangle triangle_;
  Vector loose_;       // t
  Vector direction_;   // a p with Tp = 0, ...
  double length_ = 0;  // ... and t'p; zero if there is no such p
  double sigma_ = 1;
  Vector work_;
};

}  // namespace secant
