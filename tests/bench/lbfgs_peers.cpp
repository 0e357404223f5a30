// The L-BFGS libraries, and Ceres's fit, which is here because Ceres's headers are slow to compile.
#include <ceres/dynamic_numeric_diff_cost_function.h>
#include <ceres/gradient_problem.h>
#include <ceres/gradient_problem_solver.h>
#include <ceres/problem.h>
#include <ceres/solver.h>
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

struct CeresResiduals {
  bool operator()(const double* const* blocks, double* out) const {
    fit->residual(blocks[0], out);
    return true;
  }
  const problems::Fit* fit;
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

Values fit_by_ceres(const problems::Fit& fit) {
  Values x = fit.start;
  auto* cost =
      new ceres::DynamicNumericDiffCostFunction<CeresResiduals, ceres::FORWARD>(new CeresResiduals{&fit});
  cost->AddParameterBlock(static_cast<int>(x.size()));
  cost->SetNumResiduals(fit.m);
  ceres::Problem problem;
  problem.AddResidualBlock(cost, nullptr, x.data());
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::DENSE_QR;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  return x;
}

}  // namespace bench
