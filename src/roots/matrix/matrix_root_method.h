// Newton and quasi-Newton steps with a dense or sparse matrix, through the stages of the fallback chain. With
// Broyden's update and the dogleg, a stage is the hybrid method of Powell (1970).
#pragma once

#include "derivatives/length_probe.h"
#include "roots/matrix/logarithmic_problem.h"
#include "roots/matrix/matrix_diagnosis.h"
#include "roots/matrix/root_iteration.h"
#include "roots/root_method.h"

namespace secant {

class MatrixRootMethod final : public RootMethod {
 public:
  MatrixRootMethod(Workspace& workspace, Problem& problem, const Plan& plan);

  void configure(const Plan& plan) override;
  void begin(const Point& start) override;
  void take_over(const Point& start) override { begin(start); }
  void archive(Archive& archive, bool started) override;
  const ScaledModel& model() const override { return matrix_.b(); }
  StepControl control() const override { return {iteration_.radius(), chain_.stage_number()}; }
  const char* stage() const override { return chain_.stage().name; }
  bool contradicts_pattern() const override { return matrix_.source().contradicted(); }
  const ZeroPattern* zeros() const override { return matrix_.source().zeros(); }

  Task<Start> evaluate_start(Point& start, Point& trial) override;
  Readiness readiness() const override;
  Task<bool> prepare(Point& current, Point& trial, RootConvergence& test) override;
  RootEstimate estimate_error(const Point& current) override {
    return iteration_.estimate_error(current, diagnosis_.error_sizes(current));
  }
  Task<StepReport> step(Point& current, Point& trial) override;
  void observe_iterate(const Point& current) override { diagnosis_.observe_iterate(current); }
  Task<RootMeasurements> confirm(const Point& current, Point& trial, RootConvergence& test,
                                 RootEstimate estimate) override;
  Index patience() const override { return 2; }
  Task<RootMeasurements> examine_noise(const Point& current, Point& trial, RootConvergence& test) override;
  Task<RootMeasurements> explain_stall(const Point& current, Point& trial, RootConvergence& test) override;

 private:
  enum class Phase { initial_matrix, entering_stage, searching, at_minimum };

  Task<StepReport> step_in_logarithms(Point& current, Point& trial);
  double suspicion_of_lengths(const Point& current);
  bool lengths_due() const;
  void next_stage();
  void apply(const RootFinding& finding, const Point& current);

  Phase phase_ = Phase::initial_matrix;
  double suspicion_ = infinity;  // LengthProbe's, at the last Jacobian
  RootMatrix matrix_;
  LengthProbe lengths_;
  FallbackChain chain_;
  RootIteration iteration_;
  MatrixDiagnosis diagnosis_;
  LogarithmicProblem logarithms_;
  Point logarithmic_iterate_;
  Point logarithmic_trial_;
};

}  // namespace secant
