// The lasting state of a root search with a dense or sparse matrix.
#pragma once

#include "scaling/magnitudes.h"
#include "solvers/solver.h"
#include "steps/root_step.h"

namespace secant {

enum class Origin { start, best, scattered };
// Which of the unknowns and equations are scaled from the Jacobian.
enum class Balance { if_needed, opposite, always, never };

// One way to search. The fallback chain is a list of these.
struct Stage {
  const char* name;
  Origin origin;
  Balance balance;
  RootRule rule;
  // A step that leaves more than this share of |F| is followed by a new Jacobian.
  double refresh_above;
  // The stage is given up when `patience` work, counted in trial steps, leaves more than `crawl` of |F|.
  double patience;
  double crawl;
};

struct RootProgress {
  enum class Phase { unevaluated, first_matrix, entering, searching, stalled };

  Phase phase = Phase::unevaluated;
  Index stage = 0;
  StepControl control;
  bool refresh_due = true;
  bool derivative_here = false;  // the matrix that was last loaded is the Jacobian at the current point
  bool updated = false;          // since it was loaded
  Index age = 0;                 // accepted steps since then
  Index stage_refreshes = 0;
  bool balanced = false;            // whether the first stage chose to scale
  bool contracted = true;           // the last trial lowered |F| well
  double work = 0;                  // since the last milestone, ...
  double gain = 1;                  // ... and the factor on |F| since then
  double confirm_below = infinity;  // a failed confirmation is not repeated until the error is under this
  double noise = epsilon;
  bool central = false;
  bool derivative_checked = false;
  bool refined = false;  // since what looked like a root, each equation is weighed by its terms

  bool exact() const { return derivative_here && !updated; }
  // Forgets what belongs to the stage that has ended.
  void begin_search() {
    phase = Phase::searching;
    control = {};
    refresh_due = true;
    stage_refreshes = 0;
    work = 0;
    gain = 1;
  }
  void archive(Archive& archive);
};

struct RootState : SolverState {
  explicit RootState(Context& surroundings);

  void commit() {
    committed = progress;
    context.evaluator.mark();
  }
  // Sets `out` to the weighted F of a point.
  void weigh(const Point& point, Vector out) const {
    for (Index i = 0; i < n; ++i) out[i] = point.values[i] * scaling.weights[i];
  }
  Magnitudes magnitudes(double share) const;
  bool meets_tolerance(const Point& point) const;
  bool may_be_solution() const;
  // Whether an unknown is below its floor, and refine() has not had its turn.
  bool may_refine() const;
  // Goes on with a new Jacobian, and with weights under which every equation counts alike.
  void refine();

  RootProgress progress;
  RootProgress committed;
  Point start;
  Vector typical;       // the sizes that difference steps are relative to
  Vector scatter_size;  // how far restarts move each unknown, if its own value is smaller
};

}  // namespace secant
