// The gradient of a point whose caller gave only f: forward differences while they suffice, and then central
// ones with steps fitted to the noise and the curvature (after Gill, Murray, Saunders and Wright 1983).
#pragma once

#include "derivatives/differences.h"
#include "derivatives/noise.h"

namespace secant {

class GradientSource : public Routine {
 public:
  // `differences` is null and `typical` is empty if the caller always supplies the gradient.
  GradientSource(Workspace& workspace, Problem& problem, Differences* differences, ConstVector typical);

  void reset();
  // Forgets the steps, which were fitted to far less noise than there is.
  void begin_in_noise();
  // The same for steps that were fitted to other length scales.
  void forget_steps();
  bool differenced() const { return problem_.evaluation_kind() == Need::value; }

  // Differences f at an evaluated point into its values. False if that fails. A step whose change in f is not
  // visible is lengthened, up to the step for an unknown of size `largest_size`.
  Task<bool> fill(Point& point, const Noise& noise, double largest_size = 0, double step_multiple = 1);
  // Evaluates a point that is no candidate for the answer, with its gradient. False if either fails.
  Task<bool> probe(Point& point, const Noise& noise);
  // The point of the last fill has become the iterate: fits the steps to what that has shown.
  void fit_steps(const Point& at, const Noise& noise);
  // Whether the caller allows only forward differences. They show no curvature, so their steps are fitted to
  // the curvature of f instead. That returns whether the gradient has become stale.
  bool forward_only() const { return differenced() && settings().differences == DifferenceKind::forward; }
  bool fit_forward_steps(const Point& at, const Noise& noise, double curvature);

  // Whether the gradient at the iterate could be had more accurately, ...
  bool refinable() const;
  // ... and a step relative to x below which that is worth doing.
  double useful_step(const Noise& noise) const;
  // Replaces the iterate's gradient by that more accurate one.
  Task<> refine(Point& at, Point& scratch, const Noise& noise);
  bool refined() const { return state_.refinements > 0; }
  // Whether both the value of unknown j and its best step show it to be far smaller than its typical size.
  bool smaller_than_typical(const Point& at, Index j) const;
  // The noise or the sizes have proved different, so the steps no longer fit.
  void invalidate() { state_.stale = differenced(); }

  // The error that noise causes in entry j; 0 for a supplied gradient.
  double error(const Point& at, const Noise& noise, Index j) const;
  // Whether the projected gradient meets gradient_tolerance with room for its own error.
  Task<bool> proves_tolerance(const Point& at, Point& scratch, const Noise& noise);

  void archive(Archive& archive);

 private:
  struct State {
    bool central = false;
    bool stale = false;  // better steps are known than those that gave the iterate's gradient
    Index refinements = 0;
  };

  double size_of(const Point& at, Index j) const;
  double step(const Point& at, const Noise& noise, Index j) const;
  Task<bool> fill_copy(const Point& at, Point& scratch, const Noise& noise, double step_multiple);

  Differences* differences_;
  ConstVector typical_;
  State state_;
  Vector steps_;        // the fitted central steps; 0 until there are any
  Vector trial_steps_;  // those of the fill in progress, ...
  Vector curvatures_;   // ... and the second derivatives that it shows
};

// 0 if the projected gradient meets gradient_tolerance, and otherwise 1: a term for a sum over processes.
double tolerance_violations(const Problem& problem, const Point& point);

}  // namespace secant
