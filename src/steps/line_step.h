// A step of a minimization by a line search. With bounds it is a projected quasi-Newton method, after
// Bertsekas (1982): an active set is held at the bounds, and the other unknowns get the model's minimum.
#pragma once

#include "steps/line_search.h"
#include "steps/search_direction.h"

namespace secant {

class LineStep final : public MinimumStep {
 public:
  LineStep(Workspace& workspace, Evaluator& evaluator, const ModelShape& shape, bool scaled);

  // With `damps`, a pair that B would skip is replaced.
  void configure(LineGoal goal, bool damps) {
    goal_ = goal;
    damps_ = damps;
  }
  Task<Proposal> propose(const StepJob& job) override;
  Task<StepReport> take(const StepJob& job, const Proposal& proposal) override {
    return search(job, proposal, true);
  }
  // The same along a direction that did not come from B.
  Task<StepReport> take_other(const StepJob& job, const Proposal& proposal) {
    return search(job, proposal, false);
  }
  Task<> precondition(const StepJob& job, ConstVector v, Vector out, Vector work) override;
  void restart(double /*length*/) override { short_steps_ = 0; }
  void archive(Archive& archive) { archive.count("minimum.short_steps", short_steps_); }

 private:
  bool hold_leaving(const Point& at, ConstVector direction);
  ProposalSums finish_direction(const StepJob& job, ConstVector gradient) const;
  Task<StepReport> search(const StepJob& job, const Proposal& proposal, bool from_model);
  StepReport accept(const StepJob& job, const Proposal& proposal, const LineResult& result, LineGoal goal,
                    bool from_model);
  LinePair make_pair(const StepJob& job, const Proposal& proposal, const LineResult& result,
                     bool from_model) const;

  LineGoal goal_ = LineGoal::wolfe;
  bool damps_ = false;
  Index short_steps_ = 0;  // whole steps in a row that left much of the slope
  std::unique_ptr<SearchDirection> solver_;
  Vector scaled_gradient_;
  std::span<bool> held_;
};

}  // namespace secant
