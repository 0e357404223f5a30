// A trust region in which any step but Newton's is Levenberg and Marquardt's, from the true Jacobian. Such
// steps settle the well-conditioned directions first, and keep clear of the nearly singular ones.
#pragma once

#include "roots/rules/damped_normal_equations.h"
#include "roots/rules/trust_region_rule.h"

namespace secant {

class LevenbergMarquardtRule : public TrustRegionRule {
 public:
  LevenbergMarquardtRule(RootStep& step, DampedNormalEquations& equations,
                         StageProgress measure = StageProgress::steps)
      : TrustRegionRule(step, RegionKind::truncated_cg, measure), equations_(equations) {}

  void restart() override;
  // 0 leaves it to propose(), which takes it from the Cauchy step.
  double first_radius(double /*usual*/) const override { return 0; }
  void observe_jacobian(Columns jacobian, const Scaling& /*scaling*/, bool /*first*/) override {
    equations_.load(jacobian);
  }
  bool propose(const Linearization& model) override;
  Judgement judge(const Linearization& model, const RootTrial& trial) override;
  void archive(Archive& archive, Columns b) override;

 protected:
  DampedNormalEquations& equations_;

 private:
  double cauchy_length(const Linearization& model);
};

}  // namespace secant
