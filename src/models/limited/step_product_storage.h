// Broyden's method with one stored vector a step (Deuflhard, Freund and Walter; Griewank, "Limited memory").
//
// If step k is λ times the direction d = -HF, and d₊ is the next direction, then
//   H₊ = (I + (d₊ + (λ - 1) d) d' / d'd) H,
// so the directions alone define H. Their products with each other let H be applied in two passes over them.
// When memory is full the method restarts. It needs steps along its own directions, so only a solver uses it.
#pragma once

#include "linalg/tall.h"
#include "models/limited/limited_root_storage.h"
#include "models/model.h"

namespace secant {

class StepProductStorage final : public LimitedRootStorage {
 public:
  StepProductStorage(Workspace& workspace, const ModelShape& shape, const Settings& settings);

  Vector begin(const Iteration& iteration) override;
  Vector resume() override;

  void reset(double diagonal) override;
  void multiply(ConstVector v, Vector out) override { undo_factors(count_, v, out); }
  void multiply_transpose(ConstVector v, Vector out) override;
  bool solve(ConstVector v, Vector out) override;
  Index pairs() const override;
  void read_pair(Index k, bool step, Vector out) const override;
  void archive(Archive& archive) override;

 private:
  // Factor k is I + a d', where d is direction k and a = gain (d₊ + (λ - 1) d) / d'd. It exists if its step
  // does.
  bool has_factor(Index k) const { return k + 1 < count_ && step_lengths_[k] != 0; }
  double along_factor(Index k, ConstVector v) const;
  void add_factor(Index k, double multiple, Vector v) const;
  double determinant(Index k) const;
  void undo_factors(Index count, ConstVector v, Vector out) const;

  const Settings& settings_;
  Index capacity_;
  Tall<double> directions_;
  Index count_ = 0;
  double beta_ = 1;  // H₀ = βI
  Vector step_lengths_;
  Vector gains_;  // 1, unless the update was damped
  Matrix gram_;
  Vector sums_;
  Vector weights_;
  Iteration iteration_;
};

}  // namespace secant
