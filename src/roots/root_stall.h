// Measurements that tell why a root search has stalled: in rounding or noise, or at a minimum of |F|.
#pragma once

#include "derivatives/difference_table.h"
#include "linalg/columns.h"
#include "models/scaling/scaled_model.h"
#include "roots/root_outcome.h"

namespace secant {

// The floors of the table's steps, as a fraction of the typical sizes.
inline constexpr double table_floor_fraction = 1e-2;
// A residual is noise if it is under so many deviations.
inline constexpr double noise_deviations = 10;
// A root that should lie on a bound may be this far outside, through rounding in the bound itself.
inline constexpr double bound_distance = 1e-9;

struct StallNoise {
  // Those of RootMeasurements. They claim nothing if the probes failed.
  double backward_error = infinity;
  bool within_noise = false;
  bool on_bound = false;
  double relative = 0;  // the largest noise of any equation, relative to its terms
  double norm = 0;      // of the noise in all of F
  bool ripple = false;  // F is smooth close to x, so that a search can go on through this

  // Whether the noise is more than the rounding of a long computation.
  bool notable() const { return relative > 1e-11 && !ripple; }
};

// `assumed` is the relative noise that the search has allowed for. From a table that only samples F, nothing
// holds but `relative` and `norm`.
Task<StallNoise> measure_residual_noise(const Neighbourhood& near, DifferenceTable& table, double assumed,
                                        bool stalled);

// Whether x is a local minimum of |F|, given the Jacobian there.
Task<bool> at_local_minimum(const Neighbourhood& near, Columns jacobian);

// Whether |F| falls either way along `direction`, in which case the probe is the lower point.
Task<bool> falls_along(const Neighbourhood& near, ConstVector direction);

// Whether a part of the Newton step brings x nearer to a root, where `b` is the Jacobian. The floor of a
// narrow valley of |F| looks stationary from every other direction. The vectors are scratch.
Task<bool> newton_makes_progress(const Neighbourhood& near, const ScaledModel& b, Vector newton, Vector next);

}  // namespace secant
