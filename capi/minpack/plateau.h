// Judges the end of a fit at which an unknown has lost the effect that it had. The sum of squares is flat
// there, and the Jacobian cannot tell whether it is least.
#pragma once

#include <vector>

#include "user_routine.h"

namespace secant {

class Plateau {
 public:
  enum class Kind {
    none,        // F still depends on the unknown, as it does on x in x² at zero
    bound,       // the unknown has saturated, as u does in tanh u, and to move it back raises the sum
    descent,     // to move it back lowers the sum
    inert,       // it has no effect at its start either, so another unknown has switched it off
    degenerate,  // it has run off until one residual at most is left to it, as the rate of a decay does
  };

  // f is F at x, and is not zero.
  Plateau(const Call& call, UserRoutine& fcn, ConstVector x, ConstVector f);

  // In both of these, `start` is a value that unknown j has come from.
  // Moves x on, away from that, for as long as the sum falls. Returns whether it has reached a plateau.
  bool advance(Index j, double start);
  // The result is `degenerate` if FCN or MAXFEV stops a probe. After `descent`, x is the lower point.
  Kind classify(Index j, double start);

  ConstVector x() const { return x_; }
  ConstVector f() const { return f_; }

 private:
  double effect(Index j, double value);
  double long_step(Index j, double start) const;
  Kind classify_edge();
  Kind descend();

  UserRoutine& fcn_;
  std::vector<double> x_;
  std::vector<double> f_;
  double residual_;
  double least_effect_;        // the relative change in F that counts as one
  std::vector<double> point_;  // the last probe, and F there
  std::vector<double> values_;
};

}  // namespace secant
