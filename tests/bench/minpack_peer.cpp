#include <cminpack.h>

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

}  // namespace

void run_hybrd1(const Task& task) { run_hybrd(task, 2); }

void run_hybrd_scaled(const Task& task) { run_hybrd(task, 1); }

}  // namespace bench
