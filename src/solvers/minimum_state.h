// The lasting state of a minimization.
#pragma once

#include "derivatives/matrix_source.h"
#include "derivatives/objective.h"
#include "scaling/magnitudes.h"
#include "solvers/solver.h"
#include "steps/descent.h"

namespace secant {

namespace minimum_test {

// The default test asks that the quasi-Newton step be this small beside x. A probe must then confirm the
// looser figure without the help of B.
inline constexpr double tight_error = 1e-10;
inline constexpr double loose_error = 1e-8;
// The probe alone suffices only when it shows that the gradient is all but lost in rounding.
inline constexpr double rounding_error = 1e-12;
// An unknown that tends to zero is resolved to this share of the size it has had, times the above.
inline constexpr double floor_share = 1e-3;
// Up to this n, a Hessian from f alone is worth its n² evaluations.
inline constexpr Index most_for_second_differences = 50;

}  // namespace minimum_test

// How f has fallen while x grew.
struct Journey {
  double growth = 0;              // relative, summed over the steps since the last milestone
  double milestone_f = infinity;  // a milestone is passed whenever that reaches 1
  double earlier_f = infinity;    // f at the latest point that x has outgrown by a good share

  void record(double step_growth, double f_before, double f_after);
};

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
  double inverse_curvature = 0;  // s'y / y'y of the stiffer recent pairs, scaled
  double start_size = 0;         // |x0|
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
  double noise_f = 0;                // f where that was
  bool derivatives_checked = false;  // for being slow
  Journey journey;
  bool gradient_stale = false;  // better difference steps have been found since it was taken
  Index retakes = 0;            // the gradients taken again for that reason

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
    context.evaluator.mark();
  }
  Magnitudes magnitudes(double share) const;
  bool limited() const { return context.plan.layout.family == Family::limited; }
  // A small problem can afford a Hessian, and every other remedy, before a stall is taken for the end.
  bool small() const { return n <= 100 && !context.evaluator.distributed(); }
  // A pass over the unknowns would be a fair share of a large limited-memory iteration, so norms stand in.
  bool by_norms() const { return limited() && !small(); }
  // Whether each unknown is to get all its digits. Where f tends to zero, a dense model converges so fast
  // that the last ones come cheap. So does a limited-memory one on an easy problem.
  bool exacting() const { return !limited() || (small() && context.evaluator.counts().iterations <= 200); }
  // The relative step at which the default test begins to apply.
  double wanted_error() const {
    return objective.differenced() ? minimum_test::loose_error : minimum_test::tight_error;
  }
  // To be called when the current point has just got a differenced gradient.
  void fit_difference_steps();

  MinimumProgress progress;
  MinimumProgress committed;
  Vector direction;
  // The sizes that stand in for unknowns near zero. Empty, like the next three, for a limited-memory method
  // that takes no differences.
  Vector typical;
  Vector step_sizes;      // what difference steps are relative to: `typical`, fitted to the curvature
  Vector curvatures;      // along each unknown at the current point, from central differences; otherwise NaN
  Vector new_curvatures;  // the same from the last gradient, wherever that was taken
  std::optional<MatrixSource> source;
  Objective objective;
};

}  // namespace secant
