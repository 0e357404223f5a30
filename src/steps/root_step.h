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

// The linear model at an iterate, in scaled quantities.
struct Linearization {
  Storage* b;
  const Scaling* scaling;
  ConstVector x;  // not scaled
  ConstVector residual;
  double residual_norm;
  ConstVector newton;  // empty if B gives none
  bool learns;         // B is updated after each trial
};

struct Judgement {
  bool accepted;
  bool good;  // the model predicted the trial well enough to be kept
};

class RootStep {
 public:
  RootStep(Workspace& workspace, Index n, RegionKind kind, const Box& box);

  void propose(RootRule rule, RegionKind kind, const Linearization& model);
  // `residual` is the scaled F at the trial, or empty if that failed.
  Judgement judge(RootRule rule, const Linearization& model, ConstVector residual);

  ConstVector step() const { return step_; }
  // F + B step.
  ConstVector predicted() const { return predicted_; }
  // Whether the step is the whole Newton step.
  bool full() const { return full_; }
  // Poor trials in a row, with the present matrix.
  Index failures() const { return state_.failures; }

  void reset() { state_ = {}; }
  void set_radius(double radius) { state_.radius = radius; }
  void forget_failures() { state_.failures = 0; }
  void forget_damping() { state_.damping = 1; }
  void archive(Archive& archive);

 private:
  struct State {
    double radius = 0;
    double damping = 1;  // the share of the Newton step, for the rules other than the trust region
    Index failures = 0;
    Index successes = 0;
  };

  void restrict_to_region(RegionKind kind, const Linearization& model);
  Judgement judge_region(const Linearization& model, ConstVector residual);
  double widened_radius(const Linearization& model, ConstVector residual, double ratio) const;
  Judgement judge_natural(const Linearization& model, ConstVector residual);

  const Box& box_;
  State state_;
  TrustRegion region_;
  Vector step_;
  Vector predicted_;
  Vector work_;
  Vector below_;
  Vector above_;
  bool full_ = false;
};

}  // namespace secant
