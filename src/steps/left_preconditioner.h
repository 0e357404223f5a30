// P⁻¹, for a matrix-free root search that works on P⁻¹F: the caller's solver, a diagonal, or nothing.
#pragma once

#include "core/evaluator.h"
#include "linalg/vector.h"

namespace secant {

struct LeftPreconditioner {
  Evaluator* evaluator;
  bool callers;
  ConstVector diagonal;  // of P⁻¹; empty for ones

  Scheduler& scheduler() const { return *evaluator; }
  bool identity() const { return !callers && diagonal.empty(); }

  // out = P⁻¹v, for the P at x. False if the caller's solver fails on this process.
  Task<bool> apply(ConstVector x, ConstVector v, Vector out) const {
    if (!callers) {
      for (Index i = 0; i < v.size(); ++i) out[i] = diagonal.empty() ? v[i] : v[i] * diagonal[i];
      co_return true;
    }
    const Request solve{.kind = Need::solve, .x = x, .operand = v, .reply = out};
    const bool answered = co_await evaluator->ask(solve);
    co_return answered;
  }
};

}  // namespace secant
