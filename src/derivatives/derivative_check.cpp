#include "derivatives/derivative_check.h"

#include <cfloat>

namespace secant {
namespace {

// The first step is this fraction of the cube root of the noise, which is the best for a formula of second
// order.
constexpr double step_fraction = 0.2;
// A derivative is suspected if it differs from the estimate by this fraction, beyond what rounding explains.
constexpr double relative_tolerance = 1e-4;
// The error in one value is bounded by these multiples of its relative noise and of its standard deviation.
constexpr double relative_noise_margin = 50;
constexpr double deviation_margin = 10;
// A suspicion is confirmed with a step this much longer, to the other side, and then with a step between the
// two that is no simple multiple of either.
constexpr double far_factor = 30;
constexpr double middle_factor = 0.23 * far_factor;
// The estimates must agree to this fraction of their distance from the supplied derivative.
constexpr double agreement_fraction = 0.01;
// An estimate on another scale acquits the derivative if it comes this much nearer to it.
constexpr double acquittal_fraction = 0.1;
constexpr double finer_scale = 1e-3;
// A relative step that changes any function which depends on the unknown at all.
constexpr double wide_step = 0.02;

}  // namespace

DerivativeCheck::DerivativeCheck(Workspace& workspace, Problem& problem, Index rows)
    : Routine(problem),
      predicted_(workspace.take(rows)),
      rounding_(workspace.take(rows)),
      near_estimate_(workspace.take(rows)),
      far_estimate_(workspace.take(rows)) {}

double DerivativeCheck::direction(const CheckJob& job, Block block, Index j) const {
  if (j < block.first || j >= block.last) return 0;
  const Pattern* pattern = job.supplied.pattern;
  if (block.outside_row != any_column && pattern->find(block.outside_row, j) != pattern->entries()) return 0;
  return job.near.direction(0, j, 2 * far_factor * step_);
}

// The one-sided formula of second order, (4 f(h) - f(2h) - 3 f(0)) / 2h.
Task<bool> DerivativeCheck::estimate(const CheckJob& job, Block block, double step, Vector out) {
  const Point& at = *job.near.at;
  const Point& probe = *job.near.probe;
  fill(out, 0);
  for (const double multiple : {1.0, 2.0}) {
    job.near.place(multiple * step, [&](Index j) { return direction(job, block, j); });
    const bool usable = co_await job.near.evaluate();
    if (!usable) co_return false;
    const double weight = (multiple == 1 ? 2 : -0.5) / step;
    for (Index i = 0; i < job.supplied.rows; ++i) {
      const double value = job.of_value ? probe.f : probe.values[i];
      const double base = job.of_value ? at.f : at.values[i];
      out[i] += weight * (value - base);
      // A value that does not change at all may be held in single precision.
      const double noise =
          std::max(relative_noise_margin * job.relative_noise, value == base ? FLT_EPSILON : 0.0);
      // The last term is for the rounding in the probe's own x.
      const double error =
          noise * std::max(std::abs(value), std::abs(base)) +
          deviation_margin * (job.absolute_noise + epsilon * std::abs((value - base) / step));
      rounding_[i] = std::max(rounding_[i], std::abs(weight) * error);
    }
  }
  co_return true;
}

// A derivative is contradicted only if two estimates agree with each other far better than with it. Noise,
// a kink or a poor step all make the estimates disagree.
Task<bool> DerivativeCheck::contradicts(const CheckJob& job, Block block) {
  const Point& at = *job.near.at;
  bool other_side_open = true;
  fill(predicted_, 0);
  fill(rounding_, job.supplied_rounding);
  for (Index j = block.first; j < block.last; ++j) {
    const double move = direction(job, block, j);
    job.supplied.for_column(j, [&](Index i, double entry) { predicted_[i] += entry * move; });
    other_side_open = other_side_open && box().contains(j, at.x[j] - 2 * far_factor * step_ * move);
  }
  const auto gap = [&](Index i) {
    const double difference = std::abs(near_estimate_[i] - predicted_[i]);
    return difference > relative_tolerance * std::abs(predicted_[i]) + rounding_[i] ? difference : 0;
  };

  const bool estimated = co_await estimate(job, block, step_, near_estimate_);
  bool suspect = false;
  for (Index i = 0; estimated && i < job.supplied.rows; ++i) suspect = suspect || gap(i) > 0;
  if (!suspect) co_return false;

  const double far_step = (other_side_open ? -far_factor : far_factor) * step_;
  const bool confirmed = co_await estimate(job, block, far_step, far_estimate_);
  for (Index i = 0; confirmed && i < job.supplied.rows; ++i) {
    if (std::abs(near_estimate_[i] - far_estimate_[i]) < agreement_fraction * gap(i)) {
      row_ = i;
      measured_ = near_estimate_[i];
      claimed_ = predicted_[i];
      co_return true;
    }
  }
  co_return false;
}

// Two estimates can agree by chance, and both miss a function that varies on a scale below their steps.
Task<bool> DerivativeCheck::contradiction_stands(const CheckJob& job, Block block) {
  const double gap = std::abs(measured_ - claimed_);
  const bool between = co_await estimate(job, block, middle_factor * step_, far_estimate_);
  if (between && std::abs(far_estimate_[row_] - measured_) > agreement_fraction * gap) co_return false;
  const double x = job.near.at->x[block.first];
  const double size = job.near.sizes(block.first, x);
  if (measured_ == 0) {
    // Near zero, a difference of large terms may not change at all. Then a long step does change it.
    const bool wide = co_await estimate(job, block, wide_step * std::max(1.0, 1 / size), far_estimate_);
    if (wide && far_estimate_[row_] != 0) co_return false;
  }
  // The size of an unknown near zero is a guess, so the steps for its own size and for size 1 get a say.
  for (const double fraction : {finer_scale * (x == 0 ? 1 : std::abs(x) / size), 1 / size}) {
    if (fraction > finer_scale && fraction < far_factor) continue;
    const bool estimated = co_await estimate(job, block, fraction * step_, far_estimate_);
    if (estimated && far_estimate_[row_] != 0 &&
        std::abs(far_estimate_[row_] - claimed_) < acquittal_fraction * gap)
      co_return false;
  }
  co_return true;
}

Task<Fault> DerivativeCheck::find_fault(const CheckJob& job) {
  const Index n = job.supplied.columns;
  const Index blocks = std::min(n, job.blocks);
  step_ = step_fraction * std::cbrt(job.relative_noise);
  for (Index k = 0; k < blocks; ++k) {
    Block block{k * n / blocks, (k + 1) * n / blocks, any_column};
    const bool wrong = co_await contradicts(job, block);
    if (!wrong) continue;
    if (job.supplied.pattern != nullptr) {
      // A missing entry also spoils the differenced entries of its row, so it is looked for first.
      const Block outside{0, n, row_};
      const bool missing = co_await contradicts(job, outside);
      if (missing && row_ == outside.outside_row) block = outside;
    }
    if (job.pattern_only && block.outside_row == any_column) continue;
    while (block.last - block.first > 1) {
      const Block left{block.first, (block.first + block.last) / 2, block.outside_row};
      const bool in_left = co_await contradicts(job, left);
      (in_left ? block.last : block.first) = left.last;
    }
    const bool located = co_await contradicts(job, block);
    if (!located) continue;
    const bool stands = co_await contradiction_stands(job, block);
    if (!stands) continue;
    co_return describe(job, block);
  }
  co_return nullptr;
}

const char* DerivativeCheck::describe(const CheckJob& job, Block block) {
  const Index j = block.first;
  const double move = direction(job, block, j);
  const Pattern* pattern = job.supplied.pattern;
  const Index base = pattern != nullptr ? static_cast<Index>(pattern->base()) : 0;
  const char* name = traits_of(options().kind()).matrix_name;
  if (job.of_value) {
    message_.format(
        "gradient[%zu] (counting from 0) is %.6g, but differences of f give %.6g; correct that entry", j,
        claimed_ / move, measured_ / move);
  } else if (pattern != nullptr && pattern->find(row_, j) == pattern->entries()) {
    message_.format(
        "%s entry (%zu, %zu) (counting from %zu) is missing from the pattern, but differences give %.6g; add "
        "it",
        name, row_ + base, j + base, base, measured_ / move);
  } else {
    message_.format(
        "%s entry (%zu, %zu) (counting from %zu) is %.6g, but differences give %.6g; correct that entry",
        name, row_ + base, j + base, base, claimed_ / move, measured_ / move);
  }
  return message_.text();
}

}  // namespace secant
