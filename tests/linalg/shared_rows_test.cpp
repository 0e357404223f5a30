#include "linalg/shared_rows.h"

#include "support/dense.h"
#include "support/solver.h"

extern "C" int openblas_get_num_threads();
extern "C" void openblas_set_num_threads(int threads);

namespace support {
namespace {

// As a host would set it.
class BlasThreadCount {
 public:
  explicit BlasThreadCount(int threads) { openblas_set_num_threads(threads); }
  ~BlasThreadCount() { openblas_set_num_threads(before_); }

 private:
  int before_ = openblas_get_num_threads();
};

TEST(SharedRows, EveryRowIsVisitedOnce) {
  const BlasThreadCount threads(3);
  for (const std::size_t n : {0U, 1U, 4096U, 4097U, 49'999U, 50'000U, 70'001U, 300'007U}) {
    std::vector<int> visits(n);
    const auto [rows, too_long] = secant::sum_over_bands(n, [&](std::size_t first, std::size_t count) {
      for (std::size_t j = first; j < first + count; ++j) ++visits[j];
      return std::array{static_cast<double>(count), count > secant::longest_shared_band ? 1.0 : 0.0};
    });
    EXPECT_EQ(std::ranges::count(visits, 1), n);
    EXPECT_EQ(rows, n);
    EXPECT_EQ(too_long, 0);
  }
}

constexpr std::size_t period = 17;

// The last point of a short run on copies of one small problem.
Values run_on_copies(std::size_t copies, const std::string& variant) {
  const std::size_t n = period * copies;
  const auto weight = [](std::size_t j) { return static_cast<double>(1 + j % period); };
  Caller caller;
  caller.objective = [=](const double* x, double* g) {
    long double f = 0;
    for (std::size_t j = 0; j < n; ++j) f += 0.5 * x[j] * (g[j] = weight(j) * x[j]);
    return static_cast<double>(f);
  };
  caller.vector = [](const Values& /*x*/, Values v) {
    for (std::size_t j = 0; j < v.size(); j += period) v[j] *= 2;
    return v;
  };
  Solver solver(SECANT_MINIMUM, Values(n, 1), caller, "method=lbfgs memory=3 max_evaluations=8");
  Values given(n);
  for (std::size_t j = 0; j < n; ++j)
    given[j] = variant == "lower" ? (j % period % 3 == 0 ? 0.3 : -10) : 1 / std::sqrt(weight(j + 1));
  variant.find('=') != std::string::npos ? solver.set(variant) : solver.set(variant.c_str(), given);
  EXPECT_OUTCOME(solver, LIMIT) << variant;
  return solver.points.back();
}

// Both sizes take the compact form, but only the larger one is shared.
TEST(SharedRows, LbfgsTakesTheStepsOfASmallerProblemOnAnyNumberOfCores) {
  constexpr std::size_t copies = secant::least_shared_rows / period + 1;
  for (const std::string variant : {"history_precision=double", "history_precision=single",
                                    "preconditioner=on", "lower", "unknown_scale"}) {
    const BlasThreadCount one(1);
    const Values small = run_on_copies(300, variant);
    const Values alone = run_on_copies(copies, variant);
    double error = 0;
    for (std::size_t j = 0; j < alone.size(); ++j)
      error = std::max(error, std::abs(alone[j] - small[j % period]));
    EXPECT_LT(error, variant.ends_with("single") ? 1e-6 : 1e-10) << variant;
    const BlasThreadCount three(3);
    // A build of OpenBLAS that does not lend its threads is given the products instead.
    if (secant::shares_rows(alone.size())) {
      EXPECT_TRUE(run_on_copies(copies, variant) == alone) << variant;
    }
  }
}

}  // namespace
}  // namespace support
