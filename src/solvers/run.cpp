#include "solvers/run.h"

#include "core/error.h"
#include "solvers/fitter.h"
#include "solvers/minimizer.h"
#include "solvers/root_solver.h"

namespace secant {
namespace {

std::unique_ptr<Solver> make_solver(Workspace& workspace, Evaluator& evaluator, const Plan& plan) {
  switch (evaluator.options().problem()) {
    case Problem::root: return std::make_unique<RootSolver>(workspace, evaluator, plan);
    case Problem::minimum: return std::make_unique<Minimizer>(workspace, evaluator, plan);
    case Problem::least_squares: return std::make_unique<Fitter>(workspace, evaluator, plan);
  }
  throw Error(SECANT_ERROR_INTERNAL, "no solver serves this kind of problem");
}

}  // namespace

Run::Run(const Options& options, const Plan& plan)
    : options_(options),
      plan_(plan),
      evaluator_(workspace_, options_, plan.layout.slice),
      solver_(make_solver(workspace_, evaluator_, plan_)) {}

void Run::reconfigure(const Options& options, const Plan& plan) {
  options_ = options;
  plan_ = plan;
  evaluator_.reconfigure();
  solver_->configure(plan_);
}

void Run::begin(ConstVector x0) {
  task_ = {};
  solver_->begin(x0);
  launch();
}

void Run::archive(Archive& archive) {
  evaluator_.archive(archive);
  solver_->archive(archive);
  if (archive.restoring()) launch();
}

void Run::launch() {
  task_ = solver_->solve();
  task_.await_suspend(nullptr);
}

}  // namespace secant
