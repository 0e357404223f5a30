#include "models/scaling/scaling.h"

#include "core/length.h"
#include "core/norm.h"

namespace secant {

bool Scaling::advance(const Box& box, ConstVector x, ConstVector step, Vector to) const {
  if (!box.confines()) {
    return with_length(x.size(), [&](Index n) {
      const auto move = [=, units = unknowns](Index j) {
        to[j] = Box().clamp(j, x[j] + units[j] * step[j]);
        return std::abs(to[j] - x[j]);
      };
      return sum_of(n, move) != 0;
    });
  }
  bool moved = false;
  for (Index j = 0; j < x.size(); ++j) {
    const double move = unknowns[j] * step[j];
    to[j] = box.clamp(j, x[j] + move);
    // A step that was cut to a bound must reach it, in spite of the rounding in scaling it.
    const double bound = move < 0 ? box.least(j) : box.most(j);
    if (std::abs(bound - to[j]) <= 4 * epsilon * std::abs(move)) to[j] = bound;
    moved = moved || to[j] != x[j];
  }
  return moved;
}

void Scaling::find_room(const Box& box, ConstVector x, Vector below, Vector above) const {
  for (Index j = 0; j < x.size(); ++j) {
    below[j] = (box.least(j) - x[j]) / unknowns[j];
    above[j] = (box.most(j) - x[j]) / unknowns[j];
  }
}

Positives::Positives(const Box& box, Index n) : box_(box) {
  for (Index j = 0; j < n; ++j) by_bounds_ = by_bounds_ || (box.lower(j) >= 0 && box.upper(j) > box.lower(j));
}

}  // namespace secant
