// What the loop of a minimization asks of a rule for its steps.
#pragma once

#include <array>

#include "derivatives/gradient_source.h"
#include "globalization/interpolation.h"
#include "globalization/step_report.h"
#include "minima/minimum_model.h"

namespace secant {

// A step this small beside x leaves only a few roundings to correct.
inline constexpr double negligible_step = 2e-14;

inline Sizes strict_sizes(const Sizes& sizes) {
  return sizes.lengths != nullptr ? sizes.limited_by(*sizes.lengths, negligible_step) : sizes;
}

// The measures of a proposed step p, over all processes.
struct Proposal {
  double slope = 0;          // g'p; NaN if there is no direction
  double length = 0;         // |p|
  double relative = 0;       // the root mean square of p_j over the size of unknown j
  double strict = infinity;  // the same by Sizes::strict_error, which is taken only if that one is negligible
  double position = 0;       // |x|
  double gradient = 0;       // the norm of the projected gradient
  bool full = true;          // p is the model's own minimum, and no trust radius has cut it short

  // Of a quadratic model whose minimum p is.
  double decrease() const { return -slope / 2; }
  void archive(Archive& archive);
};

// Adds up a Proposal, band by band and process by process.
struct ProposalSums {
  void add(const Box& box, const Point& at, const Sizes& sizes, Vector p, Index first, Index count);
  // Once `sums` have been summed over the processes.
  Proposal finish(const Problem& problem, const Point& at) const;

  std::array<double, 6> sums{};
};

// The values of f that a step is judged against.
struct Levels {
  double ceiling;  // the highest f that is as low as any seen, as far as can be told
  double unbounded_below;
  double farthest;  // a step this long has run off to infinity
};

// The iterate, with what a step has to know of it.
struct Iterate {
  const Point& at;
  Sizes sizes;
  Noise noise;
  Levels levels;
  bool bounded;   // on any process, whereas the box knows only this one's bounds
  bool confined;  // by those or by max_step
};

// A step rule solves with B and updates it, and completes its trial points with gradients.
// The fraction of its predicted decrease that a step from f to `next` must bring. The length of the first is
// a guess, which can leap over the minimum to a plateau that is merely lower than the start. So it has to
// bring far more, unless it leaves next to nothing of a positive f, as on the wall of an exponential.
inline double least_gain(const Problem& problem, double f, double next) {
  constexpr double first_gain = 0.1;
  constexpr double remainder = 1e-3;
  const bool off_a_wall = next > 0 && next <= remainder * f;
  return problem.counts().iterations == 0 && !off_a_wall ? first_gain : sufficient_decrease;
}

class MinimumStep : public Routine {
 public:
  MinimumStep(Problem& problem, MinimumModel& b, GradientSource& gradients)
      : Routine(problem), b_(b), gradients_(gradients) {}
  virtual ~MinimumStep() = default;

  // Writes the direction, and returns its measures.
  virtual Task<Proposal> propose(const Iterate& from, Vector direction) = 0;
  // If the report says that the step is accepted, `trial` is to be the next iterate.
  virtual Task<StepReport> take(const Iterate& from, ConstVector direction, const Proposal& proposal,
                                Point& trial) = 0;
  // Sets `out` to a positive definite approximation of the inverse Hessian times v, on the unknowns that are
  // not at a bound. It changes nothing that a checkpoint holds, and may overwrite `work`.
  virtual Task<> precondition(const Iterate& from, ConstVector v, Vector out, Vector work) = 0;
  // B has been replaced, and a step of this scaled length is a sensible first one; 0 if that is unknown.
  virtual void restart(double /*length*/) {}

 protected:
  MinimumModel& b_;
  GradientSource& gradients_;
};

}  // namespace secant
