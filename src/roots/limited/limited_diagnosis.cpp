#include "roots/limited/limited_diagnosis.h"

namespace secant {
namespace {

// Short of a tolerance, the search goes on until the step is this small beside x. It is under ε because a
// norm hides the entries that can still change.
constexpr double unresolved_step = 0.01 * epsilon;
// A declared noise explains a residual that an error in x of so many times that noise does.
constexpr double noise_multiple = 30;
// GMRES aims at this fraction of what the stopping test allows, so that one more step is seldom needed.
constexpr double needed_margin = 0.3;
// Newton-Krylov goes on until H's step is this small, and its own estimate of the error is coarse_root. That
// estimate may exceed H's only so far that a residual at the level of rounding still passes.
constexpr double negligible_step = 1e-11;
constexpr double most_excess = 1e7;
// A residual that is small beside its terms can still hide a large smooth error. So until |F| has fallen to
// convincing_fall, the test is stricter in proportion, by at most a factor that leaves room for
// rounding.
constexpr double largest_safety_factor = 2e3;
// Unknowns under this fraction of the others may be a field in other units, which a norm does not see. If
// their equations do not hold to so many digits, a method that can scale them should take over.
constexpr double overlooked_fraction = 1e-8;
constexpr double overlooked_distance = 1e-6;
// The noise is measured in this many equations, and explains an F of so many times its norm.
constexpr Index noise_samples = 32;
constexpr double noise_norms = 5;

}  // namespace

LimitedDiagnosis::LimitedDiagnosis(Workspace& workspace, Problem& problem, bool has_successor)
    : Routine(problem),
      has_successor_(has_successor),
      table_(workspace, problem, std::min(problem.size(), noise_samples)) {}

void LimitedDiagnosis::begin() {
  start_norm_ = start_size_ = 0;
  drift_ = {};
}

void LimitedDiagnosis::observe_start(double norm, double size) {
  if (start_norm_ > 0) return;
  start_norm_ = norm;
  start_size_ = size;
}

// Without the caller's scales, every unknown has the same typical size.
Sizes LimitedDiagnosis::inferred_sizes(const LimitedPosition& at) const {
  return Sizes::inferred({}, std::max(start_size_, at.size) / root_of_size());
}

Sizes LimitedDiagnosis::sizes(const LimitedPosition& at) const {
  const ConstVector given = options().vectors().unknown_scale;
  return given.empty() ? inferred_sizes(at) : Sizes::given(given);
}

double LimitedDiagnosis::safety_factor(const LimitedPosition& at) const {
  return std::clamp(at.norm / start_norm_ / convincing_fall, 1.0, largest_safety_factor);
}

// H's step relative to x.
double LimitedDiagnosis::secant_error(const LimitedPosition& at) const {
  if (at.size == 0 && start_size_ == 0) return huge;
  return safety_factor(at) * at.step /
         (at.size + root_floor_fraction * inferred_sizes(at).floor(0) * root_of_size());
}

// H knows only a few of the slow modes, and so its step can be far shorter than the error.
double LimitedDiagnosis::krylov_error(const LimitedPosition& at) const {
  const double excess = at.amplification * at.merit / at.step;
  return secant_error(at) * (excess > 1 ? std::min(excess, most_excess) : 1);
}

RootEstimate LimitedDiagnosis::estimate_error(const LimitedPosition& at) {
  drift_.observe(at.norm, at.size);
  const double error = secant_error(at);
  const bool failing = error <= unresolved_step * safety_factor(at);
  if (failing || std::isnan(at.amplification))
    return {.error = failing ? error / safety_factor(at) : error, .failing = failing};
  return {.error = krylov_error(at), .contracting = error > negligible_step};
}

double LimitedDiagnosis::needed_fraction(const LimitedPosition& at) const {
  if (settings().residual_tolerance >= 0) return needed_margin * settings().residual_tolerance / at.norm;
  if (settings().step_tolerance >= 0) return needed_margin * settings().step_tolerance / krylov_error(at);
  return needed_margin * std::min(negligible_step / secant_error(at), coarse_root / krylov_error(at));
}

Task<RootMeasurements> LimitedDiagnosis::measure(const Point& current, Point& probe, RootConvergence& test,
                                                 double distance, const LimitedPosition& at) {
  const Neighbourhood near{&problem_, &current, &probe, sizes(at).with_fraction(root_floor_fraction)};
  const bool confirmed = co_await test.within_backward_error(near, distance);
  co_return RootMeasurements{.backward_error = confirmed && !run_off(at) ? distance : infinity,
                             .limited_memory = true};
}

bool LimitedDiagnosis::run_off(const LimitedPosition& at) const {
  return drift_.drifted(at.size) || has_run_off(at.norm, start_norm_, at.size, start_size_);
}

bool LimitedDiagnosis::overlooks_unknowns(const Point& current, const LimitedPosition& at) const {
  const double least = overlooked_fraction * at.size / root_of_size();
  return options().may_scale_unknowns() &&
         std::ranges::any_of(current.x, [least](double x) { return std::abs(x) < least; });
}

Task<RootMeasurements> LimitedDiagnosis::confirm(const Point& current, Point& probe, RootConvergence& test,
                                                 RootEstimate estimate, LimitedPosition at) {
  const double distance = test.distance_to_confirm(estimate, precise_root / safety_factor(at));
  const RootMeasurements measured = co_await measure(current, probe, test, distance, at);
  if (measured.backward_error < infinity && has_successor_ && overlooks_unknowns(current, at)) {
    const Neighbourhood without_floors{&problem_, &current, &probe, sizes(at).with_fraction(0)};
    const double wider = std::max(distance, overlooked_distance);
    const bool holds = co_await test.within_backward_error(without_floors, wider);
    if (!holds) co_return RootMeasurements{.stalled = true};
  }
  RootMeasurements found = measured;
  found.forward_error = test.forward_error(estimate);
  co_return found;
}

Task<RootMeasurements> LimitedDiagnosis::examine_noise(const Point& current, Point& probe,
                                                       RootConvergence& test, LimitedPosition at) {
  const Neighbourhood near{&problem_, &current, &probe, sizes(at)};
  const StallNoise noise = co_await measure_residual_noise(near, table_, settings().declared_noise(), false);
  RootMeasurements found{.noisy = noise.notable() && !run_off(at), .limited_memory = true};
  if (!found.noisy || norm(current.values) > noise_norms * noise.norm) co_return found;
  const bool root = co_await test.rises_out_of_noise(near, noise.norm);
  found.within_noise = root;
  co_return found;
}

Task<RootMeasurements> LimitedDiagnosis::explain_stall(const Point& current, Point& probe,
                                                       RootConvergence& test, LimitedPosition at) {
  const double distance =
      std::max(precise_root / safety_factor(at), noise_multiple * settings().declared_noise());
  const RootMeasurements measured = co_await measure(current, probe, test, distance, at);
  RootMeasurements found = measured;
  found.within_noise = found.backward_error < infinity;
  if (!found.within_noise && !problem_.distributed()) {
    const RootMeasurements examined = co_await examine_noise(current, probe, test, at);
    found.within_noise = examined.within_noise;
  }
  found.exhausted = true;
  co_return found;
}

void LimitedDiagnosis::archive(Archive& archive) {
  archive.real("start.norm", start_norm_);
  archive.real("start.size", start_size_);
  drift_.archive(archive);
}

}  // namespace secant
