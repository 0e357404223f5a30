// Limited-memory BFGS by the two-loop recursion (Nocedal 1980), on a diagonal initial matrix that is fitted
// anew to every pair (Gilbert and Lemaréchal 1989).
//
// The diagonal rescales the directions that no step has explored and learns the units of the unknowns. The
// recursion keeps no inner products between pairs, so the diagonal is free to change and a long memory costs
// no more than its vectors. It takes 2m inner products one after another, which the compact form does not.
#pragma once

#include <vector>

#include "linalg/minimum_kernels.h"
#include "linalg/tall.h"
#include "models/model.h"

namespace secant {

class TwoLoopStorage final : public Storage {
 public:
  TwoLoopStorage(Workspace& workspace, const ModelShape& shape, const Settings& settings);

  Update add_pair(ConstVector s, ConstVector y);
  // out = Hv for the pairs restricted to the unknowns that are not active. `active` may be empty.
  bool solve_free(std::span<const bool> active, ConstVector v, Vector out);

  void reset(double diagonal) override;
  void multiply(ConstVector v, Vector out) override;
  bool solve(ConstVector v, Vector out) override { return solve_free({}, v, out); }
  Index pairs() const override { return count_; }
  void read_pair(Index k, bool step, Vector out) const override;
  void archive(Archive& archive) override;

 private:
  // Pair k counts from the oldest.
  Index slot(Index k) const { return oldest_ + k < capacity_ ? oldest_ + k : oldest_ + k - capacity_; }
  Vector s_of(Index k) const { return pairs_.column(2 * slot(k)); }
  Vector y_of(Index k) const { return pairs_.column(2 * slot(k) + 1); }
  void fit_diagonal(ConstVector s, ConstVector y, double sy);
  double free_curvature(Index k) const;

  const Settings& settings_;
  const MinimumKernels& kernels_ = minimum_kernels();
  Index capacity_;
  Index oldest_ = 0;
  Index count_ = 0;
  Tall<double> pairs_;  // each divided by the length of its s
  Vector lengths_;
  Vector curvatures_;  // s'y of the stored pairs
  Vector diagonal_;    // H₀
  Vector alphas_;
  Vector free_curvatures_;
  Vector free_;                   // 1 for a free unknown and 0 for an active one; scratch between solves
  std::vector<double> unrolled_;  // for multiply(), which no solver calls
};

class TwoLoopFormula final : public Formula {
 public:
  explicit TwoLoopFormula(TwoLoopStorage& storage) : storage_(storage) {}
  Update update(const Pair& pair) override { return storage_.add_pair(pair.s, pair.y); }

 private:
  TwoLoopStorage& storage_;
};

}  // namespace secant
