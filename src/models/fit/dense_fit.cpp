#include "models/fit/dense_fit.h"

#include "core/length.h"
#include "linalg/factor.h"

namespace secant {
namespace {

// Each update takes the memory of one more column. After about 2n of them a new Jacobian is worth its cost,
// and for large n they are limited to half the memory of the Jacobian.
Index most_updates(Index n) {
  constexpr Index usual_updates = 8;
  return std::min(2 * n, std::max(usual_updates, n / 2));
}

// Damping by this fraction of each column picks the shortest of the steps that fit equally well, and changes
// nothing else.
constexpr double least_damping = epsilon;

Matrix take_triangle(Workspace& workspace, Index n) { return {workspace.take(n + 1, n), n + 1, n}; }

}  // namespace

DenseFit::DenseFit(Workspace& workspace, Index m, Index n, bool learns)
    : n_(n),
      qr_(workspace, m, n, learns ? most_updates(n) : 1),
      second_order_(workspace, n),
      gradient_(workspace.take(n)),
      column_norms_(workspace.take(n)),
      loaded_(take_triangle(workspace, n)),
      restricted_(take_triangle(workspace, n)),
      damped_(take_triangle(workspace, n)),
      square_{workspace.take(n, n), n, n},
      carry_(workspace.take(n + 1)) {}

void DenseFit::load(ConstVector residual, Succession succession) {
  qr_.factor(residual);
  for (Index i = 0; i < n_; ++i) copy(qr_.row(i), loaded_.column(i));
  measure();
  second_order_.observe_jacobian(gradient_, qr_.residual_norm(), succession);
}

void DenseFit::measure() {
  with_length(n_, [&](Index n) {
    fill(gradient_.first(n), 0);
    for (Index j = 0; j < n; ++j) {
      add_multiple(qr_.row(j)[n], qr_.row(j).subspan(j, n - j), gradient_.subspan(j));
      column_norms_[j] = norm_of(j + 1, [&](Index i) { return qr_.row(i)[j]; });
    }
  });
}

void DenseFit::gradient_after(ConstVector step, Vector out) const {
  fill(out, 0);
  for (Index i = 0; i < n_; ++i) {
    const ConstVector row = qr_.row(i).subspan(i, n_ - i);
    add_multiple(qr_.row(i)[n_] + dot(row, step.subspan(i)), row, out.subspan(i));
  }
}

Prediction DenseFit::predict(ConstVector step, double residual_norm) {
  Prediction prediction{.second_order = second_order_.curvature(step, residual_norm)};
  with_length(n_, [&](Index n) {
    for (Index i = 0; i < n; ++i) {
      const double image = dot(step.subspan(i, n - i), qr_.row(i).subspan(i)) / residual_norm;
      prediction.slope += 2 * image * (qr_.row(i)[n] / residual_norm);
      prediction.curvature += image * image;
    }
  });
  return prediction;
}

// Rotates the row carry_, which is zero before entry `first`, into the triangle.
void DenseFit::absorb(Matrix triangle, Index first) const {
  with_length(n_, [&](Index n) {
    for (Index i = 0; i < n; ++i) {
      if (i < first || carry_[i] == 0) continue;
      const Vector row = triangle.column(i).subspan(i, n + 1 - i);
      const double length = hypotenuse(row[0], carry_[i]);
      rotate({row[0] / length, carry_[i] / length}, row, carry_.subspan(i));
    }
  });
}

// A pivot that is within its column's error shows that the column depends on those before it. The rest of its
// row then belongs to the later rows (Heath 1982). An active column is zero, and goes the same way.
Index DenseFit::restrict_to(std::span<const bool> active, ConstVector column_errors) {
  active_ = active;
  deficiency_ = set_aside_ = 0;
  with_length(n_, [&](Index n) {
    for (Index i = 0; i < n; ++i) {
      const ConstVector row = qr_.row(i);
      for (Index j = 0; j < n; ++j) restricted_(j, i) = active[j] ? 0 : row[j];
      restricted_(n, i) = row[n];
    }
  });
  for (Index j = 0; j < n_; ++j) {
    const Vector row = restricted_.column(j);
    const bool blind = negligible_column(column_norms_[j], column_errors[j]);
    if (!blind && std::abs(row[j]) > least_pivot(column_errors[j]) * column_norms_[j]) continue;
    ++set_aside_;
    deficiency_ += active[j] ? 0U : 1U;
    copy(row, carry_);
    fill(row, 0);
    absorb(restricted_, j + 1);
    for (Index i = 0; blind && i < j; ++i) restricted_(j, i) = 0;
  }
  return deficiency_;
}

bool DenseFit::damp(double lambda, bool second_order) {
  copy(restricted_.entries, damped_.entries);
  for (Index j = 0; (lambda > 0 || set_aside_ > 0) && j < n_; ++j) {
    if (active_[j] || column_norms_[j] == 0) {
      damped_(j, j) = 1;
    } else if (lambda > 0 || deficiency_ > 0) {
      fill(carry_, 0);
      carry_[j] = std::max(std::sqrt(lambda), least_damping * column_norms_[j]);
      absorb(damped_, j);
    }
  }
  // With λ = 0, a rank deficiency leaves U too near to singular to form U⁻ᵀSU⁻¹.
  return second_order && (deficiency_ == 0 || lambda > 0) && add_second_order();
}

// U'U + S = U'(I + U⁻ᵀSU⁻¹)U, so the Cholesky factor L of the matrix in the middle makes L'U the new
// triangle. That never squares the condition number of U.
bool DenseFit::add_second_order() {
  const Matrix s = second_order_.matrix();
  for (Index j = 0; j < n_; ++j) {
    for (Index i = 0; i < n_; ++i) square_(i, j) = active_[i] || active_[j] ? 0 : s(i, j);
    solve_lower(square_.column(j));
  }
  for (Index j = 0; j < n_; ++j) {
    for (Index i = j + 1; i < n_; ++i) std::swap(square_(i, j), square_(j, i));
    solve_lower(square_.column(j));
    square_(j, j) += 1;
  }
  if (!all_finite(square_.entries) || !factor_cholesky(square_)) return false;
  for (Index i = 0; i < n_; ++i) {
    const Vector row = damped_.column(i).first(n_);
    scale(row, square_(i, i));
    damped_(n_, i) /= square_(i, i);
    for (Index k = i + 1; k < n_; ++k) {
      add_multiple(square_(k, i), damped_.column(k).first(n_), row);
      damped_(n_, k) -= square_(k, i) * damped_(n_, i);
    }
  }
  return true;
}

// Multiplying by the reciprocals of the pivots keeps the divisions out of the chain of dependent operations.
void DenseFit::solve_upper(Vector v) const {
  with_length(n_, [&](Index n) {
    for (Index i = n; i-- > 0;)
      v[i] =
          (v[i] - dot(v.subspan(i + 1, n - i - 1), damped_.column(i).subspan(i + 1))) * (1 / damped_(i, i));
  });
}

void DenseFit::solve_lower(Vector v) const {
  with_length(n_, [&](Index n) {
    for (Index i = 0; i < n; ++i) {
      v[i] *= 1 / damped_(i, i);
      add_multiple(-v[i], damped_.column(i).subspan(i + 1, n - i - 1), v.subspan(i + 1));
    }
  });
}

bool DenseFit::find_step(Vector step) {
  for (Index i = 0; i < n_; ++i) step[i] = -damped_(n_, i);
  solve_upper(step);
  return true;
}

void DenseFit::solve(Vector v) {
  zero_marked(active_, v);
  solve_lower(v);
  solve_upper(v);
}

void DenseFit::observe(ConstVector step, Vector residual, Vector gradient, Vector error_gradient) {
  qr_.project(residual);
  fill(gradient, 0);
  fill(error_gradient, 0);
  for (Index i = 0; i < n_; ++i) {
    const ConstVector row = qr_.row(i).first(n_);
    add_multiple(qr_.projected(i), row, gradient);
    add_multiple(qr_.projected(i) - qr_.row(i)[n_] - dot(row, step), row, error_gradient);
  }
}

// The vector c of the update A + e c', where e is the model's error over the step s. Broyden's c's = 1 gives
// A the slope of the chord, with the least change in each column relative to its norm. But a true Jacobian
// had the slope at the start of the chord, so that e is all curvature, and c's = 2 gives the slope at its
// end.
ConstVector DenseFit::spread_over_columns(ConstVector step) const {
  const double length = norm_of(n_, [&](Index j) { return column_norms_[j] * step[j]; });
  if (!std::isnormal(length)) return {};
  const double factor = (qr_.has_advanced() ? 1 : 2) / length;
  for (Index j = 0; j < n_; ++j)
    carry_[j] = factor * column_norms_[j] * (column_norms_[j] * step[j] / length);
  return carry_.first(n_);
}

void DenseFit::advance(ConstVector step, Vector residual, bool learn) {
  qr_.project(residual);
  second_order_.observe_step(step);
  const Vector stale = second_order_.stale_gradient();
  fill(stale, 0);
  for (Index i = 0; i < n_; ++i) add_multiple(qr_.projected_at_first(i), loaded_.column(i).first(n_), stale);
  qr_.advance(step, learn ? spread_over_columns(step) : ConstVector());
  measure();
}

void DenseFit::archive(Archive& archive, bool loaded) {
  second_order_.archive(archive);
  if (!loaded) return;
  qr_.archive(archive);
  archive.reals("fit.loaded", loaded_.entries);
  if (archive.restoring()) measure();
}

}  // namespace secant
