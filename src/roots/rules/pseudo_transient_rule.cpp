#include "roots/rules/pseudo_transient_rule.h"

namespace secant {
namespace {

// With δ = 1, an unknown goes half the way to the root of its own equation. Any first δ from 1 to 100 does
// about as well.
constexpr double first_time_step = 10;
// The linear model's error |F(x + p) - F - Jp| / |F| is about proportional to δ. The next δ aims at
// wanted_miss, and a step is rejected above most_miss.
constexpr double wanted_miss = 0.5;
constexpr double most_miss = 2;
// δ grows by at most most_growth after an accepted step, and is multiplied by `cut` after a rejected one.
constexpr double most_growth = 10;
constexpr double cut = 0.25;
// Steps this short would take thousands to get anywhere. They are needed if equation j has little to do with
// unknown j.
constexpr double least_time_step = 1e-3;

}  // namespace

void PseudoTransientRule::begin_stage() {
  fill(diagonal_, 0);
  time_step_ = first_time_step;
}

void PseudoTransientRule::observe_jacobian(Columns jacobian, const Scaling& scaling, bool first) {
  jacobian.for_each([&](Index i, Index j, double& entry) {
    if (i != j) return;
    if (first) diagonal_[j] = entry / scaling.weights[j] / scaling.unknowns[j];
    entry += scaled_diagonal(scaling, j) / time_step_;
  });
}

bool PseudoTransientRule::propose(const Linearization& model) {
  if (!step_.follow_newton(model, 1, infinity)) step_.predict(model);
  return true;
}

// An updated matrix serves only for as long as its steps lower |F|. A shorter time step takes another matrix.
Judgement PseudoTransientRule::judge(const Linearization& model, const RootTrial& trial) {
  const bool accepted = model.exact ? adapt_time_step(model, trial)
                                    : trial.informative() && norm(trial.residual) < model.residual_norm;
  return {.accepted = accepted,
          .good = accepted,
          .needs_jacobian = true,
          .hopeless = time_step_ < least_time_step};
}

bool PseudoTransientRule::adapt_time_step(const Linearization& model, const RootTrial& trial) {
  const Scaling& scaling = *model.scaling;
  const ConstVector step = step_.p;
  const ConstVector before = model.residual;
  const ConstVector after = trial.residual;
  // Where the flow is unstable, as at ignition, too long an implicit step goes against it.
  double along_flow = 0;
  for (Index j = 0; j < step.size(); ++j)
    along_flow -= diagonal_[j] == 0 ? 0 : step[j] * before[j] / scaled_diagonal(scaling, j);
  const auto error = [&](Index i) { return after[i] + scaled_diagonal(scaling, i) * step[i] / time_step_; };
  const double miss = !trial.informative() ? infinity : norm_of(step.size(), error) / norm(before);
  const bool accepted = miss <= most_miss && along_flow >= 0;
  time_step_ =
      std::clamp(time_step_ * (accepted ? std::min(wanted_miss / miss, most_growth) : cut), epsilon, huge);
  return accepted;
}

void PseudoTransientRule::archive(Archive& archive, Columns /*b*/) {
  lost_diagonal_ = !archive.section("pseudo_transient", 1, [&] {
    archive.reals("diagonal", diagonal_);
    archive.real("time_step", time_step_);
  });
}

}  // namespace secant
