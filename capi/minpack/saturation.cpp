#include "saturation.h"

#include <utility>

#include "plateau.h"

namespace secant {
namespace {

// A differenced column that has fallen to this fraction of its largest norm has lost half of its eight
// digits.
constexpr double fading_fraction = 1e-4;
// An unknown that changes F by under this fraction of |F| can change a least sum of squares by its square.
constexpr double minor_fraction = 1e-2;
// The solver ends on a plateau after a forward and a central Jacobian. It may need both again after it has
// measured the noise, and again after a probe.
constexpr int usual_jacobians = 6;

}  // namespace

Saturation::Saturation(const Call& call, UserRoutine& fcn, InferredBounds& bounds, ConstVector start)
    : call_(call), fcn_(fcn), bounds_(bounds), start_(start), states_(start.size(), State::sloped) {}

// A column also falls far on the way from a poor start, but its unknown still matters then.
void Saturation::observe(const Weights& weights, ConstVector x, double residual) {
  for (Index j = 0; j < x.size(); ++j) {
    const double effect = weights.column_norm(j) * std::max(std::abs(x[j]), std::abs(start_[j]));
    if (states_[j] == State::sloped && weights.has_faded(j, fading_fraction) &&
        effect < minor_fraction * residual)
      states_[j] = State::suspect;
  }
}

bool Saturation::stagnates(double residual) {
  if (std::abs(residual - lowest_) <= minor_fraction * minor_fraction * residual) {
    ++stagnant_jacobians_;
  } else {
    stagnant_jacobians_ = 0;
    lowest_ = std::min(lowest_, residual);
  }
  return stagnant_jacobians_ > usual_jacobians && std::ranges::find(states_, State::suspect) != states_.end();
}

void Saturation::suspect_all() {
  if (!std::exchange(stall_examined_, true)) std::ranges::fill(states_, State::suspect);
}

bool Saturation::hold_saturated(Vector x, Vector f) {
  bool holds = false;
  for (Index j = 0; j < x.size() && !is_zero(f); ++j) {
    if (states_[j] != State::suspect) continue;
    states_[j] = State::probed;
    if (bounds_.held(j) || bounds_.active(j, x[j])) continue;
    Plateau plateau(call_, fcn_, x, f);
    if (!plateau.advance(j, start_[j]) || plateau.classify(j, start_[j]) != Plateau::Kind::bound) continue;
    copy(plateau.x(), x);
    copy(plateau.f(), f);
    bounds_.hold(j);
    holds = true;
  }
  return holds;
}

}  // namespace secant
