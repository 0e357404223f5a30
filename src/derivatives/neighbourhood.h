// Probes near a point, along reproducible random directions in which each unknown moves by about its size.
#pragma once

#include "core/random.h"
#include "derivatives/sizes.h"
#include "problem/problem.h"

namespace secant {

struct Neighbourhood {
  Problem* problem;
  const Point* at;
  Point* probe;  // scratch
  Sizes sizes;
  double most = infinity;  // no move is longer than this times the unknown itself

  Scheduler& scheduler() const { return problem->scheduler(); }
  Neighbourhood with_fraction(double fraction) const {
    return {problem, at, probe, sizes.with_fraction(fraction), most};
  }

  // Entry j of random direction number `stream`, turned so that `reach` times it stays in the box.
  double direction(Index stream, Index j, double reach) const {
    const double x = at->x[j];
    const double length = reach * sizes(j, x);
    const double allowed = most < infinity ? std::min(length, most * std::abs(x)) : length;
    return problem->box().fit(j, x, random_weight(stream, problem->first_index() + j) * allowed) / reach;
  }

  // Sets the probe to x + t direction(j).
  template <class Direction>
  void place(double t, Direction direction) const {
    const Vector x = problem->rewrite(*probe).x;
    for (Index j = 0; j < x.size(); ++j) x[j] = problem->box().clamp(j, at->x[j] + t * direction(j));
  }

  // The same along a random direction.
  void place_at_random(double t, Index stream, double reach) const {
    place(t, [&](Index j) { return direction(stream, j, reach); });
  }

  Problem::Reply evaluate() const { return problem->probe(*probe); }
};

}  // namespace secant
