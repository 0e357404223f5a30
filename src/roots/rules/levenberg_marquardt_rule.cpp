#include "roots/rules/levenberg_marquardt_rule.h"

namespace secant {
namespace {

// The first radius is cautious_multiple times the Cauchy step, since a long first step is what has made the
// first stage fail. Each step costs a Jacobian, so the radius grows by `growth`, and not by 2.
constexpr double cautious_multiple = 2;
constexpr double growth = 3;

}  // namespace

void LevenbergMarquardtRule::restart() {
  TrustRegionRule::restart();
  equations_.reset();
}

// The distance to the model's minimum along its gradient, or 1 if that vanishes.
double LevenbergMarquardtRule::cauchy_length(const Linearization& model) {
  model.b->multiply_transpose(model.residual, step_.work);
  const double slope = norm(step_.work);
  scale(step_.work, 1 / slope);
  model.b->multiply(step_.work, step_.predicted);
  const double length = slope / norm(step_.predicted) / norm(step_.predicted);
  return std::isnormal(length) ? length : 1;
}

// Conjugate gradients stand in for normal equations that cannot be factored.
bool LevenbergMarquardtRule::propose(const Linearization& model) {
  if (step_.radius == 0) step_.radius = cautious_multiple * cauchy_length(model);
  if (step_.follow_newton(model, 1, step_.radius)) return true;
  if (!model.exact) return false;
  const Subproblem problem = step_.subproblem(model);
  if (!equations_.find_step(problem, step_.p)) {
    step_.region.find_step(problem, RegionKind::truncated_cg, step_.p);
  } else if (model.box->confines()) {
    step_.region.respect_bounds(problem, false, step_.p);
  }
  step_.predict(model);
  return true;
}

Judgement LevenbergMarquardtRule::judge(const Linearization& model, const RootTrial& trial) {
  equations_.observe_trial();
  return adapt_radius(model, trial, growth, 1);
}

void LevenbergMarquardtRule::archive(Archive& archive, Columns b) {
  TrustRegionRule::archive(archive, b);
  equations_.archive(archive, b);
}

}  // namespace secant
