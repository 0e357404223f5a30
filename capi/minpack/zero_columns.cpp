#include "zero_columns.h"

#include "settings.h"

namespace secant {
namespace {

// The solver moves to a probe only if |F| is lower there by more than this fraction.
constexpr double least_fall = 1e-10;
// A difference over this fraction of the solver's probe is too short to cross the edge of a plateau, but by
// chance.
constexpr double difference_fraction = 1e-3;

}  // namespace

ZeroColumns::ZeroColumns(const Call& call, UserRoutine& fcn, InferredBounds& bounds)
    : fcn_(fcn),
      bounds_(bounds),
      least_effect_(std::sqrt(stated_noise(call))),
      point_(static_cast<Index>(call.n)),
      always_zero_(point_.size(), true) {}

void ZeroColumns::observe(Matrix jacobian, ConstVector x, double residual) {
  copy(x, point_);
  residual_ = residual;
  zero_.clear();
  for (Index j = 0; j < x.size(); ++j) {
    if (is_zero(jacobian.column(j))) {
      zero_.push_back(j);
    } else {
      always_zero_[j] = false;
      bounds_.release(j);
    }
  }
}

bool ZeroColumns::would_move(ConstVector x, double residual) const {
  return residual < (1 - least_fall) * residual_ &&
         std::ranges::any_of(zero_, [&](Index j) { return x[j] != point_[j]; });
}

// A column that is still zero is meant so if F has a slope along it. Where F has none, as along an integer
// parameter, it is meant so if it has always been zero and no other column accounts for the fall in |F|.
void ZeroColumns::hold_intended(Matrix jacobian, ConstVector x, ConstVector f) {
  const auto moved = [&](Index j) { return x[j] != point_[j]; };
  const auto reappears = [&](Index j) { return moved(j) && !is_zero(jacobian.column(j)); };
  const bool unexplained = std::ranges::none_of(zero_, reappears);
  for (const Index j : zero_) {
    if (moved(j) && !reappears(j) && ((unexplained && always_zero_[j]) || has_slope(j, x, f)))
      bounds_.hold(j);
  }
}

// True also without a call of FCN, so that the unknown stays where it is.
bool ZeroColumns::has_slope(Index j, ConstVector x, ConstVector f) {
  std::vector<double> probe(x.begin(), x.end());
  std::vector<double> change(f.size());
  probe[j] += difference_fraction * (point_[j] - x[j]);
  if (!fcn_.evaluate(probe, change)) return true;
  subtract(change, f, change);
  return norm(change) > least_effect_ * residual_;
}

}  // namespace secant
