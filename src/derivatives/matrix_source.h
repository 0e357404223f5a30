// A Jacobian or Hessian from the caller where that works, and otherwise from differences.
#pragma once

#include "derivatives/differences.h"
#include "models/model.h"

namespace secant {

enum class Source { none, caller, differences };

class MatrixSource : public Routine {
 public:
  MatrixSource(Workspace& workspace, Evaluator& evaluator, const Box& box, const Pattern* pattern,
               Index batch)
      : Routine(evaluator),
        differences_(workspace, evaluator, box, pattern, batch),
        given_(workspace.take(pattern != nullptr ? pattern->triplets() : 0)) {}

  Differences& differences() { return differences_; }

  bool caller_supplies() const {
    const bool root = evaluator_.evaluation_kind() == SECANT_NEED_RESIDUAL;
    return evaluator_.settings().derivatives >= (root ? Derivatives::first : Derivatives::second);
  }

  // The derivative of the point's values. It cannot be differenced from f alone.
  Task<Source> fill(const DifferenceJob& job) {
    const int kind = evaluator_.evaluation_kind();
    if (caller_supplies()) {
      const Pattern* pattern = job.out.pattern;
      const Request request{.kind = kind == SECANT_NEED_RESIDUAL ? SECANT_NEED_JACOBIAN : SECANT_NEED_HESSIAN,
                            .x = job.at->x,
                            .reply = pattern != nullptr ? given_ : job.out.entries};
      const bool answered = co_await evaluator_.ask(request);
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

// Takes in the model's new entries. While a sparse factorization lacks memory the caller is told so, and
// may free some and go on.
inline Task<> load_model(Evaluator& evaluator, const Model& model, Entries kind) {
  const Request request{.kind = Evaluator::need_memory};
  while (!model.load(kind)) {
    co_await evaluator.ask(request);
  }
}

// Writes the matrix of initial=given.
inline void write_given_matrix(const VectorOptions& vectors, Columns out) {
  if (vectors.initial_matrix.empty()) {
    out.set_diagonal_matrix(vectors.initial_diagonal);
  } else if (out.pattern != nullptr) {
    out.pattern->scatter(vectors.initial_matrix, out.entries);
  } else {
    copy(vectors.initial_matrix, out.entries);
  }
}

}  // namespace secant
