#include "models/dense/cholesky_storage.h"

#include "linalg/factor.h"

namespace secant {

CholeskyStorage::CholeskyStorage(Workspace& workspace, Index n)
    : square_{workspace.take(n, n), n, n},
      triangle_(square_.entries, n),
      loose_(workspace.take(n)),
      direction_(workspace.take(n)),
      work_(workspace.take(n)) {}

void CholeskyStorage::reset(double diagonal) {
  triangle_.set_diagonal_matrix(1);
  fill(loose_, 0);
  length_ = 0;
  sigma_ = diagonal;
}

bool CholeskyStorage::load(Entries /*kind*/) {
  factor_modified_cholesky(square_, work_);
  pack_cholesky(square_, triangle_);
  fill(loose_, 0);
  length_ = 0;
  sigma_ = 1;
  return true;
}

void CholeskyStorage::close() {
  triangle_.absorb(loose_);
  fill(loose_, 0);
  length_ = 0;
}

void CholeskyStorage::multiply(ConstVector v, Vector out) {
  set_multiple(sigma_, v, out);
  const double along_loose = dot(loose_, out);
  triangle_.multiply(out);
  triangle_.multiply_transpose(out);
  add_multiple(along_loose, loose_, out);
}

bool CholeskyStorage::solve(ConstVector v, Vector out) {
  set_multiple(1 / sigma_, v, work_);
  triangle_.absorb(loose_, {}, work_);
  if (!std::isfinite(norm(work_))) {
    fill(loose_, 0);
    length_ = 0;
    return false;
  }
  length_ = triangle_.extract(work_, loose_, {}, direction_);
  copy(direction_, out);
  return all_finite(out);
}

bool CholeskyStorage::solve_other(ConstVector v, Vector out) {
  if (!is_zero(loose_)) close();
  set_multiple(1 / sigma_, v, out);
  triangle_.solve_transpose(out);
  triangle_.solve(out);
  return all_finite(out);
}

// The a with s = a p up to rounding in each entry, or zero if there is none.
double CholeskyStorage::multiple_of_direction(ConstVector s) const {
  if (length_ == 0) return 0;
  const auto largest = std::ranges::max_element(s, {}, [](double entry) { return std::abs(entry); });
  const double multiple = *largest / direction_[static_cast<Index>(largest - s.begin())];
  for (Index i = 0; i < s.size(); ++i) {
    if (!(std::abs(s[i] - multiple * direction_[i]) <= 8 * epsilon * std::abs(s[i]))) return 0;
  }
  return multiple;
}

double CholeskyStorage::prepare(ConstVector s, Vector bs) {
  double multiple = multiple_of_direction(s);
  if (multiple == 0) {
    close();
    copy(s, work_);
    triangle_.multiply(work_);
    if (!std::isfinite(norm(work_))) return infinity;
    copy(s, direction_);
    length_ = triangle_.extract(work_, loose_);
    multiple = 1;
  }
  const double along_loose = multiple * length_;
  set_multiple(sigma_ * along_loose, loose_, bs);
  return sigma_ * along_loose * along_loose;
}

// Dennis and Moré, after (8.5): B₊ = B_BFGS + Φ ww', with w from (7.29).
void CholeskyStorage::update(const ClassPair& pair) {
  set_multiple(1 / (std::sqrt(sigma_) * std::sqrt(pair.sy)), pair.y, loose_);
  length_ = 0;
  if (pair.dual_phi != 0) {
    close();
    const double weight = std::sqrt(std::abs(pair.dual_phi) * pair.sbs / sigma_);
    const Vector w = pair.dual_phi > 0 ? loose_ : work_;
    for (Index i = 0; i < w.size(); ++i) w[i] = weight * (pair.y[i] / pair.sy - pair.bs[i] / pair.sbs);
    if (pair.dual_phi < 0) subtract_outer(w);
  }
}

// With R'a = w, the row that the upward sweep extracts is w / |a|, and 1 - |a|² of its square must stay.
void CholeskyStorage::subtract_outer(Vector w) {
  triangle_.solve_transpose(w);
  const double length = triangle_.extract(w, loose_);
  scale(loose_, std::sqrt(std::max(epsilon, (1 - length) * (1 + length))));
}

void CholeskyStorage::archive(Archive& archive) {
  triangle_.archive(archive, "cholesky.triangle");
  archive.reals("cholesky.loose_row", loose_);
  archive.real("cholesky.sigma", sigma_);
  archive.real("cholesky.length", length_);
  if (length_ != 0) archive.reals("cholesky.direction", direction_);
}

}  // namespace secant
