#include "solvers/run.h"

#include "solvers/limited_root_solver.h"
#include "solvers/minimizer.h"
#include "solvers/root_solver.h"

namespace secant {
namespace {

std::unique_ptr<Solver> make_solver(Context& context) {
  if (context.options.problem() == Problem::minimum) return std::make_unique<Minimizer>(context);
  if (context.plan.layout.family == Family::limited) return std::make_unique<LimitedRootSolver>(context);
  return std::make_unique<RootSolver>(context);
}

Box make_box(const Options& options) {
  const auto side = [](ConstVector bounds) {
    return std::ranges::any_of(bounds, [](double bound) { return std::isfinite(bound); }) ? bounds
                                                                                          : ConstVector();
  };
  return {side(options.vectors().lower), side(options.vectors().upper)};
}

}  // namespace

Run::Run(const Options& options, const Plan& plan)
    : context_(options, plan), solver_(make_solver(context_)) {}

void Run::reconfigure(const Options& options, const Plan& plan) {
  context_.options = options;
  context_.plan = plan;
  context_.box = make_box(context_.options);
}

void Run::begin(ConstVector x0) {
  task_ = {};
  solver_->begin(x0);
  launch();
}

void Run::archive(Archive& archive) {
  context_.evaluator.archive(archive);
  solver_->archive(archive);
  if (archive.restoring()) launch();
}

void Run::launch() {
  task_ = solver_->solve();
  task_.await_suspend(nullptr);
}

}  // namespace secant
