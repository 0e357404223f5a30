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
//
// The option max_step adds a second box, about the iterate. Points are built inside both, but only the bounds
// of the problem can be active.
class Box {
 public:
  Box() = default;
  Box(ConstVector lower, ConstVector upper) : lower_(lower), upper_(upper) {}

  // `reach` has one entry or one for each unknown. `centre` must outlive this.
  void limit_steps(ConstVector reach, const ConstVector* centre) {
    reach_ = reach;
    centre_ = reach.empty() ? nullptr : centre;
  }

  Box bounds() const { return {lower_, upper_}; }
  bool bounded() const { return !lower_.empty() || !upper_.empty(); }
  double lower(Index j) const { return lower_.empty() ? -infinity : lower_[j]; }
  double upper(Index j) const { return upper_.empty() ? infinity : upper_[j]; }
  bool fixed(Index j) const { return lower(j) == upper(j); }

  // The same for both boxes together.
  bool limits_steps() const { return centre_ != nullptr; }
  bool confines() const { return bounded() || limits_steps(); }
  double reach(Index j) const { return reach_.empty() ? infinity : reach_[reach_.size() > 1 ? j : 0]; }
  double least(Index j) const { return !limits_steps() ? lower(j) : std::max(lower(j), edge(j, -reach(j))); }
  double most(Index j) const { return !limits_steps() ? upper(j) : std::min(upper(j), edge(j, reach(j))); }
  bool contains(Index j, double x) const { return x >= least(j) && x <= most(j) && std::isfinite(x); }

  // Solvers call this last on each point that they build, so that no rounding carries it outside the box.
  // It also catches overflow.
  double clamp(Index j, double x) const {
    constexpr double largest = std::numeric_limits<double>::max();
    return std::min(std::min(most(j), largest), std::max(std::max(least(j), -largest), x));
  }

  void project(Vector x) const {
    for (Index j = 0; confines() && j < x.size(); ++j) x[j] = clamp(j, x[j]);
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
    return most(j) - x > x - least(j) ? clamp(j, infinity) - x : clamp(j, -infinity) - x;
  }

 private:
  // Rounding must not take it further than `move`.
  double edge(Index j, double move) const {
    const double centre = (*centre_)[j];
    return std::abs((centre + move) - centre) > std::abs(move) ? std::nextafter(centre + move, centre)
                                                               : centre + move;
  }

  ConstVector lower_;
  ConstVector upper_;
  ConstVector reach_;
  const ConstVector* centre_ = nullptr;
};

}  // namespace secant
