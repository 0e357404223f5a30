// Newton and quasi-Newton steps with a dense or sparse matrix, through the stages of the fallback chain. With
// Broyden's update and the dogleg, a stage is the hybrid method of Powell (1970).
#pragma once

#include "derivatives/derivative_check.h"
#include "solvers/fallback_chain.h"
#include "solvers/jacobian_model.h"
#include "solvers/root_method.h"
#include "termination/root_stall.h"
#include "termination/root_traces.h"

namespace secant {

class MatrixRootMethod final : public RootMethod {
 public:
  MatrixRootMethod(Workspace& workspace, Evaluator& evaluator, const Plan& plan);

  void configure(const Plan& plan) override { chain_.configure(plan); }
  void begin(const Point& start) override;
  void take_over(const Point& start) override;
  void archive(Archive& archive, bool started) override;
  const ScaledModel& model() const override { return jacobian_.b(); }
  StepControl control() const override { return {rule_.radius(chain_.stage().rule), chain_.stage_number()}; }
  const char* stage() const override { return chain_.stage().name; }
  bool contradicts_pattern() const override { return jacobian_.source().contradicted(); }
  const ZeroPattern* zeros() const override { return jacobian_.source().zeros(); }

  Task<Start> evaluate_start(Point& start, Point& trial) override;
  Readiness readiness() const override;
  Task<bool> prepare(Point& current, Point& trial, RootTest& test) override;
  RootEstimate estimate_error(const Point& current) override;
  Task<StepReport> step(Point& current, Point& trial) override;
  Task<RootMeasurements> confirm(const Point& current, Point& trial, RootTest& test,
                                 RootEstimate estimate) override;
  Task<RootMeasurements> explain_stall(const Point& current, Point& trial, RootTest& test) override;

 private:
  enum class Phase { first_matrix, entering_stage, searching, stalled, at_minimum };
  struct State {
    Phase phase = Phase::first_matrix;
    bool refresh_due = true;
    Index stage_refreshes = 0;
    bool balanced = false;   // whether the first stage chose to equilibrate
    bool contracted = true;  // the last trial lowered |F| well
    Index refinements = 0;   // of a root with traces, which weigh each equation by its terms
    bool derivative_checked = false;
    Foothold foothold;
  };

  bool in_logarithms() const { return chain_.stage().rule == RootRule::logarithmic; }

  // The matrix: matrix_root_preparation.cpp
  Task<> load_first(const Point& current, Point& trial);
  Task<> enter_stage(Point& current, Point& trial);
  void begin_search();
  RootMetric choose_metric(Balance balance, const Point& current);
  ConstVector difference_steps(const Point& current);
  void set_first_radius(const Point& current);
  Task<> load_jacobian(Balance balance, const Point& current, Source source);

  // A step: matrix_root_method.cpp
  bool meets_tolerance(const Point& point) const;
  double weigh(const Point& point, Vector out) const;
  Task<bool> fetch_adjoint(const Point& trial);
  double relative_newton_step(const Point& current) const;
  double measure_trial(const Point& trial);
  StepReport accept(Point& current, Point& trial, double ratio);
  bool updates_have_had_their_chance() const;
  void distrust_model();
  void watch_progress(const Point& current);

  // The end: matrix_root_diagnosis.cpp
  Sizes sizes(const Point& current) const;
  bool run_off(const Point& current) const;
  bool drifted(const Point& current) const;
  bool may_hide_trace(const Neighbourhood& near) const;
  bool refine(const Point& current);
  Task<TraceTest::Verdict> examine(const Neighbourhood& near, RootTest& test, double distance);
  Task<Fault> check_derivative(const Point& current, Point& trial);
  Task<RootMeasurements> give_up(const Point& current, Point& trial);
  Task<RootMeasurements> test_minimum(const Point& current, Point& trial);

  State state_;
  JacobianModel jacobian_;
  RootStep rule_;
  FallbackChain chain_;
  DifferenceTable table_;
  DerivativeCheck check_;
  TraceTest traces_;
  bool asks_adjoint_;
  // All scaled, and valid from estimate_error() to the end of step().
  Linearization linearization_{};
  Vector residual_;
  Vector newton_;
  Vector trial_residual_;
  Vector change_;  // y
  Vector error_;   // y - Bs
  Vector operand_;
  Vector adjoint_;
};

}  // namespace secant
