// A step of a minimization by a line search. With bounds it is the projected quasi-Newton method of Bertsekas
// (1982): an active set is held at the bounds, and the other unknowns get the model's minimum.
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
  void restart(double /*length*/) override { state_ = {}; }
  void archive(Archive& archive);

 private:
  struct State {
    Index short_steps = 0;         // whole steps in a row that left much of the slope
    double inverse_curvature = 0;  // the length of a gradient step in scaled units, or 0 if none is known
  };

  bool reaches_bound(const StepJob& job, Index j) const;
  bool hold_leaving(const Point& at, ConstVector direction);
  void move_held(const StepJob& job, Index first, Index count) const;
  ProposalSums finish_direction(const StepJob& job, ConstVector gradient) const;
  Task<StepReport> search(const StepJob& job, const Proposal& proposal, bool from_model);
  StepReport accept(const StepJob& job, const Proposal& proposal, const LineResult& result, LineGoal goal,
                    bool from_model);
  LinePair make_pair(const StepJob& job, const Proposal& proposal, const LineResult& result,
                     bool from_model) const;

  LineGoal goal_ = LineGoal::wolfe;
  bool damps_ = false;
  State state_;
  std::unique_ptr<SearchDirection> solver_;
  Vector scaled_gradient_;
  std::span<bool> held_;
};

}  // namespace secant
