// The iteration for a minimum, with any model: dense, limited-memory or sparse.
#pragma once

#include "derivatives/length_probe.h"
#include "minima/line_step.h"
#include "minima/minimum_examiner.h"
#include "minima/region_step.h"
#include "solver/solver.h"

namespace secant {

class Minimizer final : public Solver {
 public:
  Minimizer(Workspace& workspace, Problem& problem, const Plan& plan);

  void configure(const Plan& plan) override;
  Task<Outcome> solve() override;
  const ScaledModel* model() const override { return &b_; }
  StepControl control() const override { return {stepper_ != &line_ ? region_->radius() : not_a_number}; }
  ConstVector final_hessian() const override { return has_final_hessian_ ? final_hessian_ : Vector(); }

 private:
  enum class Phase {
    special_iteration,
    proposing,
    stepping,
    // The rest are the examiner's.
    diagnosing,
    improving,
    confirming,
    measuring,
    checking
  };
  struct State {
    Phase phase = Phase::proposing;
    bool meets_tolerance = false;                      // the gradient at the iterate does
    bool stalled = false;                              // no step has been accepted since one failed
    double curvature = 0;                              // for the phase measuring
    MinimumFailure failure = MinimumFailure::stalled;  // for the phase checking
  };

  void begin_parts() override;
  void archive_parts(Archive& archive) override;
  Iterate here() const;

  Task<Outcome> start();
  Task<bool> difference_first_gradient();
  Outcome consider(const Proposal& proposal);
  void follow(const Proposal& proposal, const StepReport& report);
  void stall();
  Task<> special_iteration(const Iterate& from);
  bool suspects_noise() const;
  bool suspects_lengths();
  Task<> measure_lengths(const Iterate& from);
  Task<Outcome> examine(const Iterate& from);
  Task<bool> take_newton_step(const Iterate& from);
  void apply(MinimumRemedy remedy);
  Task<Outcome> finish(Outcome outcome);

  State state_;
  bool bounded_ = false;       // on any process, as the first sum has told
  bool limits_steps_ = false;  // by max_step, which an empty slice has no entry of
  MinimumModel b_;
  TypicalSizes typical_;
  LengthProbe lengths_;
  HessianSource hessian_;
  GradientSource gradient_;
  NoiseEstimator noise_;
  LineStep line_;
  std::optional<RegionStep> region_;
  MinimumStep* proposer_ = nullptr;  // one of those two, ...
  MinimumStep* stepper_ = nullptr;   // ... and the same, but for the undamped iteration with a sparse Hessian
  MinimumMonitor monitor_;
  MinimumExaminer examiner_;
  Vector direction_;
  Proposal proposal_;
  Vector final_hessian_;
  Vector final_entries_;  // the same in the pattern, if there is one
  bool has_final_hessian_ = false;
};

}  // namespace secant
