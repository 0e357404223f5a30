// Steps that lower |F + Bp| inside a radius. With the dogleg this is the rule of Powell's hybrid method
// (1970).
#pragma once

#include "roots/rules/step_rule.h"

namespace secant {

class TrustRegionRule : public StepRule {
 public:
  TrustRegionRule(RootStep& step, RegionKind kind, StageProgress measure = StageProgress::steps)
      : StepRule(step, measure), kind_(kind) {}

  void choose(RegionKind kind) { kind_ = kind; }
  void restart() override { after_good_trial_ = false; }
  bool has_radius() const override { return true; }
  bool propose(const Linearization& model) override;
  Judgement judge(const Linearization& model, const RootTrial& trial) override;
  void archive(Archive& archive, Columns b) override;

 protected:
  // After a good trial the radius is `growth` times the step. After a poor one it is half of `room` times the
  // step, at most.
  Judgement adapt_radius(const Linearization& model, const RootTrial& trial, double growth, double room);

 private:
  RegionKind kind_;
  bool after_good_trial_ = false;
};

}  // namespace secant
