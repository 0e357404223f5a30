#include "models/limited/limited_broyden_storage.h"

#include "linalg/factor.h"

namespace secant {

LimitedBroydenStorage::LimitedBroydenStorage(Workspace& workspace, const ModelShape& shape,
                                             const Settings& settings)
    : LowRankStorage(workspace, shape, settings),
      good_(shape.method == Method::limited_broyden),
      work_(workspace.take(capacity_, capacity_ + 3 + factor_work)) {}

Vector LimitedBroydenStorage::begin(const Iteration& iteration) {
  iteration_ = iteration;
  result_ = Update::taken;
  phase_ = Phase::directing;
  if (!iteration.has_pair) return gather_direction();
  if (count_ == capacity_ && settings_.when_full == WhenFull::reduce) return gather_grams();
  if (count_ == capacity_) count_ = 0;
  return gather_pair();
}

Vector LimitedBroydenStorage::resume() {
  if (phase_ == Phase::directing) return finish_direction(sums_.first(count_));
  if (phase_ == Phase::reducing) {
    if (!drop_weakest()) count_ = 0;
    return gather_pair();
  }
  add_pair();
  phase_ = Phase::directing;
  return gather_direction();
}

// U'U and V'V.
Vector LimitedBroydenStorage::gather_grams() {
  phase_ = Phase::reducing;
  const Matrix grams{sums_.first(2 * count_ * count_), count_, 2 * count_};
  fill(grams.entries, 0);
  for_bands(u_.rows(), [&](Index first, Index rows) {
    for (Index j = 0; j < count_; ++j) {
      u_.project_band(first, u_.column(j).subspan(first, rows), grams.column(j));
      v_.project_band(first, v_.column(j).subspan(first, rows), grams.column(count_ + j));
    }
  });
  return grams.entries;
}

// With V'V = LL', the least eigenvector q of L'U'UL gives the least right singular vector w = Vc of UV',
// where c = L⁻ᵀq. UV'(I - ww') = U (I - ec') V' with e = Lq, and since (I - ec') e = 0 one column can be
// eliminated.
bool LimitedBroydenStorage::drop_weakest() {
  const Index m = count_;
  const Matrix core{sums_.first(m * m), m, m};
  const Matrix lower{sums_.subspan(m * m, m * m), m, m};
  const Matrix product{work_.first(m * m), m, m};
  const Vector e = work_.subspan(m * m, m);
  const Vector c = work_.subspan(m * m + m, m);
  const Vector lengths = work_.subspan(m * m + 2 * m, m);
  for (Index j = 0; j < m; ++j) {
    lengths[j] = std::sqrt(lower(j, j));
    lower(j, j) *= 1 + 1e-13;  // so that columns which depend on each other can still be factored
  }
  if (!all_finite(sums_.first(2 * m * m)) || !factor_cholesky(lower)) return false;
  for (Index j = 0; j < m; ++j) fill(lower.column(j).first(j), 0);
  for (Index j = 0; j < m; ++j) core.multiply(lower.column(j), product.column(j));
  for (Index j = 0; j < m; ++j) lower.multiply_transpose(product.column(j), core.column(j));
  if (!decompose_symmetric(core, e, work_.subspan(m * m + 3 * m))) return false;
  lower.multiply(core.column(0), e);
  Index pivot = 0;
  for (Index j = m; j-- > 0;) {
    c[j] = (core(j, 0) - dot(lower.column(j).subspan(j + 1), c.subspan(j + 1))) / lower(j, j);
    if (std::abs(e[j]) / lengths[j] > std::abs(e[pivot]) / lengths[pivot]) pivot = j;
  }

  // The pivot's column of U becomes Ue, and that of V is spread over the others. The last pair then moves in.
  const Vector image = u_.column(pivot);
  scale(image, e[pivot]);
  for (Index j = 0; j < m; ++j) {
    if (j != pivot) add_multiple(e[j], u_.column(j), image);
  }
  for (Index j = 0; j < m; ++j) {
    if (j == pivot) continue;
    add_multiple(-c[j], image, u_.column(j));
    add_multiple(-e[j] / e[pivot], v_.column(pivot), v_.column(j));
  }
  if (pivot != --count_) {
    copy(u_.column(count_), image);
    copy(v_.column(count_), v_.column(pivot));
  }
  return true;
}

// V'y, U's, s'y, y'y and s's.
Vector LimitedBroydenStorage::gather_pair() {
  phase_ = Phase::updating;
  const Vector sums = sums_.first(2 * count_ + 3);
  fill(sums, 0);
  v_.project(iteration_.y, sums.first(count_));
  if (good_) u_.project(iteration_.s, sums.subspan(count_, count_));
  sums[2 * count_] = dot(iteration_.s, iteration_.y);
  sums[2 * count_ + 1] = dot(iteration_.y, iteration_.y);
  sums[2 * count_ + 2] = dot(iteration_.s, iteration_.s);
  return sums;
}

void LimitedBroydenStorage::add_pair() {
  const Vector along_y = sums_.first(count_);
  const ConstVector along_s = sums_.subspan(count_, count_);
  const double ss = sums_[2 * count_ + 2];
  double denominator = sums_[2 * count_ + 1];
  if (good_) {
    const double shy = beta_ * sums_[2 * count_] + dot(along_s, along_y);
    const double theta = broyden_damping(shy / ss, settings_.globalization != Globalization::none);
    denominator = shy + (1 - theta) / theta * ss;
    if (theta != 1) result_ = Update::damped;
  }
  if (!std::isnormal(denominator)) {
    result_ = Update::skipped;
    return;
  }
  const Vector u = u_.column(count_);
  u_.combine(beta_, iteration_.y, along_y, u);
  for (Index i = 0; i < u.size(); ++i) u[i] = (iteration_.s[i] - u[i]) / denominator;
  good_ ? v_.combine(beta_, iteration_.s, along_s, v_.column(count_)) : copy(iteration_.y, v_.column(count_));
  ++count_;
}

// Reconstructs the pair (s, y) that would add column k of U and V. That is the original pair, unless one has
// been damped or dropped.
void LimitedBroydenStorage::read_pair(Index k, bool step, Vector out) const {
  copy(v_.column(k), out);
  if (good_) apply_inverse(k, true, out, out);
  if (good_ && !step) apply_inverse(k + 1, false, out, out);
  if (!good_ && step) apply(k + 1, out, out);
}

}  // namespace secant
