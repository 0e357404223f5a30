// The weights of the unknowns, from DIAG and from the norms of the Jacobian's columns, and what rests on
// them: the XTOL test, and the typical sizes that the solver is told.
#pragma once

#include <vector>

#include "band.h"

namespace secant {

class Weights {
 public:
  // `diag` is empty unless MODE = 2.
  Weights(Band band, ConstVector diag, ConstVector start);

  // The norm of column j, which is all that a fit needs.
  void observe_length(Index j, double length);
  // `entries` is the part of column j that lies in the band.
  void observe_column(Index j, ConstVector entries);
  // The columns that come next belong to another Jacobian.
  void observe_step() { rows_outdated_ = true; }
  // Takes the columns from a difference probe of the point x. That costs O(n), where to read the solver's
  // matrix would cost O(n³).
  void observe_probe(ConstVector x, ConstVector f, ConstVector probe, ConstVector probed);

  // Whether x differs from `before` by at most the share `xtol` of itself.
  bool within(double xtol, ConstVector before, ConstVector x) const;
  // Whether an error in x of that share could account for every entry of f.
  bool explains(double xtol, ConstVector x, ConstVector f) const;

  // The size of the terms J x that make up F.
  double terms(ConstVector x) const;
  double column_norm(Index j) const { return latest_[j]; }
  // Whether column j is now under this share of the largest norm that it has had.
  bool has_faded(Index j, double share) const { return latest_[j] < share * largest_[j]; }

  // For the option unknown_scale. Empty while the solver is to choose.
  ConstVector typical_sizes() const { return sizes_.empty() ? ConstVector() : ConstVector(sizes_); }
  void forget_typical_sizes() { sizes_.clear(); }
  // The solver takes an unknown far below its typical size to be zero. If that is all that makes x, where |F|
  // is `residual`, look like a root, this lowers the sizes and returns true.
  bool lower_typical_sizes(ConstVector x, double residual);

  // DIAG as MODE = 1 returns it.
  void write_diag(Vector diag) const;

 private:
  double largest(Index j) const { return largest_[j] > 0 ? largest_[j] : 1; }

  Band band_;
  std::vector<double> given_;    // DIAG over its largest entry
  std::vector<double> largest_;  // the largest norm that each column has had
  std::vector<double> latest_;
  std::vector<double> row_norms_;  // of the latest Jacobian, once its columns are scaled to length 1
  bool rows_outdated_ = false;
  std::vector<double> column_;
  std::vector<double> sizes_;
};

}  // namespace secant
