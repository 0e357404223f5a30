// One step of a minimization, by a line search or in a trust region, and what the model learns from it.
#pragma once

#include "solvers/minimum_state.h"
#include "steps/line_search.h"
#include "steps/trust_region.h"

namespace secant {

enum class StepResult { accepted, rejected, stuck };

class MinimumStep : public Routine {
 public:
  explicit MinimumStep(MinimumState& state);

  // Sets the state's direction and its sizes. In a trust region the direction is the trial step itself.
  Task<> find_direction();
  Task<StepResult> take();
  Task<> special_iteration();

 private:
  bool in_region() const;
  bool shows_no_curvature(double sy) const;
  bool self_scales() const;
  void drop_unresolved_moves();
  void note_inverse_curvature(double value);
  void note_gradient(const DirectionSizes& sizes);
  Subproblem subproblem();
  void find_region_step();
  Task<StepResult> search();
  Task<StepResult> try_region_step();
  double region_ratio(double predicted) const;
  void learn_from_line(const LineResult& result);
  double curvature_correction(double start_slope, double end_slope) const;
  void learn(double step_length, double sbs);
  Index longest_age() const;
  double growth() const;
  void advance(double step_length);

  MinimumState& state_;
  MinimumProgress& progress_;
  Descent descent_;
  std::optional<TrustRegion> region_;
  Vector gradient_;  // these are scaled
  Vector newton_;
  Vector below_;
  Vector above_;
  Vector step_;
  Vector change_;
};

}  // namespace secant
