// The rules that take a fraction λ of the Newton step, the damping factor, and differ in how they choose it.
#pragma once

#include "roots/rules/step_rule.h"

namespace secant {

class DampedNewtonRule : public StepRule {
 public:
  using StepRule::StepRule;

  void restart() final { damping_ = 1; }
  void forget_damping() final { damping_ = 1; }
  bool propose(const Linearization& model) final;
  void archive(Archive& archive, Columns b) final;

 protected:
  // Rejects a trial at which F has failed or risen hugely, and shortens the step by a fixed factor.
  Judgement retreat();

  double damping_ = 1;
};

// The whole step, wherever it leads, if F can be evaluated there.
class FullStepRule final : public DampedNewtonRule {
 public:
  using DampedNewtonRule::DampedNewtonRule;
  Judgement judge(const Linearization& model, const RootTrial& trial) override;
};

// Shorter steps until |F|² falls enough (Dennis and Moré (6.7)).
class BacktrackingRule final : public DampedNewtonRule {
 public:
  using DampedNewtonRule::DampedNewtonRule;
  Judgement judge(const Linearization& model, const RootTrial& trial) override;
};

// Shorter steps until the next Newton step is shorter than this one.
class NaturalMonotonicityRule final : public DampedNewtonRule {
 public:
  using DampedNewtonRule::DampedNewtonRule;
  Judgement judge(const Linearization& model, const RootTrial& trial) override;
};

}  // namespace secant
