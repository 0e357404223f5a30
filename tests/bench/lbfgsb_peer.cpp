#include <array>
#include <cmath>
#include <cstring>

#include "peers.h"

extern "C" void setulb_(const int* n, const int* m, double* x, const double* lower, const double* upper,
                        const int* kinds, double* f, double* g, const double* factr, const double* pgtol,
                        double* work, int* integer_work, char* task, const int* print, char* saved_text,
                        int* saved_flags, int* saved_integers, double* saved_reals, std::size_t task_length,
                        std::size_t text_length);

namespace bench {

void run_lbfgsb(const Task& task) {
  const std::size_t n = task.start.size();
  const auto size = static_cast<int>(n);
  const int memory = 10;
  const int quiet = -1;
  const double zero = 0;
  Values x = task.start;
  Values gradient(n);
  const Values lower = task.lower.empty() ? Values(n, -HUGE_VAL) : task.lower;
  const Values upper = task.upper.empty() ? Values(n, HUGE_VAL) : task.upper;
  std::vector<int> kinds(n);
  for (std::size_t j = 0; j < n; ++j) {
    kinds[j] =
        std::isfinite(lower[j]) ? (std::isfinite(upper[j]) ? 2 : 1) : (std::isfinite(upper[j]) ? 3 : 0);
  }
  Values work(25 * n + 1200);
  std::vector<int> integer_work(3 * n);
  std::array<char, 60> command{};
  std::array<char, 60> saved_text{};
  std::array<int, 4> saved_flags{};
  std::array<int, 44> saved_integers{};
  std::array<double, 29> saved_reals{};
  command.fill(' ');
  std::memcpy(command.data(), "START", 5);
  double f = 0;
  while (true) {
    setulb_(&size, &memory, x.data(), lower.data(), upper.data(), kinds.data(), &f, gradient.data(), &zero,
            &zero, work.data(), integer_work.data(), command.data(), &quiet, saved_text.data(),
            saved_flags.data(), saved_integers.data(), saved_reals.data(), command.size(), saved_text.size());
    if (std::memcmp(command.data(), "NEW_X", 5) == 0) continue;
    if (std::memcmp(command.data(), "FG", 2) != 0 || !task.evaluate(x.data(), gradient.data(), f)) return;
  }
}

}  // namespace bench
