// The methods that a root search passes through when it adapts to what F shows of itself.
//
//   first    what the options choose: a dense matrix, or a limited-memory method for a large system
//   krylov   Newton-Krylov, if the limited-memory method is slow and no pattern is cheap to find
//   sparse   a sparse matrix, once probes have found its pattern
#pragma once

#include <memory>

#include "derivatives/sparsity/pattern_detector.h"
#include "roots/root_method.h"
#include "termination/restarts.h"
#include "termination/stagnation.h"

namespace secant {

class MethodSequence : public Routine {
 public:
  // `plan` must outlive this.
  MethodSequence(Workspace& workspace, Problem& problem, const Plan& plan);

  RootMethod& method() const { return successor_ ? *successor_->method : *first_; }
  const Plan* successor_plan() const { return successor_ ? &successor_->plan : nullptr; }
  // Of all the methods so far.
  ModelCounts counts() const;
  Index successor_bytes() const { return successor_ ? successor_->workspace.bytes() : 0; }

  void configure();
  void begin(const Point& x0);
  void observe_start(const Point& x0);
  void observe_step();

  // Whether another method should be considered, which change() then does. It may move the iterate.
  bool change_due() const { return adapts_ && wants_change(); }
  Task<> change(Point& current, Point& trial);

  void archive(Archive& archive, const Point& current, bool started);

 private:
  enum class Tier { first, krylov, sparse };
  struct Successor {
    Successor(Problem& problem, Plan chosen);

    Plan plan;
    Workspace workspace;
    std::unique_ptr<RootMethod> method;
  };
  // Most solves never probe, so these arrays are taken at the first need.
  struct Detector {
    explicit Detector(Problem& problem) : detector(workspace, problem) {}

    Workspace workspace;
    PatternDetector detector;
  };
  struct State {
    bool handed_over = false;  // or the first method has had to go on for want of memory
    Index detections = 0;
    Index postponed_cost = 0;    // of the group testing that a slow Newton-Krylov method would call for
    Index false_alarms = 0;      // contradictions after which no new entry was found, ...
    Index cleared_jacobian = 0;  // ... and the number of the last Jacobian that raised one
    StagnationMonitor digits{};  // the evaluations since |F| last fell tenfold, ...
    Index evaluations = 0;       // ... up to this count
    bool slow = false;
  };

  const Pattern* detected() const {
    return successor_ ? successor_->plan.layout.shape.pattern.get() : nullptr;
  }
  const Adaptation& adaptation() const { return first_plan_.layout.adaptation; }
  Tier tier() const { return static_cast<Tier>(restarts_.number()); }
  const Point& start() const { return restarts_.start(); }
  Plan plan_successor(const std::shared_ptr<const Pattern>& pattern) const;
  void count_digits_from(const Point& point);
  bool probes_at_start() const;
  bool wants_change() const;
  Index detection_budget() const;
  Task<Detection> detect(const Point& current);
  std::unique_ptr<Successor> try_successor(const std::shared_ptr<const Pattern>& pattern) const;
  void hand_over(Tier to, std::unique_ptr<Successor> next, Point& current, Point& trial);
  void archive_pattern(Archive& archive);

  const Plan& first_plan_;
  bool adapts_;
  std::unique_ptr<RootMethod> first_;
  std::unique_ptr<Successor> successor_;
  std::unique_ptr<Detector> detector_;
  State state_;
  ModelCounts retired_;  // those of the methods before this one
  Restarts restarts_;    // with an attempt for each tier
};

}  // namespace secant
