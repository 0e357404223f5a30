// A Jacobian or Hessian from the caller where that works, and otherwise from differences.
#pragma once

#include "derivatives/differences.h"

namespace secant {

enum class Source { none, caller, differences };

class MatrixEvaluator : public Routine {
 public:
  MatrixEvaluator(Workspace& workspace, Problem& problem, const Pattern* pattern, Index batch)
      : Routine(problem),
        differences_(workspace, problem, pattern, batch),
        given_(workspace.take(pattern != nullptr ? pattern->triplets() : 0)) {}

  Differences& differences() { return differences_; }
  const Differences& differences() const { return differences_; }

  bool caller_supplies() const { return settings().derivatives >= traits_of(options().kind()).matrix_order; }

  // The derivative of the point's values. It cannot be differenced from f alone.
  Task<Source> fill(const DifferenceJob& job) {
    if (caller_supplies()) {
      const Pattern* pattern = job.out.pattern;
      const Request request{.kind = traits_of(options().kind()).matrix_request,
                            .x = job.at->x,
                            .reply = pattern != nullptr ? given_ : job.out.entries};
      const bool answered = co_await problem_.ask(request);
      if (answered && pattern != nullptr) pattern->scatter(given_, job.out.entries);
      if (answered) co_return Source::caller;
    }
    const bool filled = co_await differences_.fill(job);
    co_return filled ? Source::differences : Source::none;
  }

 private:
  Differences differences_;
  Vector given_;
};

}  // namespace secant
