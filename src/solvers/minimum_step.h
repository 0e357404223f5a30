// One step of a minimization, by a line search or in a trust region.
#pragma once

#include "solvers/minimum_learner.h"
#include "steps/trust_region.h"

namespace secant {

enum class StepResult { accepted, rejected, stuck };

class MinimumStep : public Routine {
 public:
  explicit MinimumStep(MinimumState& state);

  // Sets the state's direction and its sizes. In a trust region the direction is the trial step itself.
  Task<> find_direction();
  Task<StepResult> take();
  Task<> special_iteration() { return learner_.special_iteration(); }

 private:
  bool in_region() const;
  void drop_unresolved_moves();
  void note_gradient(const DirectionSizes& sizes);
  Subproblem subproblem();
  void find_region_step();
  Task<StepResult> search();
  Task<StepResult> try_region_step();
  double region_ratio(double predicted) const;
  Index longest_age() const;
  double growth() const;
  void advance(double step_length);

  MinimumState& state_;
  MinimumProgress& progress_;
  MinimumLearner learner_;
  Descent descent_;
  std::optional<TrustRegion> region_;
  Vector gradient_;  // these are scaled
  Vector newton_;
  Vector below_;
  Vector above_;
};

}  // namespace secant
