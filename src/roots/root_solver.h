// The iteration for a root, with any model: dense, sparse or limited-memory.
#pragma once

#include "roots/method_sequence.h"
#include "roots/noise_watch.h"
#include "solver/solver.h"

namespace secant {

class RootSolver final : public Solver {
 public:
  RootSolver(Workspace& workspace, Problem& problem, const Plan& plan);

  void configure(const Plan& /*plan*/) override { methods_.configure(); }
  Task<Outcome> solve() override;
  const ScaledModel* model() const override { return &methods_.method().model(); }
  ModelCounts model_counts() const override { return methods_.counts(); }
  StepControl control() const override { return methods_.method().control(); }
  const char* stage() const override { return methods_.method().stage(); }
  const Plan* successor_plan() const override { return methods_.successor_plan(); }
  Index successor_bytes() const override { return methods_.successor_bytes(); }
  const ZeroPattern* zeros() const override { return methods_.method().zeros(); }

 private:
  void begin_parts() override;
  double rejected_length() const;
  void archive_parts(Archive& archive) override;

  MethodSequence methods_;
  RootConvergence test_;
  NoiseWatch watch_;
  bool meets_tolerance_ = false;  // at the iterate
};

}  // namespace secant
