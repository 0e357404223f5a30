// Matrix-free steps for a root under a nonmonotone line search, on one process or many. The direction is that
// of a limited-memory H, or a Newton-Krylov step that H preconditions.
#pragma once

#include <optional>

#include "roots/limited/krylov_step.h"
#include "roots/limited/limited_diagnosis.h"
#include "roots/root_method.h"
#include "termination/stagnation.h"

namespace secant {

class LimitedRootMethod final : public RootMethod {
 public:
  LimitedRootMethod(Workspace& workspace, Problem& problem, const Layout& layout);

  void configure(const Plan& plan) override;
  void begin(const Point& start) override;
  void take_over(const Point& start) override;
  void archive(Archive& archive, bool started) override;
  const ScaledModel& model() const override { return b_; }

  Task<Start> evaluate_start(Point& start, Point& trial) override;
  Readiness readiness() const override;
  Task<bool> prepare(Point& current, Point& trial, RootConvergence& test) override;
  RootEstimate estimate_error(const Point& current) override {
    return diagnosis_.estimate_error(position(current));
  }
  Task<StepReport> step(Point& current, Point& trial) override;
  Task<RootMeasurements> confirm(const Point& current, Point& trial, RootConvergence& test,
                                 RootEstimate estimate) override;
  // The search is not monotone.
  Index patience() const override { return 5; }
  Task<RootMeasurements> examine_noise(const Point& current, Point& trial, RootConvergence& test) override {
    return diagnosis_.examine_noise(current, trial, test, position(current));
  }
  Task<RootMeasurements> explain_stall(const Point& current, Point& trial, RootConvergence& test) override {
    return diagnosis_.explain_stall(current, trial, test, position(current));
  }

 private:
  enum class Phase { initial_matrix, restarting, searching, stalled, taking_over };
  // All norms are over all processes. The merit is the norm of the preconditioned F.
  struct State {
    Phase phase = Phase::initial_matrix;
    double merit = 0;
    double position = 0;           // |x|
    double length = 0;             // of the direction
    double longest = infinity;     // of the next step
    StagnationMonitor progress{};  // the steps since the merit last fell by a fair fraction, ...
    Index restarts = 0;            // ... and the restarts
    Index age = 0;                 // steps since the last restart
  };

  struct Evaluation {
    double merit = not_a_number;
    bool meets_tolerance = false;
  };

  ConstVector image_of(const Point& point, ConstVector image) const {
    return transforms_ ? image : point.values;
  }
  LimitedPosition position(const Point& current) const;
  Task<Evaluation> evaluate(Point& point, Vector image, bool competes);
  Task<double> precondition(const Point& point, Vector image);
  Task<> record_start(const Point& start, double merit);
  Task<> restart(const Point& current, Point& probe);
  Task<> learn(const Point& current, Iteration iteration);
  Task<StepReport> search_by_krylov(Point& current, Point& trial);
  Task<StepReport> search(Point& current, Point& trial, ConstVector direction, double length);
  Task<StepReport> accept(Point& current, Point& trial, double step_length, double length,
                          Evaluation evaluation);
  void give_up_model();

  bool preconditioned_;
  bool transforms_;                  // F is preconditioned or weighted
  bool sums_unscaled_norm_ = false;  // for the result f
  Index memory_;
  State state_;
  ScaledModel b_;
  LimitedRootStorage& storage_;
  LeftPreconditioner preconditioner_;
  std::optional<KrylovStep> krylov_;
  LimitedDiagnosis diagnosis_;
  Vector direction_;
  Vector image_;  // the transformed F at the current point, and at the trial
  Vector trial_image_;
};

}  // namespace secant
