// The size against which a change in each unknown is judged.
#pragma once

#include <algorithm>
#include <cmath>

#include "core/types.h"

namespace secant {

// An unknown is measured against its own value. That fails where the solution is zero, so a floor is added:
// a share of the size that the unknown has had, which is its scale times the largest scaled entry of the
// start or the iterate. Unless the caller gave the scales, that size is at most 1, lest a far start excuse a
// coarse answer.
struct Magnitudes {
  ConstVector scale{};  // empty for ones
  double reach = 1;
  double cap = 1;
  double share = 1;

  double floor(Index j) const { return share * std::min(cap, scale.empty() ? reach : scale[j] * reach); }
  double operator()(Index j, double x) const { return std::abs(x) + floor(j); }

  // A stricter measure of a change than change / magnitude: the floor excuses only an unknown that is itself
  // negligible beside it, so that a small one still gets all its digits.
  double relative(Index j, double x, double change) const {
    if (change == 0) return 0;
    return std::min(std::abs(change / x), (std::abs(x) + std::abs(change)) / floor(j));
  }
};

// The largest |x_j| / scale_j.
inline double reach_of(ConstVector x, ConstVector scale) {
  double reach = 0;
  for (Index j = 0; j < x.size(); ++j)
    reach = std::max(reach, std::abs(scale.empty() ? x[j] : x[j] / scale[j]));
  return reach;
}

inline Magnitudes make_magnitudes(ConstVector scale, bool scale_given, double reach, double share) {
  if (scale_given) return {scale, 1, infinity, share};
  return {scale, reach > 0 ? reach : 1, 1, share};
}

}  // namespace secant
