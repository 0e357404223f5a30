// What the loop of a root search asks of a method. A method owns B, and the rule that makes its steps safe.
#pragma once

#include "globalization/step_report.h"
#include "models/scaling/scaled_model.h"
#include "roots/root_convergence.h"
#include "solver/plan.h"

namespace secant {

class RootMethod : public Routine {
 public:
  enum class Readiness { needs_matrix, ready, stalled };

  struct Start {
    Outcome failure{};  // undecided if the start is usable
    bool meets_tolerance = false;
    Fault wrong_derivative = nullptr;
  };

  using Routine::Routine;
  virtual ~RootMethod() = default;

  virtual void configure(const Plan& plan) = 0;
  virtual void begin(const Point& start) = 0;
  // In place of begin() and evaluate_start(): goes on from a point that another method has evaluated.
  virtual void take_over(const Point& start) = 0;
  virtual void archive(Archive& archive, bool started) = 0;
  virtual const ScaledModel& model() const = 0;
  virtual StepControl control() const { return {}; }
  virtual const char* stage() const { return "first"; }
  // Whether a pattern that was detected for this method has proved to lack an entry.
  virtual bool contradicts_pattern() const { return false; }
  virtual const ZeroPattern* zeros() const { return nullptr; }

  // In all that follows, `trial` is scratch.
  virtual Task<Start> evaluate_start(Point& start, Point& trial) = 0;
  virtual Readiness readiness() const = 0;
  // Works towards a usable B. It may move the iterate, and returns whether that now meets the tolerance.
  virtual Task<bool> prepare(Point& current, Point& trial, RootConvergence& test) = 0;
  // Finds the Newton step, which step() or confirm() then uses.
  virtual RootEstimate estimate_error(const Point& current) = 0;
  // After an accepted step, `current` is the new iterate, and observe_iterate() then follows.
  virtual Task<StepReport> step(Point& current, Point& trial) = 0;
  virtual void observe_iterate(const Point& /*current*/) {}
  // Each of these measures what decides the outcome, and sets the method to go on in case that is undecided.
  virtual Task<RootMeasurements> confirm(const Point& current, Point& trial, RootConvergence& test,
                                         RootEstimate estimate) = 0;
  // The trials without progress that are a sign of noise, and the measurement that follows them.
  virtual Index patience() const = 0;
  virtual Task<RootMeasurements> examine_noise(const Point& current, Point& trial, RootConvergence& test) = 0;
  virtual Task<RootMeasurements> explain_stall(const Point& current, Point& trial, RootConvergence& test) = 0;
};

}  // namespace secant
