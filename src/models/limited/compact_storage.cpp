#include "models/limited/compact_storage.h"

#include "models/limited/unrolled_bfgs.h"

namespace secant {
namespace {

// With bounds, a pair is used only if its y'y over the free unknowns is at least this fraction of the largest
// that it has had. The active rows are subtracted from y'y, so less would be lost in cancellation.
constexpr double least_free_fraction = 1e-10;
// The cosine between s and y must be clear of zero: barely so inside a solver, whose line search has enforced
// the curvature condition, and by more for a caller's pair.
constexpr double least_cosine = 1e-20;
constexpr double least_given_cosine = 1e-10;
// With a larger γ, the products would overflow.
constexpr double largest_gamma = 1e200;

// Scaling by it is exact.
double power_of_two_near(double value) {
  return std::isnormal(value) ? std::ldexp(1.0, std::ilogb(value)) : 1;
}

}  // namespace

CompactStorage::CompactStorage(Workspace& workspace, const ModelShape& shape, const Settings& settings)
    : settings_(settings),
      n_(shape.columns),
      capacity_(shape.memory),
      single_(shape.single_history),
      preconditioned_(shape.preconditioned),
      history_(PairHistory::make(workspace, n_, capacity_, shape.single_history)),
      factors_(workspace.take(capacity_)),
      sy_{workspace.take(capacity_, capacity_), capacity_, capacity_},
      yy_{workspace.take(capacity_, capacity_), capacity_, capacity_},
      peaks_(workspace.take(capacity_)),
      sums_(workspace.take(capacity_, 4 + 2 * capacity_)),
      last_products_(workspace.take(capacity_, 2)),
      weights_(workspace.take(capacity_, 2)),
      alphas_(workspace.take(capacity_)),
      active_(workspace.take<bool>(shape.bounded ? n_ : 0)) {
  for (Vector* vector : {&solved_, &last_solved_, &newest_y_})
    *vector = workspace.take(shape.preconditioned ? n_ : 0);
}

void CompactStorage::reset(double diagonal) {
  oldest_ = count_ = 0;
  pending_ = has_last_solved_ = false;
  unit_ = power_of_two_near(diagonal);
  gamma_ = unit_ / diagonal;
  for (const Vector small : {sy_.entries, yy_.entries, factors_, peaks_, last_products_}) fill(small, 0);
  std::ranges::fill(active_, false);
}

void CompactStorage::open_pair(double length, double gradient_fraction) {
  if (preconditioned_ && !has_last_solved_) return;
  if (pending_) --count_;
  if (count_ == capacity_) oldest_ = slot(1);
  count_ = std::min(capacity_, count_ + 1);
  factors_[slot(count_ - 1)] = 1 / power_of_two_near(length);
  pending_ = true;
  // Rounding the stored y to single precision would keep its products from being differences of those with
  // the gradient.
  change_fraction_ =
      !preconditioned_ && !single_ ? gradient_fraction * factors_[slot(count_ - 1)] / unit_ : 0;
  own_products_ = {};
}

CompactStorage::OwnProducts CompactStorage::write_pair(Index first, ConstVector s, ConstVector y) {
  if (!pending_) return {};
  const Index newest = slot(count_ - 1);
  history_->write(2 * newest, first, factors_[newest], s);
  history_->write(2 * newest + 1, first, factors_[newest] / unit_, y);
  if (preconditioned_) set_multiple(factors_[newest] / unit_, y, newest_y_.subspan(first));
  return change_fraction_ != 0 ? history_->own_products(newest, first, s.size()) : OwnProducts{};
}

void CompactStorage::take_preconditioned(bool usable) {
  if (pending_ && usable) {
    const Index newest = slot(count_ - 1);
    subtract(solved_, last_solved_, last_solved_);
    history_->write(2 * newest + 1, 0, factors_[newest] / unit_, last_solved_);
  } else if (pending_) {
    --count_;
    pending_ = false;
  }
  has_last_solved_ = usable;
  std::swap(solved_, last_solved_);
}

// The row of each unknown that has become free is to be added to the small matrices, and that of each newly
// active one subtracted.
void CompactStorage::gather_changes(std::span<const bool> active) {
  const Vector row = weights_.first(columns());
  const Index slots = row.size() / 2;
  fill(changes_, 0);
  for (Index i = 0; i < active_.size(); ++i) {
    const bool now_active = !active.empty() && active[i];
    if (now_active == active_[i]) continue;
    active_[i] = now_active;
    history_->read_row(i, row);
    for (Index b = 0; b < slots; ++b)
      add_multiple(now_active ? -row[2 * b + 1] : row[2 * b + 1], row,
                   changes_.subspan(b * row.size(), row.size()));
  }
}

void CompactStorage::apply_changes() {
  const Index slots = changes_.empty() ? 0 : columns() / 2;
  for (Index b = 0; b < slots; ++b) {
    for (Index a = 0; a < slots; ++a) {
      sy_(a, b) += changes_[b * columns() + 2 * a];
      yy_(a, b) += changes_[b * columns() + 2 * a + 1];
    }
    peaks_[b] = std::max(peaks_[b], yy_(b, b));
  }
}

Vector CompactStorage::gather(ConstVector gradient, bool bounded, std::span<const bool> active) {
  const Index width = columns();
  const Index products = pending_ ? 2 * width : width;
  changes_ = sums_.subspan(products, bounded ? width * width / 2 : 0);
  if (bounded) gather_changes(active);
  if (pending_ && change_fraction_ != 0) {
    history_->project({gradient, sums_.first(width)});
    copy(own_products_, sums_.subspan(width));
    return sums_.first(width + own_products_.size());
  }
  const Index newest = count_ > 0 ? slot(count_ - 1) : 0;
  history_->project({gradient, sums_.first(width), newest_y_, 2 * newest + 1,
                     sums_.first(products).subspan(width), active});
  return sums_.first(products + changes_.size());
}

// Enters the newest pair's products. Returns whether it is kept.
bool CompactStorage::settle() {
  pending_ = false;
  const Index newest = slot(count_ - 1);
  const Vector products = sums_.subspan(columns(), columns());
  if (change_fraction_ != 0) {
    // y is a multiple of the change in the gradient, and so its products follow from the gradient's.
    const std::array own = {products[0], products[1]};
    for (Index j = 0; j < products.size(); ++j)
      products[j] = change_fraction_ * (sums_[j] - last_products_[j]);
    copy(own, products.subspan(2 * newest));
  }
  for (Index k = 0; k < count_; ++k) {
    sy_(slot(k), newest) = products[2 * slot(k)];
    yy_(slot(k), newest) = products[2 * slot(k) + 1];
  }
  peaks_[newest] = yy_(newest, newest);
  // With bounds it may serve another free set later.
  if (all_finite(products) && (usable(count_ - 1) || !changes_.empty())) return true;
  // Its slot is still swept with the others, with a weight of zero.
  history_->clear(2 * newest);
  history_->clear(2 * newest + 1);
  --count_;
  return false;
}

bool CompactStorage::usable(Index k) const {
  const Index at = slot(k);
  const double yy = yy_(at, at);
  // The stored s has a length near 1, unless the unknowns are scaled.
  return yy > least_free_fraction * peaks_[at] && sy_(at, at) > least_cosine * std::sqrt(yy) &&
         sy_(at, at) / yy < largest_gamma;
}

// The weights of the columns in Hg, oldest pair first in alphas_.
void CompactStorage::find_weights() {
  const bool rescales = settings_.may_scale();
  for (Index k = 0; k < count_; ++k) {
    if (rescales && usable(k)) gamma_ = sy_(slot(k), slot(k)) / yy_(slot(k), slot(k));
  }
  fill(weights_, 0);
  for (Index k = count_; k-- > 0;) {
    double rest = sums_[2 * slot(k)];
    for (Index j = k + 1; j < count_; ++j) rest -= sy_(slot(k), slot(j)) * alphas_[j];
    alphas_[k] = usable(k) ? rest / sy_(slot(k), slot(k)) : 0;
  }
  for (Index k = 0; k < count_; ++k) {
    if (!usable(k)) continue;
    const Index at = slot(k);
    double rest = -gamma_ * sums_[2 * at + 1];
    for (Index j = 0; j < count_; ++j)
      rest += gamma_ * alphas_[j] * (j <= k ? yy_(slot(j), at) : yy_(at, slot(j)));
    for (Index j = 0; j < k; ++j) rest -= sy_(slot(j), at) * weights_[2 * slot(j)];
    weights_[2 * at] = alphas_[k] + rest / sy_(at, at);
    weights_[2 * at + 1] = -gamma_ * alphas_[k];
  }
}

Update CompactStorage::apply(double factor, ConstVector gradient, Vector out) {
  apply_changes();
  const bool kept = !pending_ || settle();
  copy(sums_.first(columns()), last_products_);
  combine(factor, first_term(gradient), out);
  return kept ? Update::taken : Update::skipped;
}

void CompactStorage::apply_band(ConstVector gradient, Index first, Vector out) const {
  history_->combine_band(first, first_weight_, first_term(gradient).subspan(first, out.size()),
                         weights_.first(columns()), out);
}

void CompactStorage::combine(double factor, ConstVector v, Vector out) {
  find_weights();
  const Vector weights = weights_.first(columns());
  scale(weights, factor / unit_);
  first_weight_ = factor * gamma_ / unit_;
  if (!out.empty()) history_->combine(first_weight_, v, weights, out);
}

Vector CompactStorage::gather_other(ConstVector v) {
  history_->project({.v = v, .out = sums_.first(columns()), .active = active_});
  return sums_.first(columns());
}

void CompactStorage::apply_other(ConstVector v, Vector out) {
  combine(1, preconditioned_ ? solved_ : v, out);
}

bool CompactStorage::solve(ConstVector v, Vector out) {
  gather(v, !active_.empty(), {});
  apply(1, v, out);
  return all_finite(out);
}

void CompactStorage::multiply(ConstVector v, Vector out) {
  const auto first = [this](ConstVector in, Vector product) { set_multiple(unit_ / gamma_, in, product); };
  multiply_unrolled(unroll_bfgs(*this, n_, first), first, v, out);
}

void CompactStorage::read_pair(Index k, bool step, Vector out) const {
  history_->read(2 * slot(k) + (step ? 0 : 1), (step ? 1 : unit_) / factors_[slot(k)], out);
}

void CompactStorage::archive(Archive& archive) {
  archive.count("lbfgs.oldest", oldest_, capacity_ - 1);
  archive.count("lbfgs.count", count_, capacity_);
  archive.flag("lbfgs.pending", pending_);
  pending_ = pending_ && count_ > 0;
  archive.real("lbfgs.unit", unit_);
  archive.real("lbfgs.gamma", gamma_);
  archive.reals("lbfgs.factors", factors_);
  archive.reals("lbfgs.sy", sy_.entries);
  archive.reals("lbfgs.yy", yy_.entries);
  archive.reals("lbfgs.peaks", peaks_);
  archive.real("lbfgs.change_share", change_fraction_);
  archive.reals("lbfgs.own_products", own_products_);
  archive.reals("lbfgs.last_products", last_products_);
  archive.flags("lbfgs.held", active_);
  archive.flag("lbfgs.has_solved", has_last_solved_);
  if (has_last_solved_) archive.reals("lbfgs.solved", last_solved_);
  if (pending_) archive.reals("lbfgs.change", newest_y_);
  history_->archive(archive, columns());
}

Update CompactFormula::update(const Pair& pair) {
  const double length = norm(pair.s);
  const double change = norm(pair.y);
  if (!std::isnormal(change / length) || !(dot(pair.s, pair.y) > least_given_cosine * length * change))
    return Update::skipped;
  storage_.open_pair(length, 0);
  storage_.write_pair(0, pair.s, pair.y);
  storage_.gather(pair.s, false, {});
  return storage_.apply(1, {}, {});
}

}  // namespace secant
