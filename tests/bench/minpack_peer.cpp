#include <cminpack.h>

#include <memory>

#include "peers.h"

namespace bench {
namespace {

int residual(void* context, int /*n*/, const double* x, double* out, int /*flag*/) {
  double unused = 0;
  return static_cast<const Task*>(context)->evaluate(x, out, unused) ? 0 : -1;
}

// hybrd with hybrd1's settings, but without its budget of 200 (n + 1). Mode 1 scales the columns.
void run_hybrd(const Task& task, int mode) {
  const std::size_t n = task.start.size();
  const auto size = static_cast<int>(n);
  const std::size_t packed = n * (n + 1) / 2;
  Values x = task.start;
  Values diagonal(n, 1);
  Values jacobian(n * n);
  Values work(packed + 6 * n);
  double* vectors = work.data() + packed;
  int evaluations = 0;
  hybrd(residual, const_cast<Task*>(&task), size, x.data(), vectors, 0, 1 << 30, size - 1, size - 1, 0,
        diagonal.data(), mode, 100, 0, &evaluations, jacobian.data(), size, work.data(),
        static_cast<int>(packed), vectors + n, vectors + 2 * n, vectors + 3 * n, vectors + 4 * n,
        vectors + 5 * n);
}

int fit_residual(void* context, int /*m*/, int /*n*/, const double* x, double* out, int /*flag*/) {
  static_cast<const problems::Fit*>(context)->residual(x, out);
  return 0;
}

int fit_residual_or_jacobian(void* context, int /*m*/, int /*n*/, const double* x, double* out,
                             double* jacobian, int /*stride*/, int flag) {
  const auto& fit = *static_cast<const problems::Fit*>(context);
  if (flag == 2) {
    fit.jacobian(x, jacobian);
  } else {
    fit.residual(x, out);
  }
  return 0;
}

// The settings of lmdif1 and lmder1 at the tolerance that they recommend, but with ten times their budgets.
Values run_levenberg_marquardt(const problems::Fit& fit, bool supplied) {
  constexpr double tolerance = 0x1p-26;
  Values x = fit.start;
  const int m = fit.m;
  const auto n = static_cast<int>(x.size());
  // Clearing the work array would be charged to the peer.
  const auto work =
      std::make_unique_for_overwrite<double[]>(static_cast<std::size_t>(m) * (x.size() + 2) + 5 * x.size());
  double* vectors = work.get();
  double* residuals = vectors + 5 * n;
  double* jacobian = residuals + 2 * m;
  std::vector<int> pivots(x.size());
  void* context = const_cast<problems::Fit*>(&fit);
  int evaluations = 0;
  int jacobians = 0;
  if (supplied) {
    lmder(fit_residual_or_jacobian, context, m, n, x.data(), residuals, jacobian, m, tolerance, tolerance, 0,
          1000 * (n + 1), vectors, 1, 100, 0, &evaluations, &jacobians, pivots.data(), vectors + n,
          vectors + 2 * n, vectors + 3 * n, vectors + 4 * n, residuals + m);
  } else {
    lmdif(fit_residual, context, m, n, x.data(), residuals, tolerance, tolerance, 0, 2000 * (n + 1), 0,
          vectors, 1, 100, 0, &evaluations, jacobian, m, pivots.data(), vectors + n, vectors + 2 * n,
          vectors + 3 * n, vectors + 4 * n, residuals + m);
  }
  return x;
}

}  // namespace

void run_hybrd1(const Task& task) { run_hybrd(task, 2); }

void run_hybrd_scaled(const Task& task) { run_hybrd(task, 1); }

Values fit_by_lmdif(const problems::Fit& fit) { return run_levenberg_marquardt(fit, false); }

Values fit_by_lmder(const problems::Fit& fit) { return run_levenberg_marquardt(fit, true); }

}  // namespace bench
