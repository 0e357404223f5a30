// A rule that turns the Newton step for F = 0 into a trial step, and judges the trial. Each stage of the
// fallback chain names one.
#pragma once

#include "roots/rules/root_step.h"

namespace secant {

// A trial that raises |F| by more than this, as a step into an exponential does, says nothing about F at the
// iterate, and an update from it would leave B few digits of what it knew.
inline constexpr double uninformative_rise = 1e12;
// A trial is good from this gain ratio on, of the actual to the predicted decrease in |F|² (Powell 1970).
inline constexpr double good_gain_ratio = 0.1;

struct RootTrial {
  ConstVector residual;  // scaled; empty if F has failed
  double ratio;          // of its norm to that at the iterate

  bool informative() const { return !residual.empty() && ratio <= uninformative_rise; }
};

// 1 - (after / before)²
inline double relative_decrease(double before, double after) {
  return (1 - after / before) * (1 + after / before);
}

// A rule's verdict on a trial. The fields are single bits so that it is built in a register.
struct Judgement {
  bool accepted : 1 = false;
  bool good : 1 = false;            // the model predicted the trial well enough to be kept
  bool teaches : 1 = false;         // B is to learn from the trial even if it is rejected
  bool needs_jacobian : 1 = false;  // before the next trial, if this one is rejected
  bool hopeless : 1 = false;        // no later trial will do better
};

// What a stage's test for stagnation counts.
enum class StageProgress {
  steps,                 // the fall in |F| at each step, against the work of trials and Jacobians
  steps_free_jacobians,  // the same against trials alone, for a rule that takes a Jacobian for most of them
  imbalance              // what observe_residual() returns at each Jacobian, against trials
};

class StepRule : Pinned {
 public:
  explicit StepRule(RootStep& step, StageProgress measure = StageProgress::steps)
      : step_(step), progress_(measure) {}
  virtual ~StepRule() = default;

  // begin_stage() resets the state that lasts for a whole stage. restart() follows it, and is called again
  // whenever the search starts afresh within the stage.
  virtual void begin_stage() {}
  virtual void restart() {}
  // B is about to be replaced by a Jacobian, so the damping that made up for its errors returns to 1.
  virtual void forget_damping() {}

  // The first trust radius of a search. `usual` is the one that the option initial_radius gives.
  virtual double first_radius(double usual) const { return usual; }
  virtual bool has_radius() const { return false; }
  StageProgress progress() const { return progress_; }

  // The least relative step for differences in positive unknowns, or 0 for the usual steps.
  virtual double difference_step() const { return 0; }
  // Takes the scaled Jacobian before it is factored, and may change it. `first` is for the first of a search.
  virtual void observe_jacobian(Columns /*jacobian*/, const Scaling& /*scaling*/, bool /*first*/) {}
  // Whether a restore has lost what the rule took from the first Jacobian of the search.
  virtual bool needs_first_jacobian() const { return false; }
  // The next two serve StageProgress::imbalance. One takes the scaled F at a new Jacobian and the count of
  // those, and returns the factor by which the imbalance has changed. The other turns a scaled F into the
  // right side of the Newton equation.
  virtual double observe_residual(ConstVector /*residual*/, Index /*jacobians*/) { return 1; }
  virtual void compress(Vector /*residual*/) const {}

  // Sets the step. False if the rule needs a new Jacobian first.
  virtual bool propose(const Linearization& model) = 0;
  virtual Judgement judge(const Linearization& model, const RootTrial& trial) = 0;

  // `b` has the entries that were last observed.
  virtual void archive(Archive& archive, Columns b) = 0;

 protected:
  RootStep& step_;

 private:
  StageProgress progress_;
};

}  // namespace secant
