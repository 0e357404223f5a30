#include "driver/run.h"

#include "core/error.h"
#include "fits/fitter.h"
#include "minima/minimizer.h"
#include "roots/root_solver.h"

namespace secant {

std::unique_ptr<Solver> make_solver(Workspace& workspace, Problem& problem, const Plan& plan) {
  switch (problem.options().kind()) {
    case ProblemKind::root: return std::make_unique<RootSolver>(workspace, problem, plan);
    case ProblemKind::minimum: return std::make_unique<Minimizer>(workspace, problem, plan);
    case ProblemKind::least_squares: return std::make_unique<Fitter>(workspace, problem, plan);
  }
  throw Error(SECANT_ERROR_INTERNAL, "no solver serves this kind of problem");
}

Run::Run(const Options& options, const Plan& plan, decltype(make_solver)* make)
    : options_(options),
      plan_(plan),
      channel_(workspace_, options_.settings(), std::max(options.size(), plan.layout.slice.total)),
      problem_(workspace_, channel_, options_, plan.layout.slice),
      solver_(make(workspace_, problem_, plan_)) {}

void Run::reconfigure(const Options& options, const Plan& plan) {
  options_ = options;
  plan_ = plan;
  problem_.reconfigure();
  solver_->configure(plan_);
}

void Run::begin(ConstVector x0) {
  task_ = {};
  channel_.reset();
  solver_->begin(x0);
  launch();
}

void Run::archive(Archive& archive) {
  solver_->archive(archive);
  if (archive.restoring()) launch();
}

void Run::launch() {
  task_ = solver_->solve();
  task_.await_suspend(nullptr);
}

}  // namespace secant
