// What a minimization measures when B suggests convergence or a step fails. Each examination returns an
// outcome, or the remedy with which the iteration is to go on.
#pragma once

#include "derivatives/derivative_check.h"
#include "minima/hessian_source.h"
#include "minima/minimum_monitor.h"
#include "minima/typical_sizes.h"

namespace secant {

enum class MinimumRemedy {
  // Further examinations.
  diagnose,
  improve,
  confirm,
  measure,            // goes on with a confirmation, from the finding's curvature
  check_derivatives,  // before the run ends with the finding's failure
  // Ways to go on with the iteration.
  resume,
  resume_improved,  // the gradient, the iterate or the noise is better known now
  newton_step,      // search along the step that has been measured
  restart_matrix,
  restart_in_noise  // improve the gradient and restart B, since both were mostly noise
};

struct MinimumFinding {
  Outcome outcome{};
  MinimumRemedy remedy = MinimumRemedy::resume;  // if the outcome is undecided
  MinimumMeasurements found{};
  MinimumFailure failure = MinimumFailure::stalled;
};

// The parts that an examination reads, and whose accuracy it may improve.
struct ExaminedParts {
  MinimumModel& b;
  HessianSource& hessian;
  GradientSource& gradients;
  NoiseEstimator& noise;
  TypicalSizes& typical;
  const MinimumMonitor& monitor;
};

// What the iteration knows of how it came to be examined.
struct Suspicion {
  Proposal proposal;
  bool stalled;          // no step has been accepted since one failed
  bool meets_tolerance;  // the gradient does
};

class MinimumExaminer : public Routine {
 public:
  MinimumExaminer(Workspace& workspace, Problem& problem, const ExaminedParts& parts);

  void begin() { restart_f_ = infinity; }

  // In all of these, `probe` is scratch.
  // Looks for the two causes that make f disagree with the gradient: noise, and a wrong gradient.
  Task<MinimumFinding> diagnose(const Iterate& from, Point& probe, bool stalled);
  // The answer has to be the best point, with as accurate a gradient as can be had. This may move `current`
  // there.
  Task<MinimumRemedy> improve(Point& current, Point& probe, Noise noise);
  // Measures, from the cheapest evidence to the dearest. It leaves the Newton step in `step`, with `rule` as
  // its preconditioner. `curvature` is NaN, or that of a finding which has asked to measure.
  Task<MinimumFinding> confirm(const Iterate& from, Point& probe, Suspicion suspicion, MinimumStep& rule,
                               Vector step, double curvature);
  // Follows a Newton step that has failed, or was not worth taking.
  MinimumFinding judge_newton_failure(MinimumMeasurements found);
  // Checks the gradient entry by entry, and then the caller's Hessian or pattern. That takes the place of B.
  Task<Fault> check_derivatives(const Iterate& from, Point& probe);

  void archive(Archive& archive) {
    archive.section("examiner", 1, [&] { archive.real("restart_f", restart_f_); });
  }

 private:
  bool lower_typical_sizes(const Point& current);
  Task<Fault> check_gradient(const Iterate& from, Point& probe, Index blocks, const Noise& noise);

  ExaminedParts parts_;
  DerivativeCheck check_;
  double restart_f_ = infinity;  // f when B was last given up
};

}  // namespace secant
