#include "solvers/minimum_accuracy.h"

namespace secant {

AccuracyKeeper::AccuracyKeeper(MinimumState& state, MinimumEvidence& evidence)
    : Routine(state.context.gate),
      state_(state),
      progress_(state.progress),
      evidence_(evidence),
      gauge_(state.context.workspace, gate_, 1) {}

bool AccuracyKeeper::may_sharpen_differences() const {
  // Noise can make the best steps change for ever.
  constexpr Index most_retakes = 20;
  if (!state_.objective.differenced()) return false;
  if (progress_.accuracy.central) return progress_.gradient_stale && progress_.retakes < most_retakes;
  return gate_.settings().differences == DifferenceKind::automatic;
}

Task<> AccuracyKeeper::sharpen_differences() {
  Point& point = state_.trial;
  progress_.accuracy.central = gate_.settings().differences != DifferenceKind::forward;
  progress_.retakes += std::exchange(progress_.gradient_stale, false) ? 1 : 0;
  gate_.release(point);
  copy(state_.current.x, point.x);
  point.f = state_.current.f;
  const bool differenced = co_await state_.objective.difference_gradient(point);
  if (differenced) {
    copy(point.values, state_.current.values);
    state_.fit_difference_steps();
  }
  progress_.meets_tolerance = state_.objective.violations(state_.current) == 0;
  progress_.resume();
}

// The standard deviation of f, or NaN if it cannot be measured.
Task<double> AccuracyKeeper::measure_noise() {
  const double f = state_.current.f;
  Neighbourhood near = evidence_.neighbourhood(1e-2);
  double noise = not_a_number;
  for (double spacing = NoiseGauge::wide; spacing > 100 * epsilon;) {
    const bool measured = co_await gauge_.measure(near, spacing);
    if (!measured) break;
    const double found = gauge_.noise(0);
    // An f that has not changed at all may be rounded to few digits, which only a wider table shows.
    if (found == 0 && state_.trial.f == f && spacing == NoiseGauge::wide) {
      const bool wider = co_await gauge_.measure(near, 300 * NoiseGauge::wide);
      co_return wider ? std::min(gauge_.noise(0), 1e-6 * std::abs(f)) : 0;
    }
    // Where f has risen far, its noise says nothing of that at x. The floors may be to blame.
    const bool too_far = state_.trial.f - f > std::max(std::abs(f), 5 * found);
    // If no closer measurement follows, it is taken to be that of a sum of squares.
    if (found > 0 || std::isnan(noise))
      noise = too_far ? found * std::sqrt(std::abs(f) / (state_.trial.f - f)) : found;
    if (too_far && near.magnitudes.share > 0) {
      near.magnitudes.share = 0;
      continue;
    }
    // A finding of none may only mean that the fourth derivative hides it.
    if (!too_far && (found > 0 || spacing < NoiseGauge::wide)) break;
    spacing *= 1e-3;
  }
  co_return noise;
}

// The usual steps allow for rounding in terms as large as the stiffness of f. A sum of small squares has far
// less, and a noisy f far more. Returns whether they have changed.
Task<bool> AccuracyKeeper::fit_steps_to_noise(double noise) {
  if (!state_.objective.differenced()) co_return false;
  Accuracy& accuracy = progress_.accuracy;
  const Profile profile = co_await evidence_.profile(1);
  const double size = std::abs(state_.current.f);
  const double terms = std::max(size, profile.stiffness);
  if (terms == 0) co_return false;
  const bool lengthen = std::isnan(gate_.settings().noise) && noise / terms > 100 * accuracy.noise;
  if (lengthen) accuracy.noise = std::min(1e-4, noise / terms);
  const double best = std::cbrt((size + noise / accuracy.noise) / terms);
  const double share = accuracy.central && best < 0.3 ? std::max(best, 1e-3) : 1;
  co_return std::exchange(accuracy.step_share, share) != share || lengthen;
}

Task<bool> AccuracyKeeper::adapt_to_noise() {
  Accuracy& accuracy = progress_.accuracy;
  const double f = state_.current.f;
  // Rounding shrinks with f, so a measurement made far uphill is made again.
  const bool outdated =
      progress_.noise_f - f > std::max(0.5 * std::abs(progress_.noise_f), 100 * accuracy.noise_floor);
  if ((progress_.noise_measured && !outdated) || gate_.distributed()) co_return false;
  const double noise = co_await measure_noise();
  progress_.noise_measured = true;
  progress_.noise_f = f;
  if (std::isnan(noise)) co_return false;
  const double old_floor = std::exchange(accuracy.noise_floor, 0);
  if (3 * noise > state_.objective.rounding(f)) accuracy.noise_floor = noise;
  const bool new_steps = co_await fit_steps_to_noise(noise);
  if (new_steps) {
    co_await sharpen_differences();
  }
  if (!new_steps && accuracy.noise_floor == old_floor) co_return false;
  progress_.resume();
  co_return true;
}

}  // namespace secant
