#include <ceres/gradient_problem.h>
#include <ceres/gradient_problem_solver.h>
#include <lbfgs.h>
#include <nlopt.h>

#include <cmath>

#include "peers.h"

namespace bench {
namespace {

// For solvers whose evaluation callback cannot stop them.
struct Watched {
  double evaluate(const double* x, double* gradient) {
    double f = 0;
    finished = !task->evaluate(x, gradient, f) || finished;
    return f;
  }
  const Task* task;
  bool finished = false;
};

class CeresFunction final : public ceres::FirstOrderFunction, public ceres::IterationCallback {
 public:
  explicit CeresFunction(const Task& task) : watched_{&task}, spare_(task.start.size()) {}
  int NumParameters() const override { return static_cast<int>(spare_.size()); }
  bool Evaluate(const double* x, double* f, double* gradient) const override {
    *f = watched_.evaluate(x, gradient != nullptr ? gradient : spare_.data());
    return true;
  }
  ceres::CallbackReturnType operator()(const ceres::IterationSummary& /*summary*/) override {
    return watched_.finished ? ceres::SOLVER_TERMINATE_SUCCESSFULLY : ceres::SOLVER_CONTINUE;
  }

 private:
  mutable Watched watched_;
  mutable Values spare_;
};

}  // namespace

void run_liblbfgs(const Task& task) {
  lbfgs_parameter_t parameters;
  lbfgs_parameter_init(&parameters);
  parameters.m = 10;
  parameters.epsilon = 0;
  const auto n = static_cast<int>(task.start.size());
  double* x = lbfgs_malloc(n);
  std::copy(task.start.begin(), task.start.end(), x);
  Watched watched{&task};
  lbfgs(
      n, x, nullptr,
      [](void* data, const double* at, double* g, int, double) {
        return static_cast<Watched*>(data)->evaluate(at, g);
      },
      [](void* data, const double*, const double*, double, double, double, double, int, int, int) {
        return static_cast<Watched*>(data)->finished ? 1 : 0;
      },
      &watched, &parameters);
  lbfgs_free(x);
}

void run_nlopt(const Task& task) {
  struct Data {
    Watched watched;
    nlopt_opt optimizer;
  } data{{&task}, nlopt_create(NLOPT_LD_LBFGS, static_cast<unsigned>(task.start.size()))};
  const auto objective = [](unsigned /*n*/, const double* x, double* gradient, void* context) {
    Data& self = *static_cast<Data*>(context);
    const double f = self.watched.evaluate(x, gradient);
    if (self.watched.finished) nlopt_force_stop(self.optimizer);
    return f;
  };
  nlopt_set_min_objective(data.optimizer, objective, &data);
  nlopt_set_vector_storage(data.optimizer, 10);
  Values x = task.start;
  double f = 0;
  nlopt_optimize(data.optimizer, x.data(), &f);
  nlopt_destroy(data.optimizer);
}

void run_ceres(const Task& task) {
  auto* function = new CeresFunction(task);
  const ceres::GradientProblem problem(function);
  ceres::GradientProblemSolver::Options options;
  options.max_lbfgs_rank = 10;
  options.use_approximate_eigenvalue_bfgs_scaling = true;
  options.max_num_iterations = 1'000'000;
  options.function_tolerance = options.gradient_tolerance = options.parameter_tolerance = 0;
  options.logging_type = ceres::SILENT;
  options.callbacks.push_back(function);
  ceres::GradientProblemSolver::Summary summary;
  Values x = task.start;
  ceres::Solve(options, problem, x.data(), &summary);
}

}  // namespace bench
