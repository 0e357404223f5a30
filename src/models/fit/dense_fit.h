// The model of a dense fit. Every step comes from the triangle of a QR factorization, by plane rotations
// (Moré 1978), and A'A is never formed.
#pragma once

#include "linalg/updated_qr.h"
#include "models/fit/second_order_term.h"

namespace secant {

class DenseFit final : public LinearFit {
 public:
  DenseFit(Workspace& workspace, Index m, Index n, bool learns);

  Columns entries() override { return Columns::of(qr_.matrix()); }
  void load(ConstVector residual, Succession succession) override;
  ConstVector gradient() const override { return gradient_; }
  ConstVector column_norms() const override { return column_norms_; }
  void gradient_after(ConstVector step, Vector out) const override;
  Prediction predict(ConstVector step, double residual_norm) override;

  Index restrict_to(std::span<const bool> active, ConstVector column_errors) override;
  bool damp(double lambda, bool second_order) override;
  bool find_step(Vector step) override;
  void solve(Vector v) override;

  void observe(ConstVector step, Vector residual, Vector gradient, Vector error_gradient) override;
  void advance(ConstVector step, Vector residual, bool learn) override;
  bool full() const override { return qr_.full(); }

  void write_entries(Vector out) const override { qr_.multiply_out({out, qr_.matrix().rows, n_}); }
  Matrix triangle() override { return restricted_; }
  void archive(Archive& archive, bool loaded) override;

 private:
  void measure();
  ConstVector spread_over_columns(ConstVector step) const;
  void absorb(Matrix triangle, Index first) const;
  bool add_second_order();
  void solve_upper(Vector v) const;
  void solve_lower(Vector v) const;

  Index n_;
  UpdatedQr qr_;
  SecondOrderTerm second_order_;
  Vector gradient_;
  Vector column_norms_;
  // The columns of these are the rows of a triangle, each with its entry of the right-hand side at the end.
  Matrix loaded_;      // that of the last true Jacobian
  Matrix restricted_;  // without the active and the dependent columns
  Matrix damped_;
  Matrix square_;
  Vector carry_;
  std::span<const bool> active_;
  Index deficiency_ = 0;
  Index set_aside_ = 0;
};

}  // namespace secant
