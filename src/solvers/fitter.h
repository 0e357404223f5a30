// The iteration for a least-squares fit: Levenberg-Marquardt steps, with Broyden's update between Jacobians.
#pragma once

#include "derivatives/derivative_check.h"
#include "derivatives/difference_table.h"
#include "solvers/fit_jacobian.h"
#include "solvers/solver.h"
#include "steps/fit_step.h"
#include "termination/fit_outcome.h"

namespace secant {

class Fitter final : public Solver {
 public:
  Fitter(Workspace& workspace, Evaluator& evaluator, const Plan& plan);

  void configure(const Plan& plan) override;
  Task<Outcome> solve() override;
  const ScaledModel* model() const override { return nullptr; }
  ModelCounts model_counts() const override { return {.refreshes = state_.refreshes}; }
  const char* stage() const override { return state_.attempt == Attempt::cautious ? "restart" : "first"; }

  // Null unless there is a Jacobian for the iterate.
  const FitJacobian* jacobian() const { return jacobian_.loaded() ? &jacobian_ : nullptr; }
  // These two are known after a success with final_covariance=on.
  ConstVector covariance() const { return has_covariance_ ? covariance_.entries : Vector(); }
  ConstVector standard_errors() const { return has_covariance_ ? standard_errors_ : Vector(); }
  Index rank() const { return rank_; }
  Index degrees_of_freedom() const;

 private:
  // Checkpoints store these numbers.
  enum class Phase { differentiating, stepping, stalled, restarting, polishing, ended };
  enum class Attempt { first, cautious, last };
  struct State {
    Phase phase = Phase::differentiating;
    Attempt attempt = Attempt::first;
    FitEnd end = FitEnd::none;
    bool fresh = false;  // the model holds the true Jacobian at the iterate
    bool needs_radius = true;
    Index refreshes = 0;
    Index fewest_lost = 0;            // directions, by any Jacobian so far
    double last_decrease = infinity;  // infinite if the last step was cut short
    double last_error = infinity;     // at the last true Jacobian that a step was taken from
  };

  void begin_parts() override;
  void archive_parts(Archive& archive) override;
  FitJob job() const;

  // The iteration: fitter.cpp
  Task<Outcome> start();
  Task<> differentiate();
  FitMeasurements measure();
  Task<bool> try_step(FitMeasurements found);
  Task<double> evaluate_step();
  void accept(double decrease, const FitMeasurements& found);

  // Its end: fitter_conclusion.cpp
  Task<Outcome> explain_stall();
  Task<bool> find_more_noise();
  Task<Fault> check_derivative();
  void conclude(FitEnd end);
  Task<> restart();
  Task<bool> polish();
  Task<Outcome> finish();
  void find_covariance();
  const char* name_undetermined(const char* reason);

  State state_;
  bool learns_ = false;
  bool may_restart_ = false;
  FitJacobian jacobian_;
  FitStep step_;
  DifferenceTable table_;
  DerivativeCheck check_;
  Vector start_;
  Vector work_;
  std::span<bool> fixed_;
  std::span<bool> undetermined_;
  Index lost_ = 0;  // directions, at the last measurement
  Matrix covariance_;
  Vector standard_errors_;
  Index rank_ = 0;
  bool has_covariance_ = false;
  Message message_;
};

}  // namespace secant
