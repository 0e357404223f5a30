// What the model, the history of a minimization and a few probes can show about its current point.
//
// A short step and a gradient that is small beside its own variation are not enough for a minimum. Both are
// also found on the floor of a narrow valley, however far it still descends. So a run that still makes
// progress must show one of two more signs: the gradient is negligible beside f, or f has come down to zero.
#pragma once

#include "solvers/minimum_state.h"

namespace secant {

// The change in f, to first order, when each unknown changes by its own size.
struct Effect {
  double pure = 0;
  double floored = 0;  // with a floor for the size of unknowns near zero
};

// f along the steepest descent in relative terms.
struct Profile {
  bool flat = false;     // it cannot fall by more than its own noise
  double stiffness = 0;  // it rises by this times the square of a relative change in x
};

// What probes of the caller's gradient show.
struct Finding {
  bool rests = false;    // the gradient is within its variation, and x is in no valley
  bool vouched = false;  // one of the two signs is there
  bool lost = false;     // x is so far out in a valley that its rounding outweighs f

  bool certain() const { return rests && vouched; }
};

class MinimumEvidence : public Routine {
 public:
  explicit MinimumEvidence(MinimumState& state);

  Neighbourhood neighbourhood(double share) const;

  // ---- From the model and the history.

  // The quasi-Newton step beside x: the model's estimate of its error.
  double relative_error(double share = minimum_test::floor_share) const;
  // Of this process's unknowns.
  Effect local_effect() const;
  Task<Effect> effect();
  bool negligible(double effect) const;
  // Whether the model expects the next step to remove a fair share of f.
  bool predicts_zero() const;
  // Whether f is no more than an error of this relative size in x would add to it.
  bool vanishes(double stiffness, double distance) const;
  // Whether f cannot be told from zero.
  bool lost_in_noise() const;
  bool at_origin() const;
  // Whether x has been following a valley outwards, in which f only approaches its infimum.
  bool in_valley(const Effect& effect, double stiffness) const;
  // What f gained while x last grew by a good share; infinite if it never did.
  double late_fall() const { return progress_.journey.earlier_f - state_.current.f; }

  // ---- From probes.

  Task<Profile> profile(double share);
  Task<Finding> examine(double distance, double share = minimum_test::floor_share);
  // Whether f ignores the tenth digit of x, as it does in single precision.
  Task<bool> rounds_unknowns();
  // The counterpart of examine() for a differenced gradient.
  Task<bool> certain_by_differences();

 private:
  bool flat_along_axes(double stiffness) const;

  MinimumState& state_;
  const MinimumProgress& progress_;
  std::span<unsigned char> marks_;
};

}  // namespace secant
