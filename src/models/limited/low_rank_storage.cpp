#include "models/limited/low_rank_storage.h"

#include <vector>

#include "linalg/factor.h"

namespace secant {

LowRankStorage::LowRankStorage(Workspace& workspace, const ModelShape& shape, const Settings& settings)
    : settings_(settings),
      capacity_(shape.memory),
      u_(workspace, shape.columns, capacity_),
      v_(workspace, shape.columns, capacity_),
      sums_(workspace.take(2 * capacity_ + 4, capacity_ + 1)) {}

void LowRankStorage::reset(double diagonal) {
  beta_ = 1 / diagonal;
  count_ = 0;
}

Vector LowRankStorage::gather_direction() {
  if (!iteration_.wants_direction) return {};
  if (count_ == 0) return finish_direction({});
  v_.project(iteration_.residual, sums_.first(count_));
  return sums_.first(count_);
}

Vector LowRankStorage::finish_direction(Vector products) {
  scale(products, -1);
  if (iteration_.wants_direction) u_.combine(-beta_, iteration_.residual, products, iteration_.direction);
  return {};
}

void LowRankStorage::apply(Index count, ConstVector v, Vector out) const {
  std::vector<double> products(count);
  v_.project(v, products);
  u_.combine(beta_, v, products, out);
}

bool LowRankStorage::solve(ConstVector v, Vector out) {
  apply(count_, v, out);
  return all_finite(out);
}

// Woodbury: (βI + UV')⁻¹ = (I - U (βI + V'U)⁻¹ V') / β.
void LowRankStorage::apply_inverse(Index count, bool transposed, ConstVector v, Vector out) const {
  const Tall<double>& left = transposed ? v_ : u_;
  const Tall<double>& right = transposed ? u_ : v_;
  std::vector<double> entries(count * count);
  std::vector<double> products(count);
  std::vector<std::int32_t> pivots(count);
  const Matrix core{entries, count, count};
  for (Index j = 0; j < count; ++j) {
    right.project(left.column(j), core.column(j));
    core(j, j) += beta_;
  }
  right.project(v, products);
  if (!factor_lu(entries.data(), pivots)) return fill(out, not_a_number);
  solve_lu(entries.data(), pivots, products);
  scale(products, -1 / beta_);
  left.combine(1 / beta_, v, products, out);
}

void LowRankStorage::archive(Archive& archive) {
  archive.count("low_rank.count", count_, capacity_);
  archive.real("low_rank.beta", beta_);
  archive.pieces("low_rank.u", count_, [this](Index k) { return u_.column(k); });
  archive.pieces("low_rank.v", count_, [this](Index k) { return v_.column(k); });
}

}  // namespace secant
