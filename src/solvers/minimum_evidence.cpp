#include "solvers/minimum_evidence.h"

namespace secant {

using namespace minimum_test;

MinimumEvidence::MinimumEvidence(MinimumState& state)
    : Routine(state.context.evaluator),
      state_(state),
      progress_(state.progress),
      marks_(state.context.workspace.take<unsigned char>(state.n)) {}

Neighbourhood MinimumEvidence::neighbourhood(double share) const {
  return state_.around(state_.magnitudes(share));
}

double MinimumEvidence::relative_error(double share) const {
  if (!progress_.full_direction || std::isnan(progress_.sizes.slope)) return infinity;
  if (progress_.sizes.gradient == 0) return 0;
  if (progress_.guessed && !state_.limited()) return infinity;
  const Magnitudes magnitudes = state_.magnitudes(share);
  if (!state_.exacting()) {
    const double floor =
        share * std::min(1.0, magnitudes.reach) * std::sqrt(static_cast<double>(evaluator_.total_size()));
    return 0.1 * progress_.sizes.length / (progress_.sizes.position + floor);
  }
  const bool strict = !state_.objective.differenced() && progress_.phase != MinimumProgress::Phase::stalled;
  double error = 0;
  for (Index j = 0; j < state_.n; ++j) {
    const double x = state_.current.x[j];
    const double change = state_.direction[j];
    error = std::max(error, strict ? magnitudes.relative(j, x, change) : std::abs(change) / magnitudes(j, x));
  }
  return error;
}

Effect MinimumEvidence::local_effect() const {
  const Point& at = state_.current;
  const Magnitudes magnitudes = state_.magnitudes(floor_share);
  Effect effect;
  for (Index j = 0; j < state_.n; ++j) {
    const double slope = std::abs(state_.context.box.projected(j, at.x[j], at.values[j]));
    effect.pure += slope * std::abs(at.x[j]);
    effect.floored += slope * magnitudes(j, at.x[j]);
  }
  return effect;
}

Task<Effect> MinimumEvidence::effect() {
  const Effect local = local_effect();
  std::array<double, 2> sums = {local.pure, local.floored};
  co_await evaluator_.sum(sums);
  co_return Effect{sums[0], sums[1]};
}

bool MinimumEvidence::negligible(double effect) const { return effect <= 1e-6 * std::abs(state_.current.f); }

bool MinimumEvidence::predicts_zero() const {
  // A model that promises far more than there is, or a long step, knows nothing.
  const double share = -progress_.sizes.slope / std::abs(state_.current.f);
  return state_.current.f == 0 ||
         (share >= 0.1 && share <= 100 && !progress_.guessed && relative_error() <= 1e-6);
}

bool MinimumEvidence::vanishes(double stiffness, double distance) const {
  return std::abs(state_.current.f) <= stiffness * distance * distance;
}

bool MinimumEvidence::lost_in_noise() const {
  return std::abs(state_.current.f) <= 30 * progress_.accuracy.noise_floor;
}

bool MinimumEvidence::at_origin() const {
  const double start_size =
      std::min(std::sqrt(static_cast<double>(evaluator_.total_size())), progress_.start_size);
  // A singular minimum there is known sooner by f than by x.
  const bool spent = std::abs(state_.current.f) <= epsilon * std::abs(progress_.start_f);
  return progress_.sizes.position <= (spent ? 1e-4 : 1e-6) * start_size;
}

// At a minimum, the gradient that rounding leaves is far too small to account for what the last stretch of
// the way there has gained.
bool MinimumEvidence::in_valley(const Effect& effect, double stiffness) const {
  if (negligible(effect.floored) || lost_in_noise() || vanishes(stiffness, 10 * epsilon)) return false;
  // Under noise that is more than rounding, x wanders at any minimum.
  const double f = state_.current.f;
  if (state_.objective.rounding(f) > 1e4 * epsilon * (stiffness + std::abs(f))) return false;
  return late_fall() < std::max(0.03 * effect.pure, 10 * epsilon * stiffness);
}

Task<Profile> MinimumEvidence::profile(double share) {
  const Point& at = state_.current;
  const Neighbourhood near = neighbourhood(share);
  const auto direction = [&](Index j) {
    // A differenced entry of zero may only be rounding, so that unknown moves too.
    const bool still =
        at.values[j] == 0 ? !state_.objective.differenced() : near.box->blocks(j, at.x[j], -at.values[j]);
    const double floor =
        std::min(near.magnitudes.floor(j), state_.step_sizes.empty() ? infinity : state_.step_sizes[j]);
    return still ? 0 : std::copysign(std::abs(at.x[j]) + floor, -at.values[j]);
  };
  double slope = 0;
  for (Index j = 0; j < state_.n; ++j) slope += at.values[j] * direction(j);
  double distance = 1e-2;
  std::array<double, 3> sums = {0, 0, 1};  // the slope, f at the probe, and failures
  // A minimum may lie very near the edge of the domain.
  for (int attempt = 0; attempt < 7 && sums[2] != 0; ++attempt) {
    distance *= 0.1;
    near.place(evaluator_, distance, direction);
    const bool usable = co_await evaluator_.probe(state_.trial);
    sums = {slope, usable ? state_.trial.f : 0, usable ? 0.0 : 1.0};
    co_await evaluator_.sum(sums);
  }
  const double noise = 30 * state_.objective.rounding(at.f);
  const double fall = -sums[0] * distance;
  const double rise = sums[2] != 0 ? 0 : sums[1] - at.f + fall;
  const double stiffness = rise / distance / distance;
  if (fall <= noise || rise <= fall) co_return Profile{fall <= noise, stiffness};
  // The depth of the parabola. A differenced gradient is also excused if its error can account for the slope.
  const double depth = fall / (4 * rise) * fall;
  co_return Profile{depth <= noise || (state_.objective.differenced() && fall <= 1e-4 * rise), stiffness};
}

// An unknown whose true scale is far above its size has no effect to speak of, but still promises a fall of
// g² / 2f″.
bool MinimumEvidence::flat_along_axes(double stiffness) const {
  const Point& at = state_.current;
  const double noise = state_.objective.rounding(at.f);
  const double relative_step = progress_.accuracy.central_step();
  for (Index j = 0; j < state_.n; ++j) {
    const double slope = std::abs(state_.context.box.projected(j, at.x[j], at.values[j]));
    const double step = relative_step * std::max(std::abs(at.x[j]), state_.step_sizes[j]);
    const double curvature = std::max(std::abs(state_.curvatures[j]), noise / step / step);
    if (!(slope * step > noise)) continue;
    if (slope / curvature * slope > 30 * noise + 1e-12 * stiffness) return false;
    // One that has never left zero may hide a soft direction, which only a Hessian shows.
    if (progress_.restarts == 0 && state_.n <= most_for_second_differences &&
        curvature * at.x[j] * at.x[j] < 1e-8 * stiffness && !vanishes(stiffness, loose_error))
      return false;
  }
  return true;
}

Task<bool> MinimumEvidence::rounds_unknowns() {
  if (evaluator_.distributed()) co_return false;
  const Neighbourhood near = neighbourhood(0);
  near.place(evaluator_, tight_error, [&](Index j) { return near.direction(1, j, tight_error); });
  const bool usable = co_await evaluator_.probe(state_.trial);
  co_return (usable && state_.trial.f == state_.current.f);
}

Task<bool> MinimumEvidence::certain_by_differences() {
  const Effect found = co_await effect();
  const Profile line = co_await profile(1);
  if (!line.flat || in_valley(found, line.stiffness) || !flat_along_axes(line.stiffness)) co_return false;
  // An f of exactly zero may be a coarsely rounded one.
  if (state_.current.f == 0 && !progress_.noise_measured) co_return false;
  const double noise = progress_.accuracy.noise_floor;
  const bool zero =
      at_origin() || (vanishes(line.stiffness, loose_error) && noise <= epsilon * line.stiffness);
  // The error of the formula goes with the square of the step, and can hide a gradient.
  const double step = progress_.accuracy.central_step();
  // A large f hides one too.
  const bool resolved =
      line.stiffness == 0 || epsilon * std::abs(state_.current.f) <= 1e-6 * step * line.stiffness;
  co_return zero || (resolved && negligible(std::max(found.floored, 1e-2 * step * step * line.stiffness)));
}

Task<Finding> MinimumEvidence::examine(double distance, double share) {
  const Effect found = co_await effect();
  const Neighbourhood near = neighbourhood(share);
  const Variation variation = co_await gradient_variation(evaluator_, near, distance, marks_);
  const bool valley = in_valley(found, variation.stiffness);
  const bool zero =
      predicts_zero() || at_origin() || lost_in_noise() || vanishes(variation.stiffness, loose_error);
  co_return Finding{.rests = variation.within && !valley,
                    .vouched = zero || negligible(found.floored),
                    .lost = valley && epsilon * variation.stiffness >= std::abs(state_.current.f)};
}

}  // namespace secant
