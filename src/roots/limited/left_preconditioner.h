// P⁻¹, for a matrix-free root search that works on P⁻¹F: the caller's solver, a diagonal, or nothing.
#pragma once

#include "linalg/vector.h"
#include "problem/problem.h"

namespace secant {

struct LeftPreconditioner {
  Problem* problem;
  bool callers;
  ConstVector diagonal;  // of P⁻¹; empty for ones

  Scheduler& scheduler() const { return problem->scheduler(); }
  bool identity() const { return !callers && diagonal.empty(); }

  // out = P⁻¹v, for the P at x. False if the caller's solver fails on this process.
  Task<bool> apply(ConstVector x, ConstVector v, Vector out) const {
    if (!callers) {
      for (Index i = 0; i < v.size(); ++i) out[i] = diagonal.empty() ? v[i] : v[i] * diagonal[i];
      co_return true;
    }
    const Request solve{.kind = Need::solve, .x = x, .operand = v, .reply = out};
    const bool answered = co_await problem->ask(solve);
    co_return answered;
  }
};

}  // namespace secant
