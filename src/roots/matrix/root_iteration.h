// The iteration of one stage: it gets B, takes steps by the stage's rule, updates B, and decides when B is to
// be replaced and when the stage has stalled.
#pragma once

#include "globalization/step_report.h"
#include "roots/matrix/fallback_chain.h"
#include "roots/matrix/root_matrix.h"
#include "roots/root_convergence.h"

namespace secant {

class RootIteration : public Routine {
 public:
  RootIteration(Workspace& workspace, Problem& problem, const Plan& plan, RootMatrix& matrix,
                FallbackChain& chain);

  void configure(const Plan& plan) { rules_.configure(plan.region); }
  void begin();
  // The chain has moved to another stage.
  void begin_stage();
  // Starts the search again at the iterate, with a new Jacobian and radius.
  void restart();
  // The same for a root with trace unknowns, with weights under which every equation counts alike.
  void refine(const Point& current);
  Index refinements() const { return state_.refinements; }

  // The fraction of |F| that the first trial with the last Jacobian left, or NaN before that.
  double first_ratio() const { return state_.first_ratio; }
  bool stalled() const { return state_.stalled; }
  void stall() { state_.stalled = true; }
  bool needs_matrix() const { return state_.refresh_due || !matrix_.b().valid; }
  void request_jacobian() { state_.refresh_due = true; }
  // Keeps the last solve's matrix, or loads the one that the options ask for in place of the Jacobian.
  Task<> load_initial(const Point& current, Point& probe);
  // Evaluates the Jacobian into B's entries, with the differences that the rule wants.
  Task<Source> evaluate_jacobian(const Point& current);
  // Scales and factors what has been evaluated.
  Task<> load_jacobian(Balance balance, const Point& current, Source source);

  // Finds the Newton step, which step() then uses.
  RootEstimate estimate_error(const Point& current, const Sizes& sizes);
  // Tries one step on `problem`, which is the iteration's own or one with the same F and Jacobian at the
  // iterate. After an accepted step, `current` is the new iterate.
  Task<StepReport> step(Problem& problem, Point& current, Point& trial);
  double radius() const { return rule_->has_radius() ? step_.radius : not_a_number; }
  // Sets v to a random vector, in scaled unknowns, that B maps to nearly zero.
  void find_null_vector(Vector v);

  void archive(Archive& archive);

 private:
  struct State {
    bool stalled = false;
    bool refresh_due = true;
    Index jacobians = 0;     // since the search began
    bool balanced = false;   // whether the first stage chose to equilibrate
    bool contracted = true;  // the last trial lowered |F| well
    Index failures = 0;      // poor trials in a row, with the present matrix
    Index refinements = 0;
    double first_ratio = not_a_number;
  };

  RootMetric choose_metric(Balance balance, const Point& current);
  void set_first_radius(const Point& current);
  double weigh(const Point& point, Vector out) const;
  double relative_newton_step(const Point& current, const Sizes& size) const;
  double measure_trial(const Point& trial);
  Task<bool> fetch_adjoint(Problem& problem, const Point& trial);
  StepReport conclude_trial(Point& current, Point& trial, const RootTrial& result, bool has_adjoint);
  StepReport accept(const Point& current, const Point& trial, double ratio);
  bool updates_are_mature() const;
  void distrust_model();
  void watch_progress(double norm, const Judgement& judgement);

  RootMatrix& matrix_;
  FallbackChain& chain_;
  State state_;
  RootStep step_;
  StepRules rules_;
  StepRule* rule_ = nullptr;
  bool asks_adjoint_;
  // All scaled, and valid from estimate_error() to the end of step().
  Linearization linearization_{};
  Vector residual_;
  Vector newton_;
  Vector trial_residual_;
  Vector change_;  // y
  Vector error_;   // y - Bs
  Vector operand_;
  Vector adjoint_;
};

}  // namespace secant
