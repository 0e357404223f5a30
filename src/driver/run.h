// A solver with everything that it needs, driven one request at a time.
#pragma once

#include <memory>

#include "driver/planner.h"
#include "solver/solver.h"

namespace secant {

// The solver for the problem's kind.
std::unique_ptr<Solver> make_solver(Workspace& workspace, Problem& problem, const Plan& plan);

class Run : Pinned {
 public:
  // Takes all the memory that a dense or limited-memory solve will need. Throws Error or std::bad_alloc.
  Run(const Options& options, const Plan& plan, decltype(make_solver)* make = make_solver);

  // Whether a solve with this plan can use the same arrays.
  bool fits(const Plan& plan) const { return plan.layout == plan_.layout; }
  // Takes the options of the next solve. It must precede the first begin() or archive().
  void reconfigure(const Options& options, const Plan& plan);
  // Takes an option that acts on a solve in progress.
  void adopt(const OptionRow& row, const Options& options) { options_.adopt(row, options); }
  void begin(ConstVector x0);
  // Saves or restores. After restoring, the run goes on as after begin().
  void archive(Archive& archive);

  // Works until the channel holds a request or the solve has ended.
  void advance() { channel_.run(); }
  bool ended() const { return task_.done(); }
  Outcome outcome() const { return task_.await_resume(); }

  const Options& options() const { return options_; }
  const Plan& plan() const { return plan_; }
  // That of the method which is running now.
  const Plan& present_plan() const {
    return solver_->successor_plan() != nullptr ? *solver_->successor_plan() : plan_;
  }
  Index workspace_bytes() const { return workspace_.bytes() + solver_->successor_bytes(); }
  Channel& channel() { return channel_; }
  Problem& problem() { return problem_; }
  const Solver& solver() const { return *solver_; }

 private:
  void launch();

  Options options_;
  Plan plan_;
  Workspace workspace_;
  Channel channel_;
  Problem problem_;
  std::unique_ptr<Solver> solver_;
  Task<Outcome> task_;  // last, so that its frames go first
};

}  // namespace secant
