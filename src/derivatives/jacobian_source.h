// The Jacobian of a system, differenced by a pattern that the solver may have detected itself.
#pragma once

#include "derivatives/matrix_source.h"

namespace secant {

// Where the pattern that groups the differences comes from.
enum class PatternOrigin {
  caller,  // or there is none
  probes,
  zeros  // of a dense Jacobian
};

class JacobianSource : public Routine {
 public:
  JacobianSource(Workspace& workspace, Evaluator& evaluator, const Pattern* pattern, Index batch,
                 PatternOrigin origin)
      : Routine(evaluator), source_(workspace, evaluator, pattern, batch), origin_(origin) {}

  void begin() {}
  Task<Source> fill(const DifferenceJob& job) { return source_.fill(job); }

  const Differences& differences() const { return source_.differences(); }
  // The evaluations that the next Jacobian will take by forward differences.
  Index probes() const { return source_.differences().groups(); }
  PatternOrigin origin() const { return origin_; }
  // Whether the last Jacobian has shown that a pattern from probes lacks an entry.
  bool contradicted() const { return false; }

  void archive(Archive& /*archive*/) {}

 private:
  MatrixSource source_;
  PatternOrigin origin_;
};

}  // namespace secant
