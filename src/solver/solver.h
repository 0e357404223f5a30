// What every solver's loop owns, and how a handle sees it.
#pragma once

#include "globalization/step_report.h"
#include "models/scaling/scaled_model.h"
#include "solver/plan.h"
#include "termination/outcome.h"

namespace secant {

class Solver : public Routine {
 public:
  Solver(Workspace& workspace, Problem& problem)
      : Routine(problem), current_(problem.make_point(workspace)), trial_(problem.make_point(workspace)) {
    problem.follow(current_);
  }
  virtual ~Solver() = default;

  // Picks the parts for a plan. It precedes begin() or a restoring archive(), and allocates nothing.
  virtual void configure(const Plan& plan) = 0;
  // Prepares a new solve. It allocates nothing and cannot fail.
  void begin(ConstVector x0);
  // Goes on from the state that begin() or archive() left.
  virtual Task<Outcome> solve() = 0;
  // Saves or restores the solver with its problem's counts and best point. Only a new solver can be restored.
  void archive(Archive& archive);

  const Point& iterate() const { return current_; }
  bool started() const { return started_; }
  const StepDiagnostics& diagnostics() const { return diagnostics_; }
  virtual StepControl control() const = 0;
  // Null for a fit, whose matrix is not square.
  virtual const ScaledModel* model() const = 0;
  virtual ModelCounts model_counts() const { return model()->counts; }
  // The name of the stage of the fallback chain that is running, or that ended the solve.
  virtual const char* stage() const { return "first"; }
  // That of a method to which the solve has passed, and its arrays. Null and 0 if there is none.
  virtual const Plan* successor_plan() const { return nullptr; }
  virtual Index successor_bytes() const { return 0; }
  // Null unless a dense Jacobian is differenced by the zeros of an earlier one.
  virtual const ZeroPattern* zeros() const { return nullptr; }
  // The result of final_hessian; empty if there is none.
  virtual ConstVector final_hessian() const { return {}; }

 protected:
  virtual void begin_parts() = 0;
  virtual void archive_parts(Archive& archive) = 0;

  Point current_;
  Point trial_;           // also the scratch for probes
  bool started_ = false;  // the start has been evaluated
  StepDiagnostics diagnostics_;
};

}  // namespace secant
