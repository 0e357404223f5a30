// Watches a minimization, and says when B's step suggests that it has converged, stalled, is slow or has run
// off. It only proposes: NewtonCheck measures, and classify() decides.
#pragma once

#include "minima/minimum_outcome.h"
#include "minima/minimum_step.h"
#include "termination/stagnation.h"

namespace secant {

class MinimumMonitor {
 public:
  MinimumMonitor(const Settings& settings, Index unknowns);

  void reset() { state_ = {}; }
  void observe_start(double f, double position, double gradient);
  // After each trial along `proposal`. If it was accepted, the iterate's f went from `last_f` to `f`.
  void observe_step(const Proposal& proposal, const StepReport& report, double last_f, double f,
                    const Noise& noise);
  // After each new proposal.
  void observe_proposal(const Proposal& proposal, double f, const Noise& noise);
  // The iterate has been examined or changed in some other way than by a step, so the evidence starts afresh.
  void resume(double f);
  // The examination that this proposal prompted has found no minimum.
  void refute(const Proposal& proposal);
  // A remedy has been applied, so the run is no longer idle.
  void observe_remedy();

  bool proposes(const Proposal& proposal, double f, const Noise& noise) const;
  // Whether short steps keep having to be cut, which is the first sign of noise in a gradient.
  bool overshoots() const;
  // Whether neither f nor the gradient has fallen for long, or for so many times as long.
  bool idle(Index iterations, Index window_multiple = 1) const;
  // Whether f has fallen out of all proportion, or x has run off to infinity while f kept falling.
  bool unbounded(const Proposal& proposal, double f) const;
  // Whether x is farther out than any step may reach, so that the run can make no progress.
  bool out_of_range(const Proposal& proposal) const { return proposal.position >= levels({}).farthest; }
  Levels levels(const Noise& noise) const;
  double start_f() const { return state_.start_f; }
  // The size of the terms of f, from its change over the last stretch.
  double variation(double f) const;
  // All that is known without further evaluations.
  MinimumMeasurements measurements(const Proposal& proposal, double f, const Noise& noise) const;

  // `f` is that of the iterate.
  void archive(Archive& archive, double f);

 private:
  struct State {
    double start_f = 0;
    double start_size = 1;   // |x0|, or 1 if that is more
    double start_scale = 0;  // |f| + |g| start_size there
    double lowest = infinity;
    // A milestone is passed whenever the relative steps add up to a stretch.
    double travel = 0;
    double milestone_f = 0;
    double earlier_f = 0;             // at the milestone before, ...
    double distance = 0;              // ... and the travel between the two; 0 before the first
    double last_decrease = infinity;  // infinite if the last step was cut short
    Index steps = 0;                  // since the evidence last started afresh
    Index overshoots = 0;
    Index small_steps = 0;           // proposals in a row that suggest relative function convergence, ...
    Index stagnant_steps = 0;        // ... and absolute or singular convergence
    double refuted_step = infinity;  // only a shorter relative step may claim step_tolerance
    StagnationMonitor value{};       // the trials since f last fell by enough, ...
    StagnationMonitor gradient{};    // ... and since the gradient did
  };

  double unbounded_below() const;
  bool whole_step() const { return state_.last_decrease < infinity; }
  bool within_value_tolerance(const Proposal& proposal, double f) const;

  const Settings& settings_;
  Index slow_steps_;
  State state_;
};

}  // namespace secant
