// The bounds that FCN keeps although MINPACK has no argument for them. MINPACK gives FCN its own X, so an FCN
// that clamps X in place moves the iterate. A zero column of FJAC holds an unknown where it is.
#pragma once

#include <secant/secant.hpp>
#include <vector>

#include "user_routine.h"

namespace secant {

class InferredBounds {
 public:
  InferredBounds(const Call& call, UserRoutine& fcn);

  // As UserRoutine's. If FCN changes x, a few more calls find out how.
  bool evaluate(ConstVector x, Vector f);
  // Whether that gave F at x, and FCN has not been asked for F since.
  bool is_latest(ConstVector x) const { return call_.nfev == nfev_ && identical(x, point_); }
  // Replaces x by its image, the point at which FCN takes F when it is given x. Returns whether the two
  // differ by more than rounding. If this has to call FCN, f receives F.
  bool replace_by_image(Vector x, Vector f);

  // Drops each active bound just beyond which FCN takes a point with a lower |F| than `residual`. Such a
  // bound depended on other unknowns, or was only a value to which FCN resets.
  void verify_active(ConstVector x, double residual);
  bool active(Index j, double value) const { return value <= lower_[j] || value >= upper_[j]; }

  // A held unknown keeps the value that it has at the solver's next start.
  void hold(Index j);
  void release(Index j);
  bool held(Index j) const { return held_[j]; }

  // Whether the solver has to start again, to be told of a change.
  bool changed() const { return changed_; }
  // Whether the solver must not be given the last F: its point may lie beyond a bound that is new, or that
  // FCN or MAXFEV has left no call to find.
  bool interrupts() const;
  // Sets the options lower and upper. FCN has taken the start as it is, which refutes any bound that it
  // breaks.
  void apply(ConstVector start, api::Solver& solver);

 private:
  enum class Use { unknown, rewrites, scratch };

  bool is_scratch(ConstVector f);
  void find_clamps(ConstVector x, ConstVector f);
  bool probe_beyond(ConstVector x, ConstVector from);
  bool suspect(Index j, ConstVector x) const;
  void drop(Index j);

  const Call& call_;
  UserRoutine& fcn_;
  double noise_;
  std::vector<double> lower_;
  std::vector<double> upper_;
  std::vector<bool> held_;
  std::vector<bool> unbounded_;  // whether FCN changes the unknown in some other way than by a clamp
  std::vector<double> point_;    // of the last evaluation
  std::vector<double> image_;
  std::vector<double> probe_;
  std::vector<double> values_;
  int nfev_ = -1;  // after the last evaluation
  Use use_ = Use::unknown;
  bool changed_ = false;
};

}  // namespace secant
