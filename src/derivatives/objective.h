// f and its gradient, from the caller or from differences, and how much of a change in f means anything.
#pragma once

#include "derivatives/differences.h"

namespace secant {

// What a minimization has learnt about the accuracy of f.
struct Accuracy {
  bool central = false;                // the difference formula in use
  double noise = epsilon;              // relative
  double noise_floor = 0;              // absolute, if it has been measured
  double step_share = 1;               // of the usual central difference step
  double lowest = infinity;            // the least f of any iterate
  double unbounded_below = -infinity;  // an f this low is taken to fall without limit

  // The noise for which the steps of a differenced gradient are chosen.
  double step_noise() const { return noise * step_share * step_share * step_share; }
  // Relative to the size of an unknown.
  double central_step() const { return std::cbrt(step_noise()); }
  // Of one value of f.
  double error(double f) const { return noise * std::abs(f) + noise_floor; }
};

class Objective : public Routine {
 public:
  // `differences` may be null if the caller supplies the gradient. Its steps are relative to `sizes`, and it
  // writes the `curvatures` that it finds.
  Objective(Evaluator& evaluator, const Box& box, Differences* differences, ConstVector sizes,
            Vector curvatures, const Accuracy& accuracy)
      : Routine(evaluator),
        box_(box),
        differences_(differences),
        sizes_(sizes),
        curvatures_(curvatures),
        accuracy_(accuracy) {}

  Evaluator& evaluator() const { return evaluator_; }
  const Box& box() const { return box_; }
  const Accuracy& accuracy() const { return accuracy_; }
  bool differenced() const { return evaluator_.evaluation_kind() == SECANT_NEED_VALUE; }

  // The change in f that rounding or noise can explain. The rounding of a sum grows like its length's root.
  double rounding(double f) const {
    const double terms = std::sqrt(static_cast<double>(evaluator_.total_size()));
    return std::max((100 + 4 * terms) * epsilon, 4 * accuracy_.noise) * std::abs(f) +
           6 * accuracy_.noise_floor;
  }

  // Whether f is as good as any seen, as far as can be told.
  bool as_low(double f) const {
    // The plain iteration seeks a stationary point, wherever it lies.
    if (evaluator_.settings().globalization == Globalization::none) return !std::isnan(f);
    return f <= accuracy_.lowest + rounding(accuracy_.lowest);
  }

  // 0 if the projected gradient meets gradient_tolerance, and otherwise 1: a term for a sum over processes.
  double violations(const Point& point) const {
    const double tolerance = evaluator_.settings().gradient_tolerance;
    if (std::isnan(tolerance)) return 1;
    for (Index j = 0; j < point.x.size(); ++j) {
      if (std::abs(box_.projected(j, point.x[j], point.values[j])) > tolerance) return 1;
    }
    return 0;
  }

  // Differences f, at an evaluated point, into its values. `largest_size` is as in DifferenceJob.
  Task<bool> difference_gradient(Point& point, double largest_size = 0) {
    const DifferenceJob job{&point,
                            {point.values, 1, point.x.size()},
                            true,
                            accuracy_.central,
                            accuracy_.step_noise(),
                            sizes_,
                            largest_size,
                            curvatures_};
    point.has_values = false;
    evaluator_.refresh(point);
    const bool filled = co_await differences_->fill(job);
    point.has_values = filled && differences_->complete() && all_finite(point.values);
    evaluator_.refresh(point);
    co_return point.has_values;
  }

 private:
  const Box& box_;
  Differences* differences_;
  ConstVector sizes_;
  Vector curvatures_;
  const Accuracy& accuracy_;
};

}  // namespace secant
