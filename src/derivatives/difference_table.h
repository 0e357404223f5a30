// Measures the noise in f, or in each entry of F, from the fourth differences of a table of values, in which
// a smooth function vanishes (Hamming 1971; Moré and Wild 2011).
#pragma once

#include <array>

#include "derivatives/neighbourhood.h"

namespace secant {

class DifferenceTable : public Routine {
 public:
  // A spacing, relative to x, that is well above the resolution of single precision.
  static constexpr double usual_spacing = 1e-6;

  DifferenceTable(Workspace& workspace, Problem& problem, Index entries);

  // False if too many probes failed. The last probe is at the far end of the table.
  Task<bool> measure(const Neighbourhood& near, double spacing);

  // If F has more entries than the table, those of the table are spread evenly over them.
  Index entries() const { return entries_.size(); }
  Index place_of(Index i) const { return i * options().values() / entries_.size(); }
  // The standard deviation of entry i.
  double noise(Index i) const { return entries_[i].noise; }
  // Its change for a unit relative change of x, or 0 where noise hides that.
  double slope(Index i) const { return entries_[i].slope; }

 private:
  Task<bool> find_stairs(const Neighbourhood& near, double spacing, Index stream);

  static constexpr Index order = 4;
  struct Entry {
    std::array<double, order> table;  // the last value and its backward differences
    double first;
    double noise;
    double slope;
    double signs;  // summed over the differences of the highest order
  };
  std::span<Entry> entries_;
};

}  // namespace secant
