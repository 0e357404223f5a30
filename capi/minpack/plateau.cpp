#include "plateau.h"

#include <limits>
#include <numeric>
#include <utility>

#include "settings.h"

namespace secant {
namespace {

// A move by this fraction of an unknown is long enough to show an effect of second order.
constexpr double long_probe = 0.1;
// Steps that double this often take an unknown to about a hundred times its size, as MINPACK's first step
// may.
constexpr int most_doublings = 10;
// An interval that has been halved this often is lost in rounding, so F jumps there.
constexpr int most_bisections = std::numeric_limits<double>::digits;
// A change is confined to one residual if the norm of the others is under this fraction of that.
constexpr double confined_fraction = 0.1;

double size_of(double start) { return start != 0 ? std::abs(start) : 1; }

}  // namespace

Plateau::Plateau(const Call& call, UserRoutine& fcn, ConstVector x, ConstVector f)
    : fcn_(fcn),
      x_(x.begin(), x.end()),
      f_(f.begin(), f.end()),
      residual_(norm(f)),
      least_effect_(std::sqrt(stated_noise(call))),
      point_(x.size()),
      values_(f.size()) {}

// The relative change in F when unknown j takes this value, or NaN without a call of FCN.
double Plateau::effect(Index j, double value) {
  copy(x_, point_);
  point_[j] = value;
  if (!fcn_.evaluate(point_, values_)) return not_a_number;
  if (!all_finite(values_)) return infinity;
  return norm_of(f_.size(), [&](Index i) { return values_[i] - f_[i]; }) / residual_;
}

double Plateau::long_step(Index j, double start) const {
  return std::copysign(long_probe, x_[j] - start) * std::max(std::abs(x_[j]), size_of(start));
}

Plateau::Kind Plateau::descend() {
  x_ = point_;
  f_ = values_;
  residual_ = norm(f_);
  return Kind::descent;
}

bool Plateau::advance(Index j, double start) {
  const double step = long_step(j, start);
  for (int k = 0; k < most_doublings; ++k) {
    const double change = effect(j, x_[j] + std::ldexp(step, k));
    if (change <= least_effect_) return true;
    if (!std::isfinite(change) || norm(values_) >= residual_) return false;
    descend();
  }
  return false;
}

// Bisection finds the edge of the plateau: a point at which the relative change d in F lies between the least
// effect and its square root. A fall in the sum that such a probe overshoots is under d², and so negligible.
Plateau::Kind Plateau::classify(Index j, double start) {
  const double step = long_step(j, start);
  double flat = x_[j];
  if (effect(j, flat + step) > least_effect_) return Kind::none;
  // The start may itself lie on the edge.
  double sloped = start - std::copysign(long_probe * size_of(start), step);
  double change = effect(j, sloped);
  if (change <= least_effect_) return Kind::inert;
  for (int k = 0; k < most_bisections && !std::isnan(change); ++k) {
    if (all_finite(values_) && norm(values_) < (1 - least_effect_) * residual_) return descend();
    if (change > least_effect_ && change <= std::sqrt(least_effect_)) return classify_edge();
    const double middle = std::midpoint(flat, sloped);
    change = effect(j, middle);
    (change > least_effect_ ? sloped : flat) = middle;
  }
  return Kind::degenerate;
}

// With F = G(p(u)), the column is p'(u) ∂G/∂p, whose entries fade together as p nears its bound. The entries
// t exp(-k t) of a rate fade one after another. At a bound, the sign of the change is that of its multiplier.
Plateau::Kind Plateau::classify_edge() {
  std::vector<double> change(f_.size());
  subtract(values_, f_, change);
  const double largest =
      std::exchange(*std::ranges::max_element(change, {}, [](double entry) { return std::abs(entry); }), 0);
  if (norm(change) < confined_fraction * std::abs(largest)) return Kind::degenerate;
  return norm(values_) < residual_ ? descend() : Kind::bound;
}

}  // namespace secant
