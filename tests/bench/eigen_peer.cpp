#include <unsupported/Eigen/NonLinearOptimization>

#include "peers.h"

namespace bench {
namespace {

struct Functor {
  int operator()(const Eigen::VectorXd& x, Eigen::VectorXd& out) const {
    double unused = 0;
    return task->evaluate(x.data(), out.data(), unused) ? 0 : -1;
  }
  const Task* task;
};

}  // namespace

void run_eigen_hybrid(const Task& task) {
  Functor functor{&task};
  Eigen::VectorXd x = Eigen::Map<const Eigen::VectorXd>(task.start.data(), std::ssize(task.start));
  Eigen::HybridNonLinearSolver<Functor>(functor).hybrd1(x, 0);
}

}  // namespace bench
