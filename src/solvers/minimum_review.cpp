#include "solvers/minimum_review.h"

#include "solvers/minimum_outcomes.h"

namespace secant {
namespace {

using namespace minimum_test;

// Forward differences are trusted only while steps are this much longer than their own.
constexpr double forward_margin = 100;

constexpr Outcome underflow = {
    SECANT_AT_PRECISION,
    "f has fallen until it underflows, and may have no minimum; if x is too large, set bounds"};

}  // namespace

MinimumReview::MinimumReview(MinimumState& state, MinimumEvidence& evidence, AccuracyKeeper& accuracy)
    : Routine(state.context.evaluator),
      state_(state),
      progress_(state.progress),
      evidence_(evidence),
      accuracy_(accuracy) {}

bool MinimumReview::unbounded() const {
  const Point& at = state_.current;
  if (at.f < progress_.accuracy.unbounded_below) return true;
  const double fall = progress_.start_f - at.f;
  if (progress_.sizes.position < 1e50 * std::max(1.0, progress_.start_size) || !(fall > 0) ||
      state_.context.plan.plain())
    return false;
  // An x that has run off shows it only if f has not levelled out on the way, at zero or elsewhere.
  if (at.f >= 0 && at.f < 1e-2 * fall) return false;
  const double least = 1e-4 * std::min(std::abs(at.f), fall);
  return evidence_.late_fall() >= least && (evaluator_.distributed() || -dot(at.values, at.x) >= least);
}

bool MinimumReview::underflows() const {
  constexpr double least = 1e-290;
  const double f = state_.current.f;
  return f > 0 && f < least && progress_.start_f > least / epsilon;
}

// A singular minimum is approached ever more slowly, so once the gradient and the steps are tiny a probe
// looks now and then whether rounding has been reached.
bool MinimumReview::crawling() const {
  const Index iterations = evaluator_.counts().iterations;
  const DirectionSizes& sizes = progress_.sizes;
  if (iterations < progress_.next_crawl_check) return false;
  const bool differenced = state_.objective.differenced();
  if (iterations >= 100 && sizes.length <= (differenced ? tight_error : rounding_error) * sizes.position)
    return true;
  return (!differenced || evidence_.at_origin()) && sizes.gradient <= epsilon * progress_.start_gradient &&
         sizes.length <= 1e-7 * std::max(sizes.position, std::min(1.0, progress_.start_size));
}

bool MinimumReview::looks_solved() const {
  if (progress_.meets_tolerance || underflows()) return true;
  if (accuracy_.may_sharpen_differences())
    return evidence_.relative_error(1) <= forward_margin * std::sqrt(progress_.accuracy.noise);
  if (evaluator_.settings().gradient_tolerance >= 0) return false;
  const double error = evidence_.relative_error();
  const bool differenced = state_.objective.differenced();
  if (!std::isfinite(error)) return false;
  if (error >= progress_.confirm_below || error > state_.wanted_error()) return crawling();
  if (!state_.exacting()) return true;
  // An update can be far too stiff in a direction that no step has tried, so a little more is asked of it.
  const double margin = differenced || !state_.small() || progress_.noise_measured ? 1 : 100;
  if (evidence_.negligible(margin * evidence_.local_effect().floored)) return true;
  return differenced ? error <= rounding_error : error <= 10 * epsilon && evidence_.predicts_zero();
}

// A differenced gradient proves the tolerance only if its own error leaves room. That error is judged from a
// second gradient with steps twice as long, and from the rounding in f.
Task<Outcome> MinimumReview::confirm_tolerance() {
  constexpr Outcome converged = {SECANT_CONVERGED,
                                 "converged: the projected max|g| is at most gradient_tolerance"};
  if (!state_.objective.differenced()) co_return converged;
  const Point& at = state_.current;
  // Differences of an f that is coarsely rounded vanish, and so does their estimated error.
  if (!progress_.noise_measured && std::ranges::count(at.values, 0.0) > 0) {
    const bool adapted = co_await accuracy_.adapt_to_noise();
    if (adapted) co_return Outcome{};
  }
  Point& second = state_.trial;
  Accuracy& accuracy = progress_.accuracy;
  const double noise = accuracy.noise;
  evaluator_.release(second);
  copy(at.x, second.x);
  second.f = at.f;
  accuracy.noise *= 8;
  const bool differenced = co_await state_.objective.difference_gradient(second);
  accuracy.noise = noise;
  const double tolerance = evaluator_.settings().gradient_tolerance;
  bool proven = differenced;
  bool provable = true;
  for (Index j = 0; differenced && j < state_.n; ++j) {
    const double step = (accuracy.central ? accuracy.central_step() : std::sqrt(noise)) *
                        std::max(std::abs(at.x[j]), state_.step_sizes[j]);
    const double error = (accuracy.central ? 0.5 : 1) * std::abs(second.values[j] - at.values[j]) +
                         accuracy.error(at.f) / step;
    const Box& box = state_.context.box;
    const double worst = std::max(std::abs(box.projected(j, at.x[j], at.values[j] + error)),
                                  std::abs(box.projected(j, at.x[j], at.values[j] - error)));
    proven = proven && worst <= tolerance;
    provable = provable && (worst <= tolerance || error < tolerance);
  }
  progress_.meets_tolerance = false;
  co_return proven ? converged : provable ? Outcome{} : minimum_to_noise;
}

Task<Outcome> MinimumReview::confirm() {
  if (!progress_.meets_tolerance && underflows()) co_return underflow;
  if (accuracy_.may_sharpen_differences()) {
    co_await accuracy_.sharpen_differences();
    co_return Outcome{};
  }
  if (progress_.meets_tolerance) {
    const Outcome outcome = co_await confirm_tolerance();
    co_return outcome;
  }
  const double error = evidence_.relative_error();
  const bool crawl = error > state_.wanted_error();
  progress_.next_crawl_check = evaluator_.counts().iterations + 20;
  if (!crawl) progress_.confirm_below = std::min(progress_.confirm_below, 0.1 * error);
  if (state_.objective.differenced()) {
    const bool certain = co_await evidence_.certain_by_differences();
    co_return certain ? minimum_to_precision(state_) : Outcome{};
  }
  // Conjugate gradients neglect the unknowns with the smallest gradients, which never get that far.
  const bool sparse = state_.context.plan.layout.family == Family::sparse;
  const double crawl_distance = sparse ? tight_error : rounding_error;
  const double distance = crawl ? crawl_distance : loose_error;
  const Finding finding = co_await evidence_.examine(distance);
  co_return finding.certain() ? minimum_to_precision(state_) : Outcome{};
}

}  // namespace secant
