// The rules that turn a Newton step for F = 0 into a trial step, and judge the trial.
#pragma once

#include "scaling/scaling.h"
#include "steps/trust_region.h"

namespace secant {

enum class RootRule {
  trust_region,
  backtracking,  // along the Newton step, until |F| falls enough
  natural,       // along the Newton step, until the next Newton step is shorter (Deuflhard)
  full           // the Newton step, wherever it leads
};

// What the rule remembers between trials.
struct StepControl {
  double radius = 0;
  double damping = 1;  // the share of the Newton step, for the rules other than the trust region
  Index failures = 0;  // poor trials in a row
  Index successes = 0;
};

// The linear model at an iterate, in scaled quantities.
struct Linearization {
  Storage* b;
  ConstVector x;  // not scaled
  ConstVector residual;
  double residual_norm;
  ConstVector newton;  // empty if B gives none
  bool learns;         // B is updated after each trial
  bool may_climb;      // B is the Jacobian here, and |F| is allowed to rise
};

struct Judgement {
  bool accepted;
  bool good;  // the model predicted the trial well enough to be kept
};

class RootStep {
 public:
  RootStep(Workspace& workspace, Index n, RegionKind kind, const Box& box, const Scaling& scaling);

  void propose(RootRule rule, RegionKind kind, const Linearization& model, const StepControl& control);
  // `residual` is the scaled F at the trial, or empty if that failed.
  Judgement judge(RootRule rule, const Linearization& model, ConstVector residual, StepControl& control);

  ConstVector step() const { return step_; }
  // F + B step.
  ConstVector predicted() const { return predicted_; }

 private:
  void restrict_to_region(RegionKind kind, const Linearization& model, double radius);
  Judgement judge_region(const Linearization& model, ConstVector residual, StepControl& control);
  double widened(const Linearization& model, ConstVector residual, double ratio, double radius) const;
  Judgement judge_natural(const Linearization& model, ConstVector residual, StepControl& control);

  const Box& box_;
  const Scaling& scaling_;
  TrustRegion region_;
  Vector step_;
  Vector predicted_;
  Vector work_;
  Vector below_;
  Vector above_;
  bool straight_ = false;  // the step lies along the Newton step
};

}  // namespace secant
