#include "steps/pseudo_time.h"

namespace secant {
namespace {

// In a step of 1, an unknown goes half the way to the root of its own equation. From 1 to 100 makes little
// difference.
constexpr double first_time_step = 10;
// The linear model's miss, as a share of |F|, is about proportional to δ. This is what δ aims for, and the
// most that is accepted.
constexpr double wanted_miss = 0.5;
constexpr double most_miss = 2;
// The factors on δ after a step that was accepted, at most, and after one that was not.
constexpr double most_growth = 10;
constexpr double cut = 0.25;
// Steps this short would take thousands to get anywhere.
constexpr double least_time_step = 1e-3;

}  // namespace

void PseudoTime::reset() {
  fill(diagonal_, 0);
  time_step_ = first_time_step;
}

void PseudoTime::shift(Columns jacobian, const Scaling& scaling, bool first) {
  jacobian.for_each([&](Index i, Index j, double& entry) {
    if (i != j) return;
    if (first) diagonal_[j] = entry / scaling.weights[j] / scaling.unknowns[j];
    entry += scaled_diagonal(scaling, j) / time_step_;
  });
}

bool PseudoTime::judge(const Scaling& scaling, ConstVector step, ConstVector before, ConstVector after) {
  // Where the flow is unstable, as at ignition, too long an implicit step goes against it.
  double along_flow = 0;
  for (Index j = 0; j < step.size(); ++j)
    along_flow -= diagonal_[j] == 0 ? 0 : step[j] * before[j] / scaled_diagonal(scaling, j);
  const auto error = [&](Index i) { return after[i] + scaled_diagonal(scaling, i) * step[i] / time_step_; };
  const double miss = after.empty() ? infinity : norm_of(step.size(), error) / norm(before);
  const bool accepted = miss <= most_miss && along_flow >= 0;
  time_step_ =
      std::clamp(time_step_ * (accepted ? std::min(wanted_miss / miss, most_growth) : cut), epsilon, huge);
  return accepted;
}

bool PseudoTime::lost() const { return time_step_ < least_time_step; }

void PseudoTime::archive(Archive& archive) {
  archive.reals("root.flow_diagonal", diagonal_);
  archive.real("root.time_step", time_step_);
}

}  // namespace secant
