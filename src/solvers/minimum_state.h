// The lasting state of a minimization.
#pragma once

#include "solvers/solver.h"
#include "steps/descent.h"
#include "steps/magnitudes.h"
#include "steps/matrix_source.h"
#include "steps/objective.h"

namespace secant {

struct MinimumProgress {
  enum class Phase { unevaluated, first_matrix, searching, stalled };

  Phase phase = Phase::unevaluated;
  Accuracy accuracy;
  bool refresh_due = false;  // the model is to be replaced by the Hessian here
  bool guessed = false;      // the model is a multiple of I that no pair has corrected yet
  bool follow_up_due = false;
  bool has_direction = false;
  bool full_direction = true;  // the model's own minimum, not cut short by a trust radius
  bool meets_tolerance = false;
  DirectionSizes sizes;
  double radius = 0;
  double inverse_curvature = 0;  // s'y / y'y of the last pair, scaled
  double start_size = 0;         // |x0|
  double early_size = 0;         // the largest |x| of the steps in which it may still be finding its scale
  double start_gradient = 0;
  double start_f = 0;
  Index age = 0;             // steps since the model was last replaced
  Index idle_steps = 0;      // steps in a row that lowered neither f nor the least gradient
  double idle_f = infinity;  // f before those steps
  double least_gradient = infinity;
  double confirm_below = infinity;  // a failed confirmation is not repeated until the error is under this
  Index next_crawl_check = 0;
  double restart_f = infinity;  // f when the model was last replaced because progress had ended
  Index restarts = 0;           // such replacements since f last fell
  bool noise_measured = false;

  // Goes on after something has been changed.
  void resume() {
    phase = Phase::searching;
    has_direction = false;
    idle_steps = 0;
    least_gradient = confirm_below = infinity;
  }
  void archive(Archive& archive);
};

struct MinimumState : SolverState {
  explicit MinimumState(Context& surroundings);

  void commit() {
    committed = progress;
    context.gate.mark();
  }
  Magnitudes magnitudes(double share) const;
  bool limited() const { return context.plan.layout.family == Family::limited; }

  MinimumProgress progress;
  MinimumProgress committed;
  Vector direction;
  // The sizes that difference steps are relative to, and that stand in for unknowns near zero. Empty for a
  // limited-memory method that takes no differences.
  Vector typical;
  Vector hessian_typical;  // the same for differences of the gradient, adapted to the last Hessian
  std::optional<MatrixSource> source;
  Objective objective;
};

}  // namespace secant
