// The model of a sparse fit. Steps come from conjugate gradients, with products by A and A' themselves. The
// factors of A'A precondition them where those are affordable, and otherwise its diagonal does. There are no
// updates and no S, since a sparse Jacobian costs few evaluations.
#pragma once

#include "linalg/normal_equations.h"
#include "models/fit/linear_fit.h"

namespace secant {

class SparseFit final : public LinearFit {
 public:
  SparseFit(Workspace& workspace, const Pattern& pattern, bool has_triangle);

  Columns entries() override { return a_; }
  void load(ConstVector residual, Succession succession) override;
  ConstVector gradient() const override { return gradient_; }
  ConstVector column_norms() const override { return column_norms_; }
  void gradient_after(ConstVector step, Vector out) const override;
  Prediction predict(ConstVector step, double residual_norm) override;

  // The only rank deficiency that it detects is a column that is zero to within its error.
  Index restrict_to(std::span<const bool> active, ConstVector column_errors) override;
  bool damp(double lambda, bool second_order) override;
  bool find_step(Vector step) override;
  void solve(Vector v) override;

  void observe(ConstVector step, Vector residual, Vector gradient, Vector error_gradient) override;
  void advance(ConstVector step, Vector residual, bool learn) override;

  void write_entries(Vector out) const override { copy(a_.entries, out); }
  Matrix triangle() override;
  void archive(Archive& archive, bool loaded) override;

 private:
  void measure();
  void multiply_normal(ConstVector v, Vector out) const;
  bool conjugate_gradients(Vector v);

  Columns a_;
  std::unique_ptr<NormalEquations> normal_;
  bool factored_ = false;
  double lambda_ = 0;
  std::span<bool> active_;
  ConstVector column_errors_;
  Vector image_;
  Vector gradient_;
  Vector column_norms_;
  Vector diagonal_;
  Vector remainder_;
  Vector direction_;
  Vector work_;
  Matrix triangle_;
};

}  // namespace secant
