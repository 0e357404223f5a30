// Limited-memory BFGS in the compact form of Byrd, Nocedal and Schnabel (1994):
//   Hg = γ (g - Yα) + S R⁻ᵀ (Dα + γ (Y'Yα - Y'g)),  with α = R⁻¹S'g,
// where R is the upper triangle of S'Y and D its diagonal. One pass over the pairs finds the products with g,
// and a second combines them. Only R is ever solved with, and its diagonal holds the curvatures s'y > 0, so
// steps that are nearly dependent do no harm.
//
// With bounds, the pairs are restricted to the free unknowns, which keeps that form and its soundness; the
// small matrices follow each change of the free set. With a preconditioner H₀, the stored y is H₀y.
#pragma once

#include <array>

#include "models/limited/pair_history.h"
#include "models/model.h"

namespace secant {

class CompactStorage final : public Storage {
 public:
  CompactStorage(Workspace& workspace, const ModelShape& shape, const Settings& settings);

  // ---- An iteration, in parts between which the solver can sum over processes.

  // Makes room for a pair, at the expense of the oldest, and then takes it in bands. `length` is about |s|.
  // If y is a multiple of the change between the last gradient gathered and the next, `gradient_fraction` is
  // that multiple, which saves half the products. Otherwise it is 0, as it must be with bounds.
  void open_pair(double length, double gradient_fraction);
  // Bands may be written at once from several threads. The sum of what they return closes the pair.
  using OwnProducts = std::array<double, 2>;  // s'y and y'y
  OwnProducts write_pair(Index first_row, ConstVector s, ConstVector y);
  void close_pair(const OwnProducts& products) { own_products_ = products; }
  // Where the preconditioner's H₀g goes, and whether it arrived.
  Vector preconditioned() const { return solved_; }
  void take_preconditioned(bool usable);
  // The local products. If any process is `bounded`, they include what the change of the free set does to the
  // small matrices. `active` is empty if this one has no bounds.
  Vector gather(ConstVector gradient, bool bounded, std::span<const bool> active);
  // out = factor H g, once those have been summed. Its active entries mean nothing. Returns what became of a
  // new pair.
  Update apply(double factor, ConstVector gradient, Vector out);
  // If that `out` was empty, this gives a band of it, on any thread.
  void apply_band(ConstVector gradient, Index first_row, Vector out) const;
  // The same two for a vector that is not the gradient, once no pair is pending. They leave the products with
  // the last gradient alone. The preconditioner's H₀v must be in preconditioned().
  Vector gather_other(ConstVector v);
  void apply_other(ConstVector v, Vector out);

  // ---- As a matrix.

  void reset(double diagonal) override;
  void multiply(ConstVector v, Vector out) override;
  bool solve(ConstVector v, Vector out) override;
  Index pairs() const override { return count_; }
  void read_pair(Index k, bool step, Vector out) const override;
  void archive(Archive& archive) override;

 private:
  Index slot(Index k) const { return (oldest_ + k) % capacity_; }
  Index columns() const { return 2 * std::min(capacity_, oldest_ + count_); }
  void gather_changes(std::span<const bool> active);
  void apply_changes();
  bool settle();
  bool usable(Index k) const;
  void find_weights();
  ConstVector first_term(ConstVector gradient) const { return preconditioned_ ? last_solved_ : gradient; }
  void combine(double factor, ConstVector v, Vector out);

  const Settings& settings_;
  Index n_;
  Index capacity_;
  bool single_;
  bool preconditioned_;
  std::unique_ptr<PairHistory> history_;
  Index oldest_ = 0;
  Index count_ = 0;
  bool pending_ = false;  // the newest pair's products are not yet in the small matrices
  // The stored pair is factor (s, y / unit), which keeps its entries near 1 in any units.
  double unit_ = 1;
  Vector factors_;
  double gamma_ = 1;
  // By slots. Entry (i, j) is valid if pair i is no newer than pair j.
  Matrix sy_;
  Matrix yy_;
  Vector peaks_;                // the largest y'y that each pair has had, which bounds the rounding in those
  Vector sums_;                 // the products with the gradient and with the newest y, and then changes_
  Vector last_products_;        // with the last gradient
  double change_fraction_ = 0;  // the stored y over the change in the gradient, or 0
  OwnProducts own_products_{};  // of the newest pair
  double first_weight_ = 0;     // that of the first term in Hg, beside those of the columns
  Vector weights_;
  Vector alphas_;
  std::span<bool> active_;  // the unknowns that the small matrices leave out
  Vector changes_;  // the part of the sums that holds the changes in S'Y and Y'Y; empty without bounds
  // With a preconditioner: H₀g here and at the last iterate, and the newest y itself.
  Vector solved_;
  Vector last_solved_;
  Vector newest_y_;
  bool has_last_solved_ = false;
};

// The update outside a solver: the pair is checked first, so that a skipped one costs no older pair.
class CompactFormula final : public Formula {
 public:
  explicit CompactFormula(CompactStorage& storage) : storage_(storage) {}
  Update update(const Pair& pair) override;

 private:
  CompactStorage& storage_;
};

}  // namespace secant
