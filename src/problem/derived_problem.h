// A problem that is posed in terms of another, such as the same equations in other unknowns. An adapter
// derives from this and says how to evaluate. Any solver, or any part of one, then runs on it unchanged.
#pragma once

#include "problem/problem.h"

namespace secant {

// Where a checkpoint that is taken during a solve of the derived problem goes on.
enum class Resumption {
  inner,  // at that solve's last action. The outer solver saves it, as an InnerSolve.
  outer   // at the outer solver's last action, which then repeats the solve
};

class DerivedProblem : public Problem {
 public:
  // `options` are the inner solver's arguments: its sizes, bounds, tolerances, scales, noise and initial
  // matrix. They must outlive this, and an inner solver needs batch=1 in them. The budgets are those of the
  // caller, and an inner iteration is not one of the caller's.
  DerivedProblem(Workspace& workspace, Problem& outer, const Options& options, Resumption resumption)
      : Problem(workspace, outer, options, tally_, resumption == Resumption::inner), outer_(outer) {}

 protected:
  // Serves a request for an evaluation, or for a derivative that the options promise. It writes the request's
  // reply, and returns f where that is asked for, otherwise any finite number, or NaN for a failure.
  virtual Task<double> serve(const Request& request) = 0;

  Problem& outer_;

 private:
  Task<bool> relay(Request request) final;

  Tally tally_;
};

}  // namespace secant
