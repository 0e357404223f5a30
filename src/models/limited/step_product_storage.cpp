#include "models/limited/step_product_storage.h"

namespace secant {

StepProductStorage::StepProductStorage(Workspace& workspace, const ModelShape& shape,
                                       const Settings& settings)
    : settings_(settings),
      capacity_(shape.memory + 1),
      directions_(workspace, shape.columns, capacity_),
      step_lengths_(workspace.take(capacity_)),
      gains_(workspace.take(capacity_)),
      gram_{workspace.take(capacity_, capacity_), capacity_, capacity_},
      sums_(workspace.take(capacity_, 2)),
      weights_(workspace.take(capacity_)) {}

void StepProductStorage::reset(double diagonal) {
  beta_ = 1 / diagonal;
  count_ = 0;
  for (const Vector small : {step_lengths_, gains_, gram_.entries}) fill(small, 0);
}

Vector StepProductStorage::begin(const Iteration& iteration) {
  iteration_ = iteration;
  result_ = Update::taken;
  if (count_ == capacity_) count_ = 0;
  if (count_ == 0) return resume();
  directions_.project(iteration.residual, directions_.column(count_ - 1), sums_.first(count_),
                      sums_.subspan(count_, count_));
  return sums_.first(2 * count_);
}

// z = -βF + D weights is the direction by the old H, and Hy = d - z. The new direction is z + τ (s - Hy),
// where s - Hy = z + (λ - 1) d and τ = d'z / d'Hy.
Vector StepProductStorage::resume() {
  const Vector weights = weights_.first(count_);
  fill(weights, 0);
  double factor = -beta_;
  for (Index j = 0; j < count_; ++j) gram_(j, count_ - 1) = gram_(count_ - 1, j) = sums_[count_ + j];
  const auto along = [&](Index k) { return factor * sums_[k] + dot(gram_.column(k).first(count_), weights); };
  for (Index k = 0; k + 1 < count_; ++k) {
    if (!has_factor(k)) continue;
    const double multiple = gains_[k] * along(k) / gram_(k, k);
    weights[k + 1] += multiple;
    weights[k] += multiple * (step_lengths_[k] - 1);
  }

  if (count_ > 0) {
    const Index newest = count_ - 1;
    const double lambda = iteration_.has_pair ? iteration_.step_length : 0;
    const double fraction = along(newest) / gram_(newest, newest);
    const double theta =
        broyden_damping((1 - fraction) / lambda, settings_.globalization != Globalization::none);
    // A damped pair has s - Hy multiplied by θ.
    const double denominator = theta * (1 - fraction) + (1 - theta) * lambda;
    const double tau = theta * fraction / denominator;
    const bool usable = lambda != 0 && std::isfinite(tau) && std::abs(1 + tau) > 1e-8;
    step_lengths_[newest] = usable ? lambda : 0;
    if (iteration_.has_pair)
      result_ = !usable ? Update::skipped : theta == 1 ? Update::taken : Update::damped;
    if (usable) {
      factor *= 1 + tau;
      scale(weights, 1 + tau);
      weights[newest] += tau * (lambda - 1);
      gains_[newest] = theta / (denominator * (1 + tau));
    }
  }
  directions_.combine(factor, iteration_.residual, weights, iteration_.direction);
  copy(iteration_.direction, directions_.column(count_++));
  return {};
}

double StepProductStorage::along_factor(Index k, ConstVector v) const {
  return gains_[k] *
         (dot(directions_.column(k + 1), v) + (step_lengths_[k] - 1) * dot(directions_.column(k), v)) /
         gram_(k, k);
}

void StepProductStorage::add_factor(Index k, double multiple, Vector v) const {
  add_multiple(gains_[k] * multiple / gram_(k, k), directions_.column(k + 1), v);
  add_multiple(gains_[k] * multiple * (step_lengths_[k] - 1) / gram_(k, k), directions_.column(k), v);
}

double StepProductStorage::determinant(Index k) const { return 1 + along_factor(k, directions_.column(k)); }

bool StepProductStorage::solve(ConstVector v, Vector out) {
  set_multiple(beta_, v, out);
  for (Index k = 0; k < count_; ++k) {
    if (has_factor(k)) add_factor(k, dot(directions_.column(k), out), out);
  }
  return all_finite(out);
}

// Multiplies by the inverse of the H that has the first `count` factors.
void StepProductStorage::undo_factors(Index count, ConstVector v, Vector out) const {
  set_multiple(1 / beta_, v, out);
  for (Index k = count; k-- > 0;) {
    if (has_factor(k)) add_factor(k, -dot(directions_.column(k), out) / determinant(k), out);
  }
}

void StepProductStorage::multiply_transpose(ConstVector v, Vector out) {
  set_multiple(1 / beta_, v, out);
  for (Index k = 0; k < count_; ++k) {
    if (has_factor(k)) add_multiple(-along_factor(k, out) / determinant(k), directions_.column(k), out);
  }
}

Index StepProductStorage::pairs() const {
  Index count = 0;
  for (Index k = 0; k < count_; ++k) count += has_factor(k) ? 1 : 0;
  return count;
}

void StepProductStorage::read_pair(Index k, bool step, Vector out) const {
  Index factor = 0;
  while (!has_factor(factor) || k-- > 0) ++factor;
  set_multiple(step_lengths_[factor], directions_.column(factor), out);
  if (!step) undo_factors(factor + 1, out, out);
}

void StepProductStorage::archive(Archive& archive) {
  archive.count("product.count", count_, capacity_);
  archive.real("product.beta", beta_);
  archive.reals("product.step_lengths", step_lengths_);
  archive.reals("product.gains", gains_);
  archive.reals("product.gram", gram_.entries);
  archive.pieces("product.directions", count_, [this](Index k) { return directions_.column(k); });
}

}  // namespace secant
