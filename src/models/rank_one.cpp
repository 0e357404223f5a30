#include "models/rank_one.h"

namespace secant {
namespace {

// A pair is skipped if c and s are closer to orthogonal than this, which is the usual rule for SR1.
constexpr double least_cosine = 1e-8;
// Gay and Schnabel restart when less than this share of the step lies outside the span of earlier ones.
constexpr double least_new_share = 0.1;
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

void RankOneFormula::choose_row(const Pair& pair, ConstVector error) {
  switch (method_) {
    case Method::bad_broyden: return storage_.multiply_transpose(pair.y, row_);  // (7.22) with d = y
    case Method::mccormick: return storage_.multiply_transpose(pair.s, row_);    // (7.22) with d = s
    case Method::pearson: return copy(pair.y, row_);
    case Method::sr1: return copy(error, row_);  // (7.4)
    case Method::projected_broyden: return project_out_earlier_steps(pair.s);
    default: return copy(pair.s, row_);  // Broyden's (4.3)
  }
}

void RankOneFormula::project_out_earlier_steps(ConstVector s) {
  copy(s, row_);
  // Gram-Schmidt, done twice, is orthogonal to rounding.
  for (int pass = 0; pass < 2; ++pass) {
    for (Index k = 0; k < kept_; ++k) add_multiple(-dot(basis_.column(k), row_), basis_.column(k), row_);
  }
  if (kept_ == basis_.columns || norm(row_) <= (safeguarded() ? least_new_share : 1e-12) * norm(s)) {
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

  if (method_ == Method::adjoint_broyden && !pair.adjoint.empty()) {
    // Griewank, "R-order": B₊ = B + r r'(F' - B) / r'r.
    storage_.multiply_transpose(error, row_);
    const double length = norm(error);
    for (Index j = 0; j < row_.size(); ++j) row_[j] = (pair.adjoint[j] - row_[j]) / length / length;
  } else {
    choose_row(pair, error);
    scale(row_, 1 / norm(row_));
    const double along_step = dot(row_, pair.s);
    if (!(std::abs(along_step) > (safeguarded() ? least_cosine : breakdown) * norm(pair.s))) {
      return Update::skipped;
    }
    scale(row_, 1 / along_step);
  }
  const double row_length = norm(row_);
  if (!(row_length * norm(error) < 1e300)) return Update::skipped;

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
