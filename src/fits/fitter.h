// The iteration for a least-squares fit: Levenberg-Marquardt steps, with Broyden's update between Jacobians.
#pragma once

#include "derivatives/length_probe.h"
#include "fits/fit_attempts.h"
#include "fits/fit_examiner.h"
#include "fits/fit_measurement.h"
#include "fits/fit_summary.h"
#include "solver/solver.h"

namespace secant {

class Fitter final : public Solver {
 public:
  Fitter(Workspace& workspace, Problem& problem, const Plan& plan);

  void configure(const Plan& plan) override;
  Task<Outcome> solve() override;
  const ScaledModel* model() const override { return nullptr; }
  ModelCounts model_counts() const override { return {.refreshes = refreshes_}; }
  StepControl control() const override { return {step_.radius()}; }
  const char* stage() const override { return attempts_.name(); }

  // Null unless there is a Jacobian for the iterate.
  const FitJacobian* jacobian() const { return jacobian_.loaded() ? &jacobian_ : nullptr; }
  const FitSummary& summary() const { return summary_; }

 private:
  enum class Phase { differentiating, stepping, stalled, probing, restarting, polishing, ended, faltering };
  struct State {
    Phase phase = Phase::differentiating;
    FitEnd end = FitEnd::none;
    bool fresh = false;  // the model holds the true Jacobian at the iterate
    bool needs_radius = true;
    bool faltered = false;
    Index escapes = 0;                // from points that only looked like minima
    double last_decrease = infinity;  // infinite if the last step was cut short
    double last_error = infinity;     // at the last true Jacobian that a step was taken from
  };

  void begin_parts() override;
  void archive_parts(Archive& archive) override;
  FitJob job() const;

  Task<Outcome> start();
  Task<> differentiate();
  bool suspects_lengths();
  Task<> measure_lengths();
  FitMeasurements measure();
  bool should_step(const FitMeasurements& found);
  double first_radius() const;
  Task<double> evaluate_step();
  Task<bool> try_step(const FitMeasurements& found);
  bool keeps_updating(const FitMeasurements& found, double decrease) const;
  void accept(const FitMeasurements& found, double decrease, bool updates);
  void reject(const FitMeasurements& found);
  double relative_step() const;

  Task<> look_for_noise();
  Task<Outcome> examine();
  void apply(const FitFinding& finding);
  void conclude(FitEnd end);
  void end_attempt(FitEnd end);
  void close(FitEnd end);
  Task<bool> polish();
  Task<Outcome> finish();

  State state_;
  Index refreshes_ = 0;
  bool learns_ = false;
  FitJacobian jacobian_;
  LengthProbe lengths_;
  FitStep step_;
  FitAttempts attempts_;
  FitExaminer examiner_;
  FitSummary summary_;
  Vector work_;
  Message message_;
};

}  // namespace secant
