// Where a sparse matrix may be nonzero, stored by columns.
#pragma once

#include <cstdint>
#include <vector>

#include "core/types.h"

namespace secant {

class Pattern {
 public:
  // Triplets in any order, counted from `base`. A symmetric pattern gains the diagonal and the mirror image
  // of each entry. Throws Error for an index out of range.
  Pattern(Index n, std::span<const std::int64_t> rows, std::span<const std::int64_t> columns, int base,
          bool symmetric)
      : Pattern(n, n, rows, columns, base, symmetric) {}
  // The same for m rows and n columns.
  Pattern(Index m, Index n, std::span<const std::int64_t> rows, std::span<const std::int64_t> columns,
          int base, bool symmetric);

  Index height() const { return height_; }
  Index size() const { return starts_.size() - 1; }
  Index entries() const { return rows_.size(); }
  Index triplets() const { return places_.size(); }
  int base() const { return base_; }
  bool symmetric() const { return symmetric_; }

  // Column j occupies the places from start(j) up to start(j + 1), in rising order of rows.
  Index start(Index j) const { return starts_[j]; }
  Index row(Index place) const { return rows_[place]; }
  std::span<const Index> starts() const { return starts_; }
  std::span<const Index> rows() const { return rows_; }
  std::span<const Index> rows_of(Index j) const { return rows().subspan(start(j), start(j + 1) - start(j)); }
  // The place of (i, j), or entries() if it has none.
  Index find(Index i, Index j) const;
  bool has_diagonal() const { return has_diagonal_; }
  // How many diagonals below the main one, and above it, the band that holds the pattern has.
  Index lower_bandwidth() const { return lower_bandwidth_; }
  Index upper_bandwidth() const { return upper_bandwidth_; }
  // Whether it also has the mirror image of each entry, as a Jacobian's pattern may without being declared
  // so.
  bool symmetric_with_diagonal() const;

  // The triplets as they were given.
  void list_triplets(std::span<std::int64_t> rows, std::span<std::int64_t> columns) const;

  // From the caller's order to places. Duplicates are summed, and a Hessian entry that was given on one side
  // of the diagonal only is mirrored.
  void scatter(ConstVector given, Vector entries) const;
  // The reverse. The first of several duplicates takes the whole value.
  void gather(ConstVector entries, Vector given) const;

  bool operator==(const Pattern&) const = default;

 private:
  struct Mirror {
    Index from;
    Index to;

    bool operator==(const Mirror&) const = default;
  };

  bool sort_columns();
  void measure_band();

  Index height_;
  std::vector<Index> starts_;
  std::vector<Index> rows_;
  std::vector<Index> places_;  // of each triplet
  std::vector<Mirror> mirrors_;
  int base_;
  bool symmetric_;
  bool has_diagonal_ = true;
  Index lower_bandwidth_ = 0;
  Index upper_bandwidth_ = 0;
};

}  // namespace secant
