// The stopping test for a root. The Newton step proposes that x has converged, and probes confirm it without
// the help of B, which could be wrong.
#pragma once

#include "derivatives/neighbourhood.h"
#include "roots/root_outcome.h"
#include "roots/run_off.h"

namespace secant {

// An unknown that tends to zero is resolved to this fraction of its typical size, times the errors below.
inline constexpr double root_floor_fraction = 1e-4;
// The Newton step covers 1/m of the way to a root of multiplicity m.
inline constexpr double highest_multiplicity = 10;

// What a method's matrix says of the error in x.
struct RootEstimate {
  double error = infinity;  // the Newton step, relative to x
  bool contracting = true;  // the last trial lowered |F| well, so that more digits will come cheaply
  bool failing = false;     // several trials in a row have not lowered it
};

// Without residual_tolerance, only an F that is exactly zero does.
inline bool meets_residual_tolerance(const Settings& settings, const Point& point) {
  return settings.residual_tolerance >= 0 ? max_norm(point.values) <= settings.residual_tolerance
                                          : point.f == 0;
}

class RootConvergence : public Routine {
 public:
  RootConvergence(Workspace& workspace, Problem& problem);

  void reset() { state_ = {}; }
  // After each accepted step. `rate` is the factor by which it changed |F|.
  void observe_step(bool cut_short, double rate) { state_.contraction = cut_short ? 1 : rate; }
  // B has been replaced, so an earlier refutation no longer counts against its estimates.
  void observe_refresh() { state_.refuted_error = infinity; }

  bool proposes(const RootEstimate& estimate) const;
  // The relative distance at which the backward error has to be tested to confirm that proposal.
  double distance_to_confirm(const RootEstimate& estimate, double precise) const;
  double forward_error(const RootEstimate& estimate) const;
  // A proposal has not been confirmed.
  void refute(const RootEstimate& estimate);

  // Whether the backward error is at most `distance`: each entry of F, times `margin`, is smaller than the
  // change in it when x moves by that relative amount. The test is the same in any units.
  Task<bool> within_backward_error(const Neighbourhood& near, double distance,
                                   std::span<const bool> exempt = {}, double margin = 1);
  // Whether F changes more over a longer probe. Noise and a jump also pass the test above, but not this one.
  Task<bool> rests_on_slope(const Neighbourhood& near, double distance);
  // Whether F, which is within its noise at x, is far above that some way off. One that merely fades is not.
  Task<bool> rises_out_of_noise(const Neighbourhood& near, double noise_norm);

  void archive(Archive& archive);

 private:
  struct State {
    double refuted_error = infinity;  // no proposal is made until the error is under this
    double contraction = 1;           // of |F| in the last step, if that was a full one
  };

  State state_;
  std::span<bool> explained_;  // the entries of F that some probe has changed by their own size
};

}  // namespace secant
