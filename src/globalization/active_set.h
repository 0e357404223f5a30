// The active set of a convex quadratic model under the bounds on which x lies, by block principal pivoting
// (Júdice and Pires 1994). The bounds that x has yet to reach are left to the step.
#pragma once

#include <cstdint>

#include "problem/box.h"

namespace secant {

class ActiveSetPivoting {
 public:
  enum class State { optimal, changed, unsettled };

  // `step` minimizes the model over the unknowns that are not `active`, and `multipliers` is the model's
  // gradient there. An unknown is misplaced if it is free and the step leads through its bound, or if it is
  // active and its multiplier leads off the bound. Those change sides, unless the rounds have run out.
  State exchange(const Box& box, ConstVector x, ConstVector step, ConstVector multipliers,
                 std::span<bool> active) {
    const auto misplaced = [&](Index j) {
      if (!active[j]) return step[j] != 0 && box.blocks(j, x[j], step[j]);
      return multipliers[j] != 0 && !box.blocks(j, x[j], -multipliers[j]);
    };
    Index count = 0;
    for (Index j = 0; j < x.size(); ++j) count += misplaced(j) ? 1U : 0U;
    if (count == 0) return State::optimal;
    if (++rounds_ == most_rounds) return State::unsettled;
    setbacks_ = count < fewest_ ? 0 : setbacks_ + 1;
    fewest_ = std::min(fewest_, count);
    for (Index j = 0; j < x.size(); ++j) {
      if (!misplaced(j)) continue;
      active[j] = !active[j];
      if (setbacks_ > most_setbacks) break;
    }
    return State::changed;
  }

 private:
  // Exchanging all at once can cycle. After so many rounds without a new lowest count of misplaced unknowns,
  // only the first is exchanged (Murty's rule), which cannot cycle.
  static constexpr int most_setbacks = 3;
  // Each round costs a factorization. Two or three are usual, and rounding could prolong them for ever.
  static constexpr int most_rounds = 20;

  Index fewest_ = SIZE_MAX;
  int setbacks_ = 0;
  int rounds_ = 0;
};

}  // namespace secant
