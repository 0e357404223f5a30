// Bounds on the unknowns.
#pragma once

#include <algorithm>
#include <cmath>

#include "core/types.h"

namespace secant {

// A move times this is a few roundings too long, so that clamping it lands exactly on the bound that it aimed
// at.
inline constexpr double past_rounding = 1 + 4 * epsilon;

// Either side may be empty, for no bounds on that side.
class Box {
 public:
  Box() = default;
  Box(ConstVector lower, ConstVector upper) : lower_(lower), upper_(upper) {}

  bool bounded() const { return !lower_.empty() || !upper_.empty(); }
  double lower(Index j) const { return lower_.empty() ? -infinity : lower_[j]; }
  double upper(Index j) const { return upper_.empty() ? infinity : upper_[j]; }
  bool fixed(Index j) const { return lower(j) == upper(j); }
  bool contains(Index j, double x) const { return x >= lower(j) && x <= upper(j) && std::isfinite(x); }

  // Solvers call this last on each point that they build, so that no rounding carries it outside the box.
  // It also catches overflow.
  double clamp(Index j, double x) const {
    constexpr double largest = std::numeric_limits<double>::max();
    return std::min(std::min(upper(j), largest), std::max(std::max(lower(j), -largest), x));
  }

  void project(Vector x) const {
    for (Index j = 0; bounded() && j < x.size(); ++j) x[j] = clamp(j, x[j]);
  }

  bool on_bound(Index j, double x) const { return x <= lower(j) || x >= upper(j); }

  // Whether a bound keeps unknown j from moving the way that `move` points.
  bool blocks(Index j, double x, double move) const { return move < 0 ? x <= lower(j) : x >= upper(j); }

  // The entry of the projected gradient.
  double projected(Index j, double x, double gradient) const {
    return blocks(j, x, -gradient) ? 0 : gradient;
  }

  // The move nearest to `wanted` that stays inside: itself, its opposite, or as far as the wider side goes.
  double fit(Index j, double x, double wanted) const {
    if (contains(j, x + wanted)) return wanted;
    if (contains(j, x - wanted)) return -wanted;
    return upper(j) - x > x - lower(j) ? clamp(j, infinity) - x : clamp(j, -infinity) - x;
  }

 private:
  ConstVector lower_;
  ConstVector upper_;
};

}  // namespace secant
