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
  // A ripple or a kink that is finer than the usual table looks like noise there. At this spacing it is a
  // slope, with under this fraction of that noise.
  static constexpr double close_spacing = 1e-11;
  static constexpr double ripple_fraction = 1e-2;

  DifferenceTable(Workspace& workspace, Problem& problem, Index entries);

  // False if too many probes failed. The last probe is at the far end of the table.
  Task<bool> measure(const Neighbourhood& near, double spacing);

  // For a minimum, entry 0 is f and the others are of a supplied gradient. If F or the gradient has more
  // entries than the table, those of the table are spread evenly over them.
  Index entries() const { return entries_.size(); }
  Index place_of(Index i) const {
    return (i - first_value()) * options().values() / (entries() - first_value());
  }
  // The norms of the noise and of the slopes in F or the gradient, extended to the entries that are left out.
  double noise_norm() const { return extended_norm(&Entry::noise); }
  double slope_norm() const { return extended_norm(&Entry::slope); }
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
  Index first_value() const { return options().kind() == ProblemKind::minimum ? 1 : 0; }
  double extended_norm(double Entry::*measure) const;

  std::span<Entry> entries_;
};

}  // namespace secant
