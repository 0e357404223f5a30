#include "solvers/minimum_accuracy.h"

namespace secant {

AccuracyKeeper::AccuracyKeeper(MinimumState& state, MinimumEvidence& evidence)
    : Routine(state.context.evaluator),
      state_(state),
      progress_(state.progress),
      evidence_(evidence),
      gauge_(state.context.workspace, evaluator_, 1) {}

bool AccuracyKeeper::may_sharpen_differences() const {
  // Noise can make the best steps change for ever.
  constexpr Index most_retakes = 20;
  if (!state_.objective.differenced()) return false;
  if (progress_.accuracy.central) return progress_.gradient_stale && progress_.retakes < most_retakes;
  return evaluator_.settings().differences == DifferenceKind::automatic;
}

Task<> AccuracyKeeper::sharpen_differences() {
  Point& point = state_.trial;
  progress_.accuracy.central = evaluator_.settings().differences != DifferenceKind::forward;
  progress_.retakes += std::exchange(progress_.gradient_stale, false) ? 1 : 0;
  evaluator_.release(point);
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

// Tables of f at closer and closer spacing, until one stays low enough to tell of the noise at x.
Task<AccuracyKeeper::Noise> AccuracyKeeper::close_in(const Neighbourhood& near) {
  const double f = state_.current.f;
  Noise noise;
  double wider = 0;
  for (const double spacing : {NoiseGauge::wide, 1e-3 * NoiseGauge::wide, 1e-6 * NoiseGauge::wide}) {
    const bool measured = co_await gauge_.measure(near, spacing);
    if (!measured) break;
    const double found = gauge_.noise(0);
    const double rise = state_.trial.f - f;
    // An f that has not changed at all is rounded to few digits, which only a wider table shows.
    if (found == 0 && rise == 0) {
      if (wider > 0) co_return Noise{wider};
      const double resolution = co_await measure_resolution();
      co_return Noise{resolution};
    }
    // Noise that does not shrink with the spacing is also there at x.
    if (wider > 0 && found > 0.1 * wider) co_return Noise{found};
    wider = found;
    noise.from_afar = rise > std::max(std::abs(f), 5 * found);
    // That of a sum of squares goes with its root.
    noise.deviation = noise.from_afar ? found * std::sqrt(std::max(std::abs(f), found) / rise) : found;
    // A finding of none may only mean that the fourth derivative hides it.
    if (!noise.from_afar && (found > 0 || spacing < NoiseGauge::wide)) break;
  }
  co_return noise;
}

// The standard deviation of f, or NaN if it cannot be measured.
Task<double> AccuracyKeeper::measure_noise() {
  const Neighbourhood near = evidence_.neighbourhood(1e-2);
  const Noise noise = co_await close_in(near);
  bool floors_matter = false;
  for (Index j = 0; j < state_.n; ++j)
    floors_matter = floors_matter || std::abs(state_.current.x[j]) < 1e-3 * near.magnitudes.floor(j);
  if (!noise.from_afar || !floors_matter) co_return noise.deviation;
  const Neighbourhood pure = evidence_.neighbourhood(0);
  const Noise without_floors = co_await close_in(pure);
  co_return without_floors.deviation;
}

Task<bool> AccuracyKeeper::value_is_rounding() {
  const Neighbourhood near = evidence_.neighbourhood(0);
  const bool measured = co_await gauge_.measure(near, minimum_test::rounding_error);
  co_return measured && (gauge_.noise(0) == 0 || std::abs(state_.current.f) <= 30 * gauge_.noise(0));
}

Task<double> AccuracyKeeper::measure_resolution() {
  const Neighbourhood near = evidence_.neighbourhood(1);
  const bool measured = co_await gauge_.measure(near, 300 * NoiseGauge::wide);
  // More than this would be the edge of a plateau.
  const double most = 1e-6 * std::max(std::abs(state_.current.f), std::abs(progress_.start_f));
  co_return measured ? std::min(gauge_.noise(0), most) : 0;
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
  const bool lengthen = std::isnan(evaluator_.settings().noise) && noise / terms > 100 * accuracy.noise;
  if (lengthen) accuracy.noise = std::min(1e-4, noise / terms);
  const double best = std::cbrt((size + noise / accuracy.noise) / terms);
  const double share = accuracy.central && noise > 0 && best < 0.3 ? std::max(best, 1e-3) : 1;
  co_return std::exchange(accuracy.step_share, share) != share || lengthen;
}

Task<bool> AccuracyKeeper::adapt_to_noise() {
  Accuracy& accuracy = progress_.accuracy;
  const double f = state_.current.f;
  // Rounding shrinks with f, so a measurement made far uphill is made again.
  const bool outdated =
      progress_.noise_f - f > std::max(0.5 * std::abs(progress_.noise_f), 100 * accuracy.noise_floor);
  if ((progress_.noise_measured && !outdated) || evaluator_.distributed()) co_return false;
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
  // A zero that has proved exact is news too.
  if (!new_steps && accuracy.noise_floor == old_floor && f != 0) co_return false;
  progress_.resume();
  co_return true;
}

}  // namespace secant
