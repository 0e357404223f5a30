// The iteration for a minimum, with any model: dense, limited-memory or sparse.
#pragma once

#include "derivatives/derivative_check.h"
#include "scaling/typical_sizes.h"
#include "solvers/hessian_source.h"
#include "solvers/solver.h"
#include "steps/line_step.h"
#include "steps/region_step.h"
#include "termination/minimum_test.h"

namespace secant {

class Minimizer final : public Solver {
 public:
  Minimizer(Workspace& workspace, Evaluator& evaluator, const Plan& plan);

  void configure(const Plan& plan) override;
  Task<Outcome> solve() override;
  const ScaledModel* model() const override { return &b_; }
  StepControl control() const override { return {stepper_ != &line_ ? region_->radius() : not_a_number}; }
  ConstVector final_hessian() const override { return has_final_hessian_ ? final_hessian_ : Vector(); }

 private:
  // Checkpoints store these numbers.
  enum class Phase {
    special_iteration = 0,
    proposing = 1,
    stepping = 2,
    diagnosing = 3,
    improving = 4,  // an examination begins here, ...
    confirming = 5  // ... and goes on here
  };
  struct State {
    Phase phase = Phase::proposing;
    bool meets_tolerance = false;  // the gradient at the iterate does
    bool stalled = false;          // no step has been accepted since one failed
    bool bounded = false;          // on any process, as the first sum has told
    double restart_f = infinity;   // f when B was last given up
  };

  void begin_parts() override;
  void archive_parts(Archive& archive) override;
  StepJob job();

  // The iteration: minimizer.cpp
  Task<Outcome> start();
  Task<bool> difference_first_gradient();
  Outcome consider(const Proposal& proposal);
  void follow(const Proposal& proposal, const StepReport& report);
  void stall();
  void resume();
  void resume_after_remedy();
  Task<Outcome> finish(Outcome outcome);

  // Its end: minimizer_examination.cpp
  Task<Outcome> diagnose();
  void begin_in_noise();
  Task<> improve_iterate();
  bool lower_typical_sizes();
  Task<Outcome> confirm();
  Outcome diagnose_first();
  Task<bool> take_newton_step();
  Task<Outcome> give_up(MinimumMeasurements found);
  Task<Fault> check_gradient(Index blocks, double deviation);
  Task<Fault> check_derivatives();

  State state_;
  MinimumModel b_;
  TypicalSizes typical_;
  HessianSource hessian_;
  GradientSource gradient_;
  NoiseEstimator noise_;
  LineStep line_;
  std::optional<RegionStep> region_;
  MinimumStep* proposer_ = nullptr;  // one of those two, ...
  MinimumStep* stepper_ = nullptr;   // ... and the same, but for the plain iteration with a sparse Hessian
  MinimumTest test_;
  DerivativeCheck check_;
  Vector direction_;
  Proposal proposal_;
  Vector final_hessian_;
  Vector final_entries_;  // the same in the pattern, if there is one
  bool has_final_hessian_ = false;
};

}  // namespace secant
