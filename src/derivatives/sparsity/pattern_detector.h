// Finds the sparsity pattern of a Jacobian from F alone.
//
// A few single columns tell whether it is sparse, and on a structured grid they show all its diagonals. That
// guess is differenced, and checked along a random direction. Any other pattern takes group testing.
#pragma once

#include <array>
#include <memory>

#include "derivatives/sparsity/dependence_probes.h"
#include "derivatives/sparsity/verified_jacobian.h"

namespace secant {

struct DetectionJob {
  ConstVector x;
  const Pattern* known;  // one that has been contradicted at x, or null. The result contains it.
  Index attempt;         // within the solve
  Index budget;          // of probes for group testing
};

struct Detection {
  std::shared_ptr<const Pattern> pattern{};  // null if none was found
  Index postponed_cost = 0;                  // of group testing, if only the budget has kept it from starting
};

class PatternDetector : public Routine {
 public:
  // Recognizing a dense Jacobian takes only the arrays reserved here. Finding a pattern allocates, and gives
  // up if memory runs out.
  PatternDetector(Workspace& workspace, Problem& problem);

  Task<Detection> detect(const DetectionJob& job);

 private:
  struct Triplets;

  void add_diagonal(std::int64_t offset);
  bool few_diagonals() const;
  Task<bool> sample(Index j, bool mirrored);
  Task<> sample_until_quiet(std::span<const Index> suspects);
  Task<> sample_corners();
  Triplets list_diagonals() const;
  std::shared_ptr<const Pattern> fill_diagonals(const Pattern& known);
  Task<Detection> guess_diagonals(const DetectionJob& job);
  Task<Detection> test_groups(const DetectionJob& job);
  std::shared_ptr<const Pattern> complete(const DetectionJob& job, Columns found) const;

  DependenceProbes probes_;
  std::span<bool> always_changed_;   // the rows that every sampled column has changed
  std::span<std::int64_t> offsets_;  // row less column
  Index diagonals_ = 0;
  Index column_length_ = 0;        // the longest that was sampled
  std::array<Index, 4> border_{};  // the dense columns
  Index border_width_ = 0;
};

}  // namespace secant
