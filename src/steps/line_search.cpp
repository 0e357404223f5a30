#include "steps/line_search.h"

namespace secant {
namespace {

// α and β of Dennis and Moré (6.7) and (6.8).
constexpr double decrease_share = 1e-4;
constexpr double slope_share = 0.9;
constexpr int most_trials = 60;

// f and its slope at one step length. Either is NaN where it is unknown.
struct Sample {
  double step = 0;
  double f = not_a_number;
  double slope = not_a_number;
};

// The minimum of the cubic through two samples (Davidon), or of the parabola if b has no slope, as a share
// of the way from a to b. Not finite or not positive if there is none ahead.
double interpolate(const Sample& a, const Sample& b) {
  const double start = a.slope * (b.step - a.step);
  const double rise = (b.f - a.f) / -start;  // both in units of the first slope, which is then -1
  if (std::isnan(b.slope)) return 0.5 / (rise + 1);
  const double end = b.slope / -a.slope;
  const double quadratic = 3 * rise + 2 - end;
  const double cubic = end - 1 - 2 * rise;
  return 1 / (quadratic + std::sqrt(quadratic * quadratic + 3 * cubic));
}

class Search : public Routine {
 public:
  Search(Objective& objective, const Line& line, Point& trial)
      : Routine(objective.evaluator()), objective_(objective), line_(line), trial_(trial) {}

  Task<LineResult> run();

 private:
  // What is summed over the processes after an evaluation.
  enum Sum { value, failures, slope, violations, slope_terms, sum_count };

  bool place(double step);
  double first_bend() const;
  void measure(double step, bool usable);
  bool lowers(const Sample& sample) const;
  bool flat_enough(const Sample& sample) const;
  double shorten(const Sample& low, const Sample& high) const;

  Objective& objective_;
  const Line& line_;
  Point& trial_;
  double predicted_ = 0;  // the linear model's change in f
  bool bent_ = false;
  std::array<double, sum_count> sums_{};
};

// Returns whether the point differs from the start. Processes assume so, since asking would cost a sum.
bool Search::place(double step) {
  evaluator_.release(trial_);
  const ConstVector x = line_.from->x;
  const ConstVector p = line_.direction;
  const Box& box = objective_.box();
  predicted_ = step * line_.slope;
  bent_ = false;
  if (box.bounded()) {
    for (Index j = 0; j < x.size(); ++j) {
      const double free = x[j] + step * p[j];
      trial_.x[j] = box.clamp(j, free);
      if (trial_.x[j] == free) continue;
      bent_ = true;
      predicted_ += line_.from->values[j] * (trial_.x[j] - free);
    }
  } else {
    for (Index j = 0; j < x.size(); ++j) trial_.x[j] = x[j] + step * p[j];
  }
  return evaluator_.distributed() || !identical(trial_.x, x);
}

// The step at which the path meets its first bound, and a hair more, so that it lands there.
double Search::first_bend() const {
  const Box& box = objective_.box();
  double step = infinity;
  for (Index j = 0; j < line_.direction.size(); ++j) {
    const double move = line_.direction[j];
    if (move != 0)
      step = std::min(step, ((move < 0 ? box.lower(j) : box.upper(j)) - line_.from->x[j]) / move);
  }
  return step * (1 + 4 * epsilon);
}

void Search::measure(double step, bool usable) {
  sums_ = {usable ? trial_.f : 0, usable ? 0.0 : 1.0, not_a_number, 1, 0};
  if (!usable || !trial_.has_values) return;
  const ConstVector p = line_.direction;
  sums_[violations] = objective_.violations(trial_);
  sums_[slope] = dot(trial_.values, p);
  // An unknown that has met its bound no longer moves along the path.
  for (Index j = 0; bent_ && j < p.size(); ++j) {
    if (trial_.x[j] != line_.from->x[j] + step * p[j]) sums_[slope] -= trial_.values[j] * p[j];
  }
  if (line_.kind != SearchKind::accurate) return;
  for (Index j = 0; j < p.size(); ++j) sums_[slope_terms] += std::abs(trial_.values[j] * p[j]);
}

// (6.7). Where rounding hides the change in f, the slopes stand in for it: on a quadratic, a slope that has
// not grown past the first one's size means that f fell (Hager and Zhang).
bool Search::lowers(const Sample& sample) const {
  const double change = sample.f - line_.from->f;
  if (change < 0 && change <= decrease_share * predicted_) return true;
  const bool hidden = (change == 0 && std::abs(sample.slope) <= -0.5 * line_.slope) ||
                      (-predicted_ <= 10 * objective_.rounding(line_.from->f) && objective_.as_low(sample.f));
  return hidden && sample.slope <= -0.8 * line_.slope;
}

bool Search::flat_enough(const Sample& sample) const {
  if (line_.kind == SearchKind::backtracking) return true;
  if (line_.kind == SearchKind::wolfe) return sample.slope >= slope_share * line_.slope;
  // Shanno, section VI: the slope is a thousandth of the mean size of its terms. His test cannot be met by a
  // single term, so a slope that has all but vanished also ends the search.
  const double mean_term = sums_[slope_terms] / static_cast<double>(evaluator_.total_size());
  return std::abs(sample.slope) <= std::max(1e-3 * mean_term, -1e-7 * line_.slope);
}

double Search::shorten(const Sample& low, const Sample& high) const {
  double share = interpolate(low, high);
  if (std::abs(high.f - low.f) <= objective_.rounding(low.f) && high.slope > 0) {
    share = low.slope / (low.slope - high.slope);
  }
  if (std::isnan(high.f)) share = low.step == 0 ? 0.25 : 0.5;
  if (!(share > 0 && share < 1)) share = 0.5;
  const double margin = line_.kind == SearchKind::accurate ? 1e-3 : low.step == 0 ? 0.01 : 0.1;
  return low.step + std::clamp(share, margin, 1 - margin) * (high.step - low.step);
}

Task<LineResult> Search::run() {
  Sample low{0, line_.from->f, line_.slope};
  Sample high{infinity};
  double step = std::min(line_.first, line_.longest);
  double growth = 100;
  bool last_chance = false;
  for (int count = 1; place(step); ++count) {
    const bool usable = co_await evaluator_.evaluate(trial_);
    bool complete = usable;
    if (usable && !trial_.has_values && (line_.full_step || lowers({step, trial_.f}))) {
      const bool differenced = co_await objective_.difference_gradient(trial_);
      complete = differenced;
    }
    measure(step, complete);
    co_await evaluator_.sum(sums_);
    Sample sample{step};
    if (sums_[failures] == 0 && std::isfinite(sums_[value])) {
      sample = {step, sums_[value], sums_[slope]};
      trial_.f = sample.f;
      evaluator_.remember(trial_);
    }

    const bool meets_tolerance = sums_[violations] == 0 && objective_.as_low(sample.f);
    const bool lower =
        lowers(sample) && sample.f <= low.f + objective_.rounding(low.f) && !std::isnan(sample.slope);
    const bool unbounded = sample.f < objective_.accuracy().unbounded_below || step >= line_.longest;
    if (meets_tolerance || (line_.full_step && !std::isnan(sample.f)) ||
        (lower && (flat_enough(sample) || unbounded || last_chance))) {
      co_return LineResult{true, bent_, step, sample.slope, meets_tolerance};
    }
    if (last_chance) break;

    const Sample earlier = low;
    (lower && sample.slope < 0 ? low : high) = sample;
    if (high.step == infinity) {
      // The growth itself grows, so that a scale which is wrong by any factor costs only a few trials.
      const double share = interpolate(earlier, low);
      const double target = share > 1 ? earlier.step + share * (low.step - earlier.step) : infinity;
      const double least = line_.kind == SearchKind::accurate ? 1 : 2;
      step = std::min(line_.longest, std::clamp(target, least * step, growth * step));
      growth = std::min(1e8, growth * 10);
    } else {
      step = shorten(low, high);
      // Beyond a bend f may rise for that reason alone. To stop short of it would only put it off.
      const double bend = bent_ ? first_bend() : 0;
      if (bend > step && bend < 0.9 * high.step) step = bend;
    }
    // A bracket that has closed on a kink or on the edge of the domain yields its lower end.
    const double resolution = line_.kind == SearchKind::accurate ? 1e-12 : 1e-2;
    const bool futile = -step * line_.slope < 1e-3 * epsilon * std::abs(line_.from->f) && count > 4;
    if (count == most_trials || futile || high.step - low.step < resolution * low.step) {
      if (low.step == 0) break;
      step = low.step;
      last_chance = true;
    }
  }
  co_return LineResult{};
}

}  // namespace

Task<LineResult> search_line(Objective& objective, const Line& line, Point& trial) {
  Search search(objective, line, trial);
  const LineResult result = co_await search.run();
  co_return result;
}

}  // namespace secant
