// Probes near a point, along reproducible random directions in which each unknown moves by about its size.
#pragma once

#include "core/evaluator.h"
#include "core/random.h"
#include "scaling/sizes.h"

namespace secant {

struct Neighbourhood {
  Evaluator* evaluator;
  const Point* at;
  Point* probe;  // scratch
  Sizes sizes;
  double most = infinity;  // no move is longer than this times the unknown itself

  Scheduler& scheduler() const { return *evaluator; }
  Neighbourhood with_share(double share) const {
    return {evaluator, at, probe, sizes.with_share(share), most};
  }

  // Entry j of random direction number `stream`, turned so that `reach` times it stays in the box.
  double direction(Index stream, Index j, double reach) const {
    const double x = at->x[j];
    const double length = reach * sizes(j, x);
    const double allowed = most < infinity ? std::min(length, most * std::abs(x)) : length;
    return evaluator->box().fit(j, x, random_weight(stream, evaluator->first_index() + j) * allowed) / reach;
  }

  // Sets the probe to x + t direction(j).
  template <class Direction>
  void place(double t, Direction direction) const {
    evaluator->release(*probe);
    for (Index j = 0; j < at->x.size(); ++j)
      probe->x[j] = evaluator->box().clamp(j, at->x[j] + t * direction(j));
  }

  // The same along a random direction.
  void place_at_random(double t, Index stream, double reach) const {
    place(t, [&](Index j) { return direction(stream, j, reach); });
  }

  Evaluator::Wait evaluate() const { return evaluator->probe(*probe); }
};

}  // namespace secant
