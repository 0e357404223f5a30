// Groups of columns that one difference probe can serve, because no two of them share a row (Curtis, Powell
// and Reid).
#pragma once

#include <vector>

#include "linalg/pattern.h"

namespace secant {

class Colouring {
 public:
  explicit Colouring(const Pattern& pattern);

  Index groups() const { return starts_.size() - 1; }
  std::span<const Index> group(Index k) const {
    return std::span(columns_).subspan(starts_[k], starts_[k + 1] - starts_[k]);
  }

  // In a symmetric pattern, a row this dense is not probed but copied from its column. Without that, one
  // dense row would put every column in a group of its own.
  const std::vector<Index>& mirrored_rows() const { return mirrored_rows_; }
  bool mirrored(Index row) const { return !mirrored_.empty() && mirrored_[row]; }

 private:
  std::vector<Index> colour_columns(const Pattern& pattern) const;

  std::vector<Index> starts_;
  std::vector<Index> columns_;
  std::vector<Index> mirrored_rows_;
  std::vector<bool> mirrored_;
};

}  // namespace secant
