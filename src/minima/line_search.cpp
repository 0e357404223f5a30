#include "minima/line_search.h"

#include "globalization/interpolation.h"
#include "linalg/shared_rows.h"

namespace secant {
namespace {

// β of Dennis and Moré (6.8).
constexpr double curvature_fraction = 0.9;
// The approximate Wolfe condition of Hager and Zhang (2005), (2δ - 1) with their δ = 0.1. It applies where
// rounding hides the predicted decrease.
constexpr double overshoot_fraction = 0.8;
// Shanno ends a search when the slope is this fraction of the mean size of its terms. A single term cannot
// meet that, so a slope that has all but vanished also does.
constexpr double shanno_fraction = 1e-3;
constexpr double vanished_fraction = 1e-7;
// A step that proves too short grows by at most this factor, and the factor itself grows, so that a scale
// which is wrong by any amount costs only a few trials.
constexpr double first_growth = 100;
constexpr double growth_of_growth = 10;
constexpr double most_growth = 1e8;
// A new trial keeps this fraction of the bracket from its ends, and less from the start of the line, since a
// first step can be far too long. A bracket that has closed to its resolution holds a kink or the edge of the
// domain.
constexpr double bracket_margin = 0.1;
constexpr double start_margin = 0.01;
constexpr double bracket_resolution = 0.01;
constexpr double accurate_margin = 1e-3;
constexpr double accurate_resolution = 1e-12;
constexpr int most_trials = 60;
// The search gives up after so many trials at which f rose although the slope had hardly changed, or which
// are too short for f to show anything. The cause is noise or a wrong gradient, and a shorter step cures
// neither.
constexpr int most_contradictions = 3;
constexpr double unchanged_slope = 0.5;

// No sum gives the least of the processes' first breakpoints. Their mean does nearly, and is never less, if
// each is weighted by this power of its reciprocal.
constexpr double breakpoint_power = 32;

using Sample = LineSearch::Sample;

// The longest step that max_step allows. Processes cannot agree on a least one by sums, so their steps are
// projected instead.
double step_within_reach(const Problem& problem, ConstVector direction) {
  const Box& box = problem.box();
  if (!box.confines() || problem.distributed()) return infinity;
  return 1 / largest_of(direction.size(), [&](Index j) { return std::abs(direction[j]) / box.reach(j); }) /
         past_rounding;
}

// As a fraction of the way from a to b.
double interpolate(const Sample& a, const Sample& b) {
  const double width = b.step - a.step;
  return std::isnan(b.slope) ? parabola_minimum(b.f - a.f, a.slope * width)
                             : cubic_minimum(b.f - a.f, a.slope * width, b.slope * width);
}

}  // namespace

LineSearch::LineSearch(Problem& problem, const Iterate& from, ConstVector direction, const Proposal& proposal,
                       Point& trial, LineGoal goal)
    : Routine(problem),
      iterate_(from),
      direction_(direction),
      proposal_(proposal),
      from_(from.at),
      trial_(trial),
      goal_(goal),
      first_slope_(proposal.slope),
      longest_(
          std::min({huge, from.levels.farthest / proposal.length, step_within_reach(problem, direction)})),
      tolerance_(from.noise.tolerance(from_.f)),
      growth_(first_growth) {}

// Processes assume that the point differs from the start, since asking would cost a sum.
bool LineSearch::place() {
  const Vector trial = problem_.rewrite(trial_).x;
  const ConstVector x = from_.x;
  const ConstVector p = direction_;
  const double step = sample_.step;
  sums_ = {not_a_number, not_a_number, 1};
  // A process with no bounds of its own still has to add its part of step_square.
  if (iterate_.confined) {
    place_in_box(trial);
  } else {
    for_shared_bands(x.size(), [x, p, step, trial](Index /*chunk*/, Index first, Index count) {
#pragma omp simd
      for (Index j = first; j < first + count; ++j) trial[j] = x[j] + step * p[j];
    });
  }
  return problem_.distributed() || !identical(trial_.x, x);
}

// The path has a breakpoint wherever an unknown meets its bound.
void LineSearch::place_in_box(Vector x) {
  double first_breakpoint = infinity;
  const double step = sample_.step;
  for (Index j = 0; j < trial_.x.size(); ++j) {
    const double free = from_.x[j] + step * direction_[j];
    x[j] = box().clamp(j, free);
    sums_[step_square] += (trial_.x[j] - from_.x[j]) * (trial_.x[j] - from_.x[j]);
    if (trial_.x[j] == free) continue;
    sums_[projection_change] += from_.values[j] * (trial_.x[j] - free);
    first_breakpoint = std::min(first_breakpoint, std::abs((trial_.x[j] - from_.x[j]) / direction_[j]));
  }
  if (first_breakpoint == infinity) return;
  sums_[breakpoint_weight] = std::pow(step / first_breakpoint, breakpoint_power);
  sums_[weighted_breakpoint] = sums_[breakpoint_weight] * first_breakpoint;
}

// Differences are spent only on a point that may be accepted.
bool LineSearch::wants_gradient() const {
  return !trial_.has_values && (goal_ == LineGoal::any_point || lowers({sample_.step, trial_.f}));
}

void LineSearch::measure(bool usable) {
  if (usable) sums_[value] = trial_.f;
  if (!usable || !trial_.has_values) return;
  const ConstVector p = direction_;
  sums_[violations] = tolerance_violations(problem_, trial_);
  sums_[slope] = shared_dot(trial_.values, p);
  // An unknown that has met its bound no longer moves along the path.
  for (Index j = 0; projected() && j < p.size(); ++j) {
    if (trial_.x[j] != from_.x[j] + sample_.step * p[j]) sums_[slope] -= trial_.values[j] * p[j];
  }
  for (Index j = 0; goal_ == LineGoal::accurate && j < p.size(); ++j)
    sums_[slope_terms] += std::abs(trial_.values[j] * p[j]);
}

// (6.7). Where rounding hides the change in f, the slopes stand in for it: on a quadratic, a slope that has
// not grown past the first one's size means that f fell.
bool LineSearch::lowers(const Sample& sample) const {
  const double change = sample.f - from_.f;
  if (change < 0 && change <= least_gain(problem_, from_.f, sample.f) * predicted()) return true;
  const bool unresolved = change == 0 && std::abs(sample.slope) <= -unchanged_slope * first_slope_;
  const bool hidden = iterate_.noise.hides(-predicted(), from_.f) && sample.f <= iterate_.levels.ceiling;
  return (unresolved || hidden) && sample.slope <= -overshoot_fraction * first_slope_;
}

bool LineSearch::flat_enough(const Sample& sample) const {
  switch (goal_) {
    case LineGoal::any_point:
    case LineGoal::decrease: return true;
    case LineGoal::wolfe: return sample.slope >= curvature_fraction * first_slope_;
    case LineGoal::past_minimum:
      return sample.slope >= (high_.step == infinity ? 0 : curvature_fraction * first_slope_);
    case LineGoal::accurate: break;
  }
  const double mean_term = sums_[slope_terms] / static_cast<double>(problem_.total_size());
  return std::abs(sample.slope) <= std::max(shanno_fraction * mean_term, -vanished_fraction * first_slope_);
}

LineResult LineSearch::judge() {
  sample_ = {sample_.step};
  if (std::isfinite(sums_[value])) {
    sample_ = {sample_.step, sums_[value], sums_[slope]};
    trial_.f = sample_.f;
    problem_.remember(trial_);
  }
  lower_ = lowers(sample_) && sample_.f <= low_.f + tolerance_ && !std::isnan(sample_.slope);
  const bool meets_tolerance = sums_[violations] == 0 && sample_.f <= iterate_.levels.ceiling &&
                               (lower_ || goal_ == LineGoal::any_point || problem_.counts().iterations > 0);
  const bool unbounded = sample_.f < iterate_.levels.unbounded_below || sample_.step >= longest_;
  const bool found = meets_tolerance || (goal_ == LineGoal::any_point && !std::isnan(sample_.f)) ||
                     (lower_ && (flat_enough(sample_) || unbounded || last_chance_));
  return {.found = found,
          .projected = projected(),
          .step_length = sample_.step,
          .slope = sample_.slope,
          .meets_tolerance = meets_tolerance,
          .step_norm = projected() ? std::sqrt(sums_[step_square]) : sample_.step * proposal_.length};
}

bool LineSearch::contradicts(const Sample& sample) const {
  const bool steady = std::abs(sample.slope - first_slope_) <= -unchanged_slope * first_slope_;
  const bool below_differences =
      std::isnan(sample.slope) && sample.step * proposal_.relative <= std::sqrt(iterate_.noise.relative);
  return !std::isnan(sample.f) &&
         (steady || below_differences || -predicted() <= iterate_.noise.error(from_.f));
}

double LineSearch::extrapolate(const Sample& earlier) {
  const double fraction = interpolate(earlier, low_);
  const double target = fraction > 1 ? earlier.step + fraction * (low_.step - earlier.step) : infinity;
  const double least = goal_ == LineGoal::accurate ? 1 : 2;
  const double step = std::clamp(target, least * low_.step, growth_ * low_.step);
  growth_ = std::min(most_growth, growth_ * growth_of_growth);
  return std::min(longest_, step);
}

double LineSearch::shorten() const {
  double fraction = interpolate(low_, high_);
  if (std::abs(high_.f - low_.f) <= tolerance_ && high_.slope > 0)
    fraction = low_.slope / (low_.slope - high_.slope);
  if (std::isnan(high_.f) && low_.step == 0) fraction = fraction_after_failure;
  if (!(fraction > 0 && fraction < 1)) fraction = 0.5;
  const double margin = goal_ == LineGoal::accurate ? accurate_margin
                        : low_.step == 0            ? start_margin
                                                    : bracket_margin;
  const double step = low_.step + std::clamp(fraction, margin, 1 - margin) * (high_.step - low_.step);
  // Try the first breakpoint before a shorter step, so that its bound becomes active. A few roundings more
  // make the step land on that bound.
  const double breakpoint =
      projected() ? past_rounding * sums_[weighted_breakpoint] / sums_[breakpoint_weight] : 0;
  return breakpoint > step && breakpoint < (1 - bracket_margin) * high_.step ? breakpoint : step;
}

bool LineSearch::choose_next() {
  if (last_chance_) return false;
  if (!lower_ && contradicts(sample_)) ++contradictions_;
  const Sample earlier = low_;
  (lower_ && sample_.slope < 0 ? low_ : high_) = sample_;
  sample_.step = high_.step == infinity ? extrapolate(earlier) : shorten();
  const double resolution = goal_ == LineGoal::accurate ? accurate_resolution : bracket_resolution;
  last_chance_ = ++trials_ == most_trials || contradictions_ == most_contradictions ||
                 high_.step - low_.step < resolution * low_.step;
  // What is left is the lower end of the bracket, if that has moved at all.
  if (last_chance_) sample_.step = low_.step;
  return sample_.step > 0;
}

}  // namespace secant
