// The attempts of a fit. A first one that has gone wrong is followed by a cautious one from the start. If
// that ends higher, a last one goes back to the best point.
#pragma once

#include "fits/fit_outcome.h"
#include "termination/restarts.h"

namespace secant {

// Two points have the same sum of squares if their norms agree to this fraction.
inline constexpr double same_norm = 1e-10;

class FitAttempts : public Routine {
 public:
  FitAttempts(Workspace& workspace, Problem& problem);

  void configure(bool enabled) { enabled_ = enabled; }
  void begin(const Point& start);
  ConstVector start() const { return restarts_.start().x; }
  const char* name() const { return restarts_.name(); }
  bool cautious() const;

  // A true Jacobian has shown this rank deficiency.
  void observe_deficiency(Index deficiency);
  void forget_deficiency() { greatest_deficiency_ = 0; }
  // Whether the first attempt has had its part of the budget; and whether the cautious one has, without
  // catching up. `noise` is relative.
  bool first_is_overdue() const;
  bool cautious_is_overdue(const Point& current, double noise) const;
  // Whether another attempt should follow one that ends so, after so many Jacobians.
  bool restarts_after(FitEnd end, const Point& current, double noise, Index jacobians) const;
  // Moves the iterate to where that one begins.
  Task<> restart(Point& current, Point& trial);

  void archive(Archive& archive);

 private:
  bool above_best(const Point& current, double noise) const;
  bool diverged(FitEnd end, const Point& current) const;

  bool enabled_ = false;
  Restarts restarts_;
  Index least_deficiency_ = 0;  // of any true Jacobian so far
  Index greatest_deficiency_ = 0;
};

}  // namespace secant
