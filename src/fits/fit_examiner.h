// What a fit measures when it has stalled or seems to have converged. Each examination returns how the
// attempt ends, or the remedy with which it is to go on.
#pragma once

#include "derivatives/derivative_check.h"
#include "derivatives/residual_noise.h"
#include "fits/fit_jacobian.h"
#include "fits/fit_outcome.h"

namespace secant {

enum class FitRemedy {
  none,
  adopt_noise,
  central_differences,
  escape  // to the probe, which is lower than the iterate
};

struct FitFinding {
  FitEnd end = FitEnd::none;
  FitRemedy remedy = FitRemedy::none;
  double noise = 0;  // for adopt_noise
};

class FitExaminer : public Routine {
 public:
  // It evaluates Jacobians into `jacobian`, and changes nothing else of it.
  FitExaminer(Workspace& workspace, Problem& problem, const Layout& layout, FitJacobian& jacobian);

  // In all of these, `probe` is scratch.
  // Looks for the causes that the Jacobian may show: rounding, noise and forward differences.
  Task<FitFinding> explain_stall(const Point& at, Point& probe, FitMeasurements found);
  // The relative noise, if there is more than has been assumed, and otherwise 0.
  Task<double> find_more_noise(const Point& at, Point& probe, bool with_jumps);
  // The same before any stall, when a ripple that the fit could go through must not count.
  Task<double> find_early_noise(const Point& at, Point& probe);
  // The Jacobian says nothing of f along its null space, so that has to be probed before a fit ends there.
  Task<FitFinding> probe_null_space(const Point& at, Point& probe, FitMeasurements found, ConstVector start);

  // Whether there is a Jacobian or a pattern of the caller's to check.
  bool checks() const { return checks_ && settings().check_derivatives != Choice::off; }
  // The description of a wrong entry, or null: in the raw Jacobian that has just been evaluated, or in a new
  // one.
  Task<Fault> check_jacobian(const Point& at, Point& probe, Source source, Index blocks);
  Task<Fault> check_new_jacobian(const Point& at, Point& probe);

 private:
  bool negligible(Index j) const;
  Index aim_along_null_space(const Point& at);
  bool recall_ineffective_unknowns(const Point& at, Point& probe, ConstVector start);

  FitJacobian& jacobian_;
  bool checks_;
  ResidualNoise noise_;
  DerivativeCheck check_;
  Vector direction_;
};

}  // namespace secant
