// Measurements that tell why a root search has stalled: in rounding or noise, or at a minimum of |F|.
#pragma once

#include "derivatives/difference_table.h"
#include "linalg/columns.h"
#include "termination/root_outcome.h"

namespace secant {

struct ResidualNoise {
  // Those of RootMeasurements. They claim nothing if the probes failed.
  double backward_error = infinity;
  bool within_noise = false;
  bool on_bound = false;
  double relative = 0;  // the largest noise of any equation, relative to its terms
};

// `assumed` is the relative noise that the search has allowed for.
Task<ResidualNoise> measure_residual_noise(const Neighbourhood& near, DifferenceTable& table, double assumed);

// Whether x is a local minimum of |F|, given the Jacobian there.
Task<bool> at_local_minimum(const Neighbourhood& near, Columns jacobian);

}  // namespace secant
