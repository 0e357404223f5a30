// H = βI + UV', with a few columns in U and V: the form that limited-memory Broyden, bad Broyden and Anderson
// acceleration share. They differ in the v that a pair adds, and in how they make room for it.
#pragma once

#include "linalg/tall.h"
#include "models/limited/limited_root_storage.h"
#include "models/model.h"

namespace secant {

class LowRankStorage : public LimitedRootStorage {
 public:
  void reset(double diagonal) override;
  void multiply(ConstVector v, Vector out) override { apply_inverse(count_, false, v, out); }
  void multiply_transpose(ConstVector v, Vector out) override { apply_inverse(count_, true, v, out); }
  bool solve(ConstVector v, Vector out) override;
  Index pairs() const override { return count_; }
  void archive(Archive& archive) override;

 protected:
  LowRankStorage(Workspace& workspace, const ModelShape& shape, const Settings& settings);

  // With the first `count` columns: out = Hv, and H⁻¹v or its transposed form. v may be out. They allocate.
  void apply(Index count, ConstVector v, Vector out) const;
  void apply_inverse(Index count, bool transposed, ConstVector v, Vector out) const;

  // The last part of an iteration: the products V'F, and then the direction from their sums.
  Vector gather_direction();
  Vector finish_direction(Vector products);

  const Settings& settings_;
  Index capacity_;
  Tall<double> u_;
  Tall<double> v_;
  Index count_ = 0;
  double beta_ = 1;
  Vector sums_;
  Iteration iteration_;
};

}  // namespace secant
