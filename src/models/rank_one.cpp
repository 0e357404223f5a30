#include "models/rank_one.h"

#include "core/length.h"

namespace secant {
namespace {

// A pair is skipped if c and s are closer to orthogonal than this, which is the usual rule for SR1.
constexpr double least_cosine = 1e-8;
// Gay and Schnabel restart when less than this fraction of the step lies outside the span of earlier ones.
constexpr double least_new_fraction = 0.1;
// Without safeguards, only a quantity that is zero up to rounding stops an update.
constexpr double breakdown = 16 * epsilon;

}  // namespace

RankOneFormula::RankOneFormula(Workspace& workspace, GeneralStorage& storage, Method method, Index rows,
                               Index columns, const Settings& settings)
    : storage_(storage),
      method_(method),
      settings_(settings),
      error_(workspace.take(rows)),
      row_(workspace.take(columns)),
      work_(workspace.take(columns)) {
  if (method == Method::projected_broyden) basis_ = {workspace.take(columns, columns), columns, columns};
}

// The direction of the update's row. It is in row_, unless it is one of the arguments.
ConstVector RankOneFormula::choose_row(const Pair& pair, ConstVector error) {
  switch (method_) {
    case Method::bad_broyden: storage_.multiply_transpose(pair.y, row_); break;  // (7.22) with d = y
    case Method::mccormick: storage_.multiply_transpose(pair.s, row_); break;    // (7.22) with d = s
    case Method::projected_broyden: project_out_earlier_steps(pair.s); break;
    case Method::pearson: return pair.y;
    case Method::sr1: return error;  // (7.4)
    default: return pair.s;          // Broyden's (4.3)
  }
  return row_;
}

// Sets row_ = c / c's and returns its length, or NaN if c is too near orthogonal to s.
double RankOneFormula::normalize_row(ConstVector c, ConstVector s) {
  return with_length(s.size(), [&](Index n) {
    const Vector row = row_.first(n);
    const double length = norm(c.first(n));
    set_multiple(1 / length, c.first(n), row);
    const double along_step = dot(row, s);
    const double step_length = c.data() == s.data() ? length : norm(s.first(n));
    if (!(std::abs(along_step) > (safeguarded() ? least_cosine : breakdown) * step_length))
      return not_a_number;
    scale(row, 1 / along_step);
    return 1 / std::abs(along_step);
  });
}

void RankOneFormula::project_out_earlier_steps(ConstVector s) {
  copy(s, row_);
  // Gram-Schmidt, done twice, is orthogonal to rounding.
  for (int pass = 0; pass < 2; ++pass) {
    for (Index k = 0; k < kept_; ++k) add_multiple(-dot(basis_.column(k), row_), basis_.column(k), row_);
  }
  if (kept_ == basis_.columns || norm(row_) <= (safeguarded() ? least_new_fraction : 1e-12) * norm(s)) {
    kept_ = 0;
    copy(s, row_);
  }
}

// The θ nearest to 1 that keeps B₊ safely nonsingular; 0 if the pair must be skipped. By (4.10),
// det B₊ / det B = 1 + θ v'B⁻¹r for the row v and the error r.
double RankOneFormula::damping(ConstVector error) {
  if (!storage_.solve(error, work_)) return 1;
  const double change = dot(row_, work_);
  const double ratio = 1 + change;
  // A damped SR1 update would lose the property that makes it worth having: it remembers all earlier pairs.
  if (!safeguarded() || method_ == Method::sr1) return std::abs(ratio) > breakdown ? 1 : 0;
  if (!(std::abs(ratio) < least_determinant_ratio)) return 1;
  return (std::copysign(least_determinant_ratio, ratio) - 1) / change;
}

Update RankOneFormula::update(const Pair& pair) {
  if (is_zero(pair.s) || is_zero(pair.y)) return Update::skipped;
  if (pair.error.empty()) {
    storage_.multiply(pair.s, error_);
    subtract(pair.y, error_, error_);
  }
  const ConstVector error = pair.error.empty() ? error_ : pair.error;
  if (is_zero(error)) return Update::taken;

  double row_length = 0;
  if (method_ == Method::adjoint_broyden && !pair.adjoint.empty()) {
    // Griewank, "R-order": B₊ = B + r r'(F' - B) / r'r.
    storage_.multiply_transpose(error, row_);
    const double length = norm(error);
    for (Index j = 0; j < row_.size(); ++j) row_[j] = (pair.adjoint[j] - row_[j]) / length / length;
    row_length = norm(row_);
  } else {
    row_length = normalize_row(choose_row(pair, error), pair.s);
  }
  if (!(row_length * max_norm(error) < 1e300)) return Update::skipped;

  const double theta = damping(error);
  if (theta == 0 || !storage_.add_outer(theta, error, row_)) return Update::skipped;
  if (method_ == Method::projected_broyden) set_multiple(1 / row_length, row_, basis_.column(kept_++));
  return theta == 1 ? Update::taken : Update::damped;
}

void RankOneFormula::archive(Archive& archive) {
  if (method_ != Method::projected_broyden) return;
  archive.count("projected.count", kept_, basis_.columns);
  archive.reals("projected.basis", basis_.first_columns(kept_).entries);
}

}  // namespace secant
