// Measures the length scales of unknowns that may be far larger than those scales.
//
// Such an unknown neither has moved nor promises to move by more than a small fraction of its value. That is
// also so near a solution, so the suspects are first moved together by that fraction. If the function is
// still nearly linear there, or f nearly quadratic, their values are their scales, and the test has cost one
// to three evaluations. Otherwise a search finds the distance at which it ceases to be, along a direction in
// which each suspect has the same effect.
#pragma once

#include "problem/problem.h"

namespace secant {

class LengthProbe : public Routine {
 public:
  LengthProbe(Workspace& workspace, Problem& problem, bool enabled);

  // The least distance(j) / |x_j| among the suspects, or infinity if there is none. distance(j) is how far
  // unknown j alone would have to move to cancel the function, or 0 if that is not known.
  template <class Distance>
  double suspicion(const Point& at, Distance distance) {
    double least = infinity;
    if (!may_examine()) return least;
    for (Index j = 0; j < distances_.size(); ++j) {
      distances_[j] = distance(j);
      least = std::min(least, suspicion_of(j, at.x[j]));
    }
    return least;
  }
  template <class Distance>
  bool suspects(const Point& at, Distance distance) {
    return suspicion(at, distance) < infinity;
  }
  // Follows either of those. Returns whether any scale has changed. `probe` is scratch, and `noise` is
  // relative.
  Task<bool> measure(const Point& at, Point& probe, double noise);
  // For a solver that takes another action between the two.
  void archive(Archive& archive) { archive.reals("distances", distances_); }

 private:
  bool may_examine() const;
  bool suspect(Index j, double x) const;
  double suspicion_of(Index j, double x) const;
  template <class Move>
  void place(const Point& at, Point& probe, double multiple, Move move);
  Task<double> nonlinearity(const Point& at, Point& probe, double noise);
  Task<> guess_from_curvatures(const Point& at, Point& probe);
  Task<double> search(const Point& at, Point& probe, double noise);

  Vector distances_;
  Vector guesses_;  // the relative sizes of the scales; 0 for an unknown that is no suspect
  Vector moves_;
  Vector first_;  // the values at the first probe of a stencil
};

}  // namespace secant
