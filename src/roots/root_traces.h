// An unknown below its floor may be tending to zero, or may be a trace whose digits matter. The floor would
// hide the equations of a trace, so these tests judge each equation by its own terms.
#pragma once

#include "derivatives/difference_table.h"
#include "roots/root_convergence.h"

namespace secant {

// Whether some unknown is below its floor.
bool has_small_unknown(const Neighbourhood& near);

class TraceTest : public Routine {
 public:
  TraceTest(Workspace& workspace, Problem& problem);

  enum class Verdict {
    no_root,
    root,
    only_by_floors  // some equation is off by more than a fraction coarse_root of its own terms
  };
  // RootConvergence::within_backward_error, for a point that has small unknowns.
  Task<Verdict> examine(RootConvergence& test, const Neighbourhood& near, double distance,
                        bool expects_tails);

  // The last word on a root that rests on floors: whether each equation holds to six digits of its own terms,
  // or has a reason not to. `table` has been measured here and is overwritten. `noise` is relative.
  Task<bool> holds_or_is_exempt(RootConvergence& test, const Neighbourhood& near, DifferenceTable& table,
                                double noise, bool may_have_tails);

 private:
  Task<bool> evaluate_without(const Neighbourhood& near, double fraction);
  Task<bool> root_without_negligible(RootConvergence& test, const Neighbourhood& near, double distance);
  Task<> exempt_tails(const Neighbourhood& near);
  Task<> exempt_by_noise(const Neighbourhood& near, DifferenceTable& table);
  Task<> exempt_by_bounds(const Neighbourhood& near, const DifferenceTable& table);

  Point reduced_;  // x with its small unknowns taken out, or moved aside
  std::span<bool> exempt_;
};

}  // namespace secant
