// A step of a minimization by a line search. With bounds it is a projected quasi-Newton method, after
// Bertsekas (1982): an active set is held at the bounds, and the other unknowns get the model's minimum.
#pragma once

#include "minima/line_search.h"
#include "minima/search_direction.h"

namespace secant {

class LineStep final : public MinimumStep {
 public:
  LineStep(Workspace& workspace, Problem& problem, MinimumModel& b, GradientSource& gradients,
           const ModelShape& shape, bool scaled);

  // With `damps`, a pair that B would skip is replaced.
  void configure(LineGoal goal, bool damps) {
    goal_ = goal;
    damps_ = damps;
  }
  Task<Proposal> propose(const Iterate& from, Vector direction) override;
  Task<StepReport> take(const Iterate& from, ConstVector direction, const Proposal& proposal,
                        Point& trial) override {
    return search(from, direction, proposal, trial, true);
  }
  // The same along a direction that did not come from B.
  Task<StepReport> take_other(const Iterate& from, ConstVector direction, const Proposal& proposal,
                              Point& trial) {
    return search(from, direction, proposal, trial, false);
  }
  Task<> precondition(const Iterate& from, ConstVector v, Vector out, Vector work) override;
  void restart(double /*length*/) override { short_steps_ = 0; }
  void archive(Archive& archive) {
    archive.section("line", 1, [&] { archive.count("short_steps", short_steps_); });
  }

 private:
  bool activate_leaving(const Point& at, ConstVector direction);
  ProposalSums finish_direction(const Iterate& from, ConstVector gradient, Vector direction) const;
  Task<StepReport> search(const Iterate& from, ConstVector direction, const Proposal& proposal, Point& trial,
                          bool from_model);
  LinePair make_pair(const Iterate& from, ConstVector direction, const Proposal& proposal, const Point& trial,
                     const LineResult& result, bool from_model) const;
  StepReport accept(const LinePair& pair, const Proposal& proposal, const LineResult& result, LineGoal goal,
                    bool from_model);

  LineGoal goal_ = LineGoal::wolfe;
  bool damps_ = false;
  Index short_steps_ = 0;  // whole steps in a row that left much of the slope
  std::unique_ptr<SearchDirection> solver_;
  Vector scaled_gradient_;
  std::span<bool> active_;
};

}  // namespace secant
