// Asks F which of its rows depend on a group of unknowns: they are those that change, by as little as a bit,
// when the group moves.
#pragma once

#include "core/random.h"
#include "derivatives/differences.h"
#include "problem/problem.h"

namespace secant {

class DependenceProbes : public Routine {
 public:
  DependenceProbes(Workspace& workspace, Problem& problem);

  // Evaluates F at a random point, at this relative distance from x or nearer if F fails there. At a special
  // point such as 0, an entry of the Jacobian can vanish by chance. `stream` tells one point from another.
  Task<bool> centre_near(ConstVector x, double distance, Index stream);

  // Moves the unknowns j for which chosen(j) holds. Awaiting gives whether F could be evaluated.
  template <class Chosen>
  Problem::Reply move(Chosen chosen) {
    const Vector x = problem_.rewrite(probe_).x;
    for (Index j = 0; j < moved_.size(); ++j) x[j] = chosen(j) ? moved_[j] : centre_.x[j];
    return problem_.probe(probe_);
  }
  bool changed(Index row) const { return probe_.values[row] != centre_.values[row]; }

  // Forward differences at the centre, with steps that suit this noise.
  DifferenceJob differences(Columns out, double noise) const;

 private:
  Point centre_;
  Point probe_;
  Vector sizes_;
  Vector moved_;
};

}  // namespace secant
