#include "models/limited/anderson_storage.h"

namespace secant {
namespace {

// Of R with its columns scaled to unit length. Beyond it, the curvature of F between old points is magnified
// more than the extra secant equation is worth.
constexpr double largest_condition = 100;
// With globalization=none, a pair is dropped only to avoid a breakdown.
constexpr double breakdown_condition = 1e12;

}  // namespace

AndersonStorage::AndersonStorage(Workspace& workspace, const ModelShape& shape, const Settings& settings)
    : LowRankStorage(workspace, shape, settings),
      r_{workspace.take(capacity_, capacity_), capacity_, capacity_},
      weights_(workspace.take(capacity_)),
      rotations_(workspace.take<Rotation>(capacity_)) {}

Vector AndersonStorage::begin(const Iteration& iteration) {
  iteration_ = iteration;
  result_ = Update::taken;
  phase_ = Phase::directing;
  if (!iteration.has_pair) return gather_direction();
  if (count_ == capacity_) drop_oldest();
  return gather_change();
}

Vector AndersonStorage::resume() {
  if (phase_ == Phase::projecting) return orthogonalize();
  if (phase_ == Phase::reprojecting) return add_pair();
  return finish_direction(sums_.first(count_));
}

// Q'y and y'y.
Vector AndersonStorage::gather_change() {
  phase_ = Phase::projecting;
  v_.project(iteration_.y, sums_.first(count_));
  sums_[count_] = dot(iteration_.y, iteration_.y);
  return sums_.first(count_ + 1);
}

// The remainder w = y - QQ'y becomes the next column. The same pass finds [Q w]'w, to orthogonalize it a
// second time, and [Q w]'F for the direction.
Vector AndersonStorage::orthogonalize() {
  phase_ = Phase::reprojecting;
  change_norm_ = std::sqrt(sums_[count_]);
  const Vector weights = weights_.first(count_);
  fill(r_.column(count_), 0);
  copy(sums_.first(count_), r_.column(count_));
  set_multiple(-1, sums_.first(count_), weights);
  const Index width = count_ + 1;
  const Vector sums = sums_.first(2 * width);
  const ConstVector residual = iteration_.wants_direction ? iteration_.residual : iteration_.y;
  fill(sums, 0);
  for_bands(v_.rows(), [&](Index first, Index rows) {
    const Vector remainder = v_.column(count_).subspan(first, rows);
    copy(iteration_.y.subspan(first, rows), remainder);
    v_.combine_band(first, weights, remainder);
    v_.project_band(first, remainder, residual.subspan(first, rows), sums.first(width), sums.last(width));
  });
  return sums;
}

Vector AndersonStorage::add_pair() {
  const Index k = count_;
  const Vector leftover = sums_.first(k);
  const Vector products = sums_.subspan(k + 1, k + 1);
  const Vector column = r_.column(k).first(k);
  add_multiple(1, leftover, column);
  const double length = r_(k, k) = std::sqrt(std::max(0.0, sums_[k] - dot(leftover, leftover)));
  if (!std::isnormal(change_norm_)) {
    result_ = Update::skipped;
    return finish_direction(products.first(k));
  }
  const double limit =
      settings_.globalization == Globalization::none ? breakdown_condition : largest_condition;
  if (k > 0 && !(condition(k + 1) <= limit)) {
    drop_oldest();
    return gather_change();
  }

  products[k] = (products[k] - dot(leftover, products.first(k))) / length;
  // Rounding leaves a part along Q only if most of y cancelled.
  const bool reorthogonalize = norm(leftover) > 1e-13 * length;
  scale(leftover, -1 / length);
  const Vector weights = weights_.first(k);
  set_multiple(-1 / length, column, weights);
  scale(products, -1);
  for_bands(u_.rows(), [&](Index first, Index rows) {
    const Vector q = v_.column(k).subspan(first, rows);
    const Vector u = u_.column(k).subspan(first, rows);
    scale(q, 1 / length);
    if (reorthogonalize) v_.combine_band(first, leftover, q);
    set_multiple(1 / length, iteration_.s.subspan(first, rows), u);
    add_multiple(-beta_ / length, iteration_.y.subspan(first, rows), u);
    u_.combine_band(first, weights, u);
    if (!iteration_.wants_direction) return;
    set_multiple(-beta_, iteration_.residual.subspan(first, rows), iteration_.direction.subspan(first, rows));
    u_.combine_band(first, products, iteration_.direction.subspan(first, rows));
  });
  ++count_;
  return {};
}

// The largest column sum of the inverse of the leading part of R, with R's columns scaled to unit length.
double AndersonStorage::condition(Index order) const {
  double largest = 0;
  for (Index j = 0; j < order; ++j) {
    const Vector column = weights_.first(j + 1);
    fill(column, 0);
    column[j] = 1;
    double sum = 0;
    for (Index i = j + 1; i-- > 0;) {
      column[i] /= r_(i, i);
      add_multiple(-column[i], r_.column(i).first(i), column);
      sum += std::abs(column[i]) * norm(r_.column(i).first(i + 1));
    }
    if (!(sum <= largest)) largest = sum;
  }
  return largest;
}

// Without its first column R is Hessenberg. The rotations that restore it act on the columns of Q and U too,
// whose last ones are then not needed.
void AndersonStorage::drop_oldest() {
  --count_;
  for (Index j = 0; j < count_; ++j) copy(r_.column(j + 1), r_.column(j));
  for (Index i = 0; i < count_; ++i) {
    const double length = hypotenuse(r_(i, i), r_(i + 1, i));
    rotations_[i] = {r_(i, i) / length, r_(i + 1, i) / length};
    for (Index j = i; j < count_; ++j) rotate(rotations_[i], {&r_(i, j), 1}, {&r_(i + 1, j), 1});
  }
  for (const Tall<double>* block : {&u_, &v_}) {
    for_bands(u_.rows(), [&](Index first, Index rows) {
      for (Index i = 0; i < count_; ++i) {
        rotate(rotations_[i], block->column(i).subspan(first, rows),
               block->column(i + 1).subspan(first, rows));
      }
    });
  }
}

void AndersonStorage::read_pair(Index k, bool step, Vector out) const {
  fill(out, 0);
  v_.combine(1, out, r_.column(k).first(k + 1), out);
  if (step) apply(count_, out, out);
}

void AndersonStorage::archive(Archive& archive) {
  LowRankStorage::archive(archive);
  archive.reals("anderson.r", r_.first_columns(count_).entries);
}

}  // namespace secant
