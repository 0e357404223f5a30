// The iteration for a root, with any model: dense, sparse or limited-memory.
#pragma once

#include <memory>

#include "solvers/root_method.h"
#include "solvers/solver.h"

namespace secant {

class RootSolver final : public Solver {
 public:
  RootSolver(Workspace& workspace, Evaluator& evaluator, const Plan& plan);

  void configure(const Plan& plan) override { method_->configure(plan); }
  Task<Outcome> solve() override;
  const ScaledModel* model() const override { return &method_->model(); }
  const char* stage() const override { return method_->stage(); }

 private:
  void begin_parts() override;
  void archive_parts(Archive& archive) override;

  std::unique_ptr<RootMethod> method_;
  RootTest test_;
  bool meets_tolerance_ = false;  // at the iterate
};

}  // namespace secant
