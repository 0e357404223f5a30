// Searches along x + αp, projected onto the box, for a lower f.
#pragma once

#include "minima/minimum_step.h"

namespace secant {

enum class LineGoal {
  any_point,     // the first that can be evaluated, whatever its f: the undamped iteration
  decrease,      // the condition of Armijo (1966), Dennis and Moré (6.7)
  wolfe,         // that, and the curvature condition (6.8) of Wolfe (1969)
  past_minimum,  // that, and a slope which is no longer negative
  accurate       // the minimum along the line (Shanno, section VI)
};

struct LineResult {
  bool found = false;
  bool projected = false;  // by a bound, so that the step is not a multiple of the direction
  double step_length = 0;
  double slope = 0;  // at the new point
  bool meets_tolerance = false;
  double step_norm = 0;
};

// Searches from the iterate along the direction, beginning with α = 1. For each trial, its user
// calls these in order, and makes the requests between them. On success the trial is the new point.
class LineSearch : public Routine {
 public:
  // f and its slope at one step length. Either is NaN where it is unknown.
  struct Sample {
    double step = 0;
    double f = not_a_number;
    double slope = not_a_number;
  };

  LineSearch(Problem& problem, const Iterate& from, ConstVector direction, const Proposal& proposal,
             Point& trial, LineGoal goal);

  // Sets the trial's x, and returns whether it differs from the start.
  bool place();
  // Whether the trial, once evaluated, needs a differenced gradient.
  bool wants_gradient() const;
  void measure(bool usable);
  // The measures, which are to be summed over the processes.
  Vector sums() {
    return Vector(sums_).first(iterate_.confined ? Index{bounded_count} : Index{unbounded_count});
  }
  // Whether they end the search.
  LineResult judge();
  // False if the search has failed.
  bool choose_next();

 private:
  // What is summed over the processes after an evaluation: the first group always, and the rest with bounds.
  enum Sum { value, slope, violations, slope_terms, unbounded_count };
  enum BoundSum {
    projection_change = unbounded_count,
    breakpoint_weight,
    weighted_breakpoint,
    step_square,
    bounded_count
  };

  void place_in_box(Vector x);
  bool projected() const { return sums_[breakpoint_weight] > 0; }
  // The linear model's change in f.
  double predicted() const { return sample_.step * first_slope_ + sums_[projection_change]; }
  bool lowers(const Sample& sample) const;
  bool flat_enough(const Sample& sample) const;
  bool contradicts(const Sample& sample) const;
  double extrapolate(const Sample& earlier);
  double shorten() const;

  const Iterate& iterate_;
  ConstVector direction_;
  const Proposal& proposal_;
  const Point& from_;
  Point& trial_;
  LineGoal goal_;
  double first_slope_;
  double longest_;
  double tolerance_;
  Sample low_{0, from_.f, first_slope_};
  Sample high_{infinity};
  Sample sample_{std::min(1.0, longest_)};
  bool lower_ = false;  // the sample is lower than low_
  double growth_;
  int trials_ = 0;
  int contradictions_ = 0;
  bool last_chance_ = false;
  std::array<double, bounded_count> sums_{};
};

}  // namespace secant
