// A solver that runs on a derived problem, as one action of another solver.
#pragma once

#include <memory>

#include "problem/derived_problem.h"
#include "solver/solver.h"

namespace secant {

class InnerSolve : public Routine {
 public:
  // `solver` has been built on `problem`, and configured.
  InnerSolve(DerivedProblem& problem, std::unique_ptr<Solver> solver)
      : Routine(problem), solver_(std::move(solver)) {
    problem.reconfigure();
  }

  // Solves from x0, or goes on if a checkpoint has interrupted the last call. The answer is the problem's
  // best point. With Resumption::inner the outer solver must change nothing that it saves before this
  // returns, since it will make the same call again after a restore.
  Task<Outcome> solve(ConstVector x0) {
    if (!std::exchange(running_, true)) solver_->begin(x0);
    begun_ = true;
    const Outcome outcome = co_await solver_->solve();
    running_ = false;
    co_return outcome;
  }
  // The outer solver begins a new solve.
  void abandon() { running_ = false; }

  // For Resumption::inner.
  void archive(Archive& archive, const char* name) {
    archive.scope(name, [&] {
      archive.flag("running", running_);
      archive.flag("begun", begun_);
      // Between two solves the solver holds the matrix for a warm start.
      if (begun_) solver_->archive(archive);
    });
  }

 private:
  std::unique_ptr<Solver> solver_;
  bool running_ = false;
  bool begun_ = false;
};

}  // namespace secant
