// Levenberg-Marquardt steps towards a balance of each equation's terms, for unknowns that are logarithms. A
// law of mass action is then nearly linear. The rule expects RootMetric::relative, which scales each equation
// by the terms that vary.
#pragma once

#include "roots/rules/levenberg_marquardt_rule.h"

namespace secant {

class ImbalanceRule final : public LevenbergMarquardtRule {
 public:
  ImbalanceRule(Workspace& workspace, RootStep& step, DampedNormalEquations& equations);

  void begin_stage() override;
  double first_radius(double usual) const override;
  double difference_step() const override;
  double observe_residual(ConstVector residual, Index jacobians) override;
  void compress(Vector residual) const override;
  Judgement judge(const Linearization& model, const RootTrial& trial) override;
  void archive(Archive& archive, Columns b) override;

 private:
  Vector imbalances_;  // at the last Jacobian
  Vector relaxation_;  // the factor on each in the Newton equation
};

}  // namespace secant
