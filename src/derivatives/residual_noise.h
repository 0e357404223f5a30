// The noise in a fit's weighted residuals, relative to the terms that make them up.
#pragma once

#include "derivatives/difference_table.h"

namespace secant {

class ResidualNoise : public Routine {
 public:
  ResidualNoise(Workspace& workspace, Problem& problem, Index residuals);

  // `terms` is their size by the Jacobian. Returns 0 if too many probes failed.
  Task<double> measure(const Neighbourhood& near, double terms, double spacing);

 private:
  template <class Entry>
  double whole_norm(const Point& at, Entry entry) const;

  DifferenceTable table_;
};

}  // namespace secant
