// The Jacobian of a system, differenced by a pattern that the solver may have detected itself. Such a pattern
// could lack an entry, so each Jacobian that rests on it is checked along a random direction.
#pragma once

#include "derivatives/matrix_evaluator.h"

namespace secant {

// Where the pattern that groups the differences comes from.
enum class PatternOrigin {
  caller,  // or there is none
  probes,
  zeros  // of a dense Jacobian
};

class VerifiedJacobian : public Routine {
 public:
  VerifiedJacobian(Workspace& workspace, Problem& problem, const Pattern* pattern, Index batch,
                   PatternOrigin origin);

  void begin();
  Task<Source> fill(const DifferenceJob& job) {
    return origin_ == PatternOrigin::caller ? source_.fill(job) : fill_by_detected(job);
  }

  const Differences& differences() const { return source_.differences(); }
  // The evaluations that the next Jacobian will take by forward differences.
  Index probes() const;
  PatternOrigin origin() const { return origin_; }
  // Whether the last Jacobian has shown that a pattern from probes lacks an entry, and in which rows.
  bool contradicted() const { return contradicted_; }
  bool contradicted_in(Index row) const { return misses_[row] > 0; }
  // Null unless the differences are grouped by the zeros of earlier ones.
  const ZeroPattern* zeros() const { return zeros_ && zeros_->pays() ? &*zeros_ : nullptr; }

  void archive(Archive& archive);

 private:
  Task<Source> fill_by_detected(const DifferenceJob& job);
  Task<bool> explains_probe(const DifferenceJob& job);

  MatrixEvaluator source_;
  PatternOrigin origin_;
  std::optional<ZeroPattern> zeros_;
  bool contradicted_ = false;
  Point probe_;
  Vector misses_;  // by how much each row has missed the probe, less what errors allow
};

}  // namespace secant
