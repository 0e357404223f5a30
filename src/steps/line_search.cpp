#include "steps/line_search.h"

#include "linalg/shared_rows.h"
#include "steps/interpolation.h"

namespace secant {
namespace {

// β of Dennis and Moré (6.8).
constexpr double curvature_share = 0.9;
// The approximate Wolfe condition of Hager and Zhang (2005), (2δ - 1) with their δ = 0.1. It applies where
// rounding hides the predicted decrease.
constexpr double overshoot_share = 0.8;
// Shanno ends a search when the slope is this share of the mean size of its terms. A single term cannot meet
// that, so a slope that has all but vanished also does.
constexpr double shanno_share = 1e-3;
constexpr double vanished_share = 1e-7;
// A step that proves too short grows by at most this factor, and the factor itself grows, so that a scale
// which is wrong by any amount costs only a few trials.
constexpr double first_growth = 100;
constexpr double growth_of_growth = 10;
constexpr double most_growth = 1e8;
// A new trial keeps this share of the bracket from its ends, and less from the start of the line, since a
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

// No sum gives the least of the processes' first bends. Their mean does nearly, and is never less, if each is
// weighted by this power of its reciprocal.
constexpr double bend_power = 32;

using Sample = LineSearch::Sample;

// As a share of the way from a to b.
double interpolate(const Sample& a, const Sample& b) {
  const double width = b.step - a.step;
  return std::isnan(b.slope) ? parabola_minimum(b.f - a.f, a.slope * width)
                             : cubic_minimum(b.f - a.f, a.slope * width, b.slope * width);
}

}  // namespace

LineSearch::LineSearch(Evaluator& evaluator, const StepJob& job, const Proposal& proposal, LineGoal goal)
    : Routine(evaluator),
      job_(job),
      proposal_(proposal),
      from_(*job.current),
      trial_(*job.trial),
      goal_(goal),
      first_slope_(proposal.slope),
      longest_(std::min(huge, job.levels.farthest / proposal.length)),
      tolerance_(job.noise.tolerance(from_.f)),
      growth_(first_growth) {}

// Processes assume that the point differs from the start, since asking would cost a sum.
bool LineSearch::place() {
  evaluator_.release(trial_);
  const ConstVector x = from_.x;
  const ConstVector p = job_.direction;
  const double step = sample_.step;
  sums_ = {not_a_number, not_a_number, 1};
  // A process with no bounds of its own still has to add its part of step_square.
  if (job_.bounded) {
    place_in_box();
  } else {
    for_shared_bands(x.size(), [x, p, step, trial = trial_.x](Index /*share*/, Index first, Index count) {
#pragma omp simd
      for (Index j = first; j < first + count; ++j) trial[j] = x[j] + step * p[j];
    });
  }
  return evaluator_.distributed() || !identical(trial_.x, x);
}

// The path bends wherever an unknown meets its bound.
void LineSearch::place_in_box() {
  double first_bend = infinity;
  const double step = sample_.step;
  for (Index j = 0; j < trial_.x.size(); ++j) {
    const double free = from_.x[j] + step * job_.direction[j];
    trial_.x[j] = box().clamp(j, free);
    sums_[step_square] += (trial_.x[j] - from_.x[j]) * (trial_.x[j] - from_.x[j]);
    if (trial_.x[j] == free) continue;
    sums_[bend_change] += from_.values[j] * (trial_.x[j] - free);
    first_bend = std::min(first_bend, std::abs((trial_.x[j] - from_.x[j]) / job_.direction[j]));
  }
  if (first_bend == infinity) return;
  sums_[bend_weight] = std::pow(step / first_bend, bend_power);
  sums_[weighted_bend] = sums_[bend_weight] * first_bend;
}

// Differences are spent only on a point that may be accepted.
bool LineSearch::wants_gradient() const {
  return !trial_.has_values && (goal_ == LineGoal::any_point || lowers({sample_.step, trial_.f}));
}

void LineSearch::measure(bool usable) {
  if (usable) sums_[value] = trial_.f;
  if (!usable || !trial_.has_values) return;
  const ConstVector p = job_.direction;
  sums_[violations] = tolerance_violations(evaluator_, trial_);
  sums_[slope] = shared_dot(trial_.values, p);
  // An unknown that has met its bound no longer moves along the path.
  for (Index j = 0; bent() && j < p.size(); ++j) {
    if (trial_.x[j] != from_.x[j] + sample_.step * p[j]) sums_[slope] -= trial_.values[j] * p[j];
  }
  for (Index j = 0; goal_ == LineGoal::accurate && j < p.size(); ++j)
    sums_[slope_terms] += std::abs(trial_.values[j] * p[j]);
}

// (6.7). Where rounding hides the change in f, the slopes stand in for it: on a quadratic, a slope that has
// not grown past the first one's size means that f fell.
bool LineSearch::lowers(const Sample& sample) const {
  const double change = sample.f - from_.f;
  if (change < 0 && change <= sufficient_decrease * predicted()) return true;
  const bool unresolved = change == 0 && std::abs(sample.slope) <= -unchanged_slope * first_slope_;
  const bool hidden = job_.noise.hides(-predicted(), from_.f) && sample.f <= job_.levels.ceiling;
  return (unresolved || hidden) && sample.slope <= -overshoot_share * first_slope_;
}

bool LineSearch::flat_enough(const Sample& sample) const {
  switch (goal_) {
    case LineGoal::any_point:
    case LineGoal::decrease: return true;
    case LineGoal::wolfe: return sample.slope >= curvature_share * first_slope_;
    case LineGoal::past_minimum:
      return sample.slope >= (high_.step == infinity ? 0 : curvature_share * first_slope_);
    case LineGoal::accurate: break;
  }
  const double mean_term = sums_[slope_terms] / static_cast<double>(evaluator_.total_size());
  return std::abs(sample.slope) <= std::max(shanno_share * mean_term, -vanished_share * first_slope_);
}

LineResult LineSearch::judge() {
  sample_ = {sample_.step};
  if (std::isfinite(sums_[value])) {
    sample_ = {sample_.step, sums_[value], sums_[slope]};
    trial_.f = sample_.f;
    evaluator_.remember(trial_);
  }
  lower_ = lowers(sample_) && sample_.f <= low_.f + tolerance_ && !std::isnan(sample_.slope);
  const bool meets_tolerance = sums_[violations] == 0 && sample_.f <= job_.levels.ceiling;
  const bool unbounded = sample_.f < job_.levels.unbounded_below || sample_.step >= longest_;
  const bool found = meets_tolerance || (goal_ == LineGoal::any_point && !std::isnan(sample_.f)) ||
                     (lower_ && (flat_enough(sample_) || unbounded || last_chance_));
  return {.found = found,
          .bent = bent(),
          .step_length = sample_.step,
          .slope = sample_.slope,
          .meets_tolerance = meets_tolerance,
          .step_norm = bent() ? std::sqrt(sums_[step_square]) : sample_.step * proposal_.length};
}

bool LineSearch::contradicts(const Sample& sample) const {
  const bool steady = std::abs(sample.slope - first_slope_) <= -unchanged_slope * first_slope_;
  const bool below_differences =
      std::isnan(sample.slope) && sample.step * proposal_.relative <= std::sqrt(job_.noise.relative);
  return !std::isnan(sample.f) && (steady || below_differences || -predicted() <= job_.noise.error(from_.f));
}

double LineSearch::extrapolate(const Sample& earlier) {
  const double share = interpolate(earlier, low_);
  const double target = share > 1 ? earlier.step + share * (low_.step - earlier.step) : infinity;
  const double least = goal_ == LineGoal::accurate ? 1 : 2;
  const double step = std::clamp(target, least * low_.step, growth_ * low_.step);
  growth_ = std::min(most_growth, growth_ * growth_of_growth);
  return std::min(longest_, step);
}

double LineSearch::shorten() const {
  double share = interpolate(low_, high_);
  if (std::abs(high_.f - low_.f) <= tolerance_ && high_.slope > 0)
    share = low_.slope / (low_.slope - high_.slope);
  if (std::isnan(high_.f) && low_.step == 0) share = share_after_failure;
  if (!(share > 0 && share < 1)) share = 0.5;
  const double margin = goal_ == LineGoal::accurate ? accurate_margin
                        : low_.step == 0            ? start_margin
                                                    : bracket_margin;
  const double step = low_.step + std::clamp(share, margin, 1 - margin) * (high_.step - low_.step);
  // Beyond a bend f may rise for that reason alone. To stop short of it would only put it off. A few
  // roundings more make the step land on the bound.
  const double bend = bent() ? past_rounding * sums_[weighted_bend] / sums_[bend_weight] : 0;
  return bend > step && bend < (1 - bracket_margin) * high_.step ? bend : step;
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
