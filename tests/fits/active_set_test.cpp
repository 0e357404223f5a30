// Which bounds hold at the end of a fit, against enumeration and against the fit without bounds.
#include <algorithm>
#include <bit>

#include "support/curves.h"
#include "support/matrix.h"

namespace support {
namespace {

double arrhenius(const double* x, double t) { return x[0] * std::exp(-x[1] / t); }

// The two columns are nearly parallel, so that the sign of the gradient says little of the multiplier.
TEST(ActiveSet, ABoundBesideTheMinimumDoesNotHoldAFit) {
  const Values times = even_points(30, 300, 400);
  Random random(1);
  for (int trial = 0; trial < 400; ++trial) {
    Values data = sample(arrhenius, {30000, 3000}, times, 0);
    for (double& entry : data) entry *= 1 + (trial % 2) * 1e-3 * random.number();
    Solver free = fit(arrhenius, times, data, {30000, 3000});
    ASSERT_GE(free.solve(), SECANT_AT_PRECISION);

    const double side = trial % 4 < 2 ? -1 : 1;
    const double bound = free.x[0] * (1 + side * (0.04 + 0.03 * random.number()));
    const Values start = {free.x[0] * (1 - side * 0.3 * std::abs(random.number())),
                          3000 + 700 * random.number()};
    Solver solver = fit(arrhenius, times, data, start, trial % 3 == 0 ? "derivatives=first" : "");
    solver.caller.matrix = [&](const double* x, double* out) {
      for (std::size_t i = 0; i < times.size(); ++i) {
        out[i] = std::exp(-x[1] / times[i]);
        out[times.size() + i] = -x[0] * out[i] / times[i];
      }
    };
    Triplets full;
    for (std::size_t k = 0; k < 2 * times.size(); ++k) full.add(k % times.size(), k / times.size());
    if (trial % 5 == 0) full.give_to(solver);
    solver.set(side < 0 ? "lower" : "upper", {bound, side * HUGE_VAL});
    EXPECT_GE(solver.solve(), SECANT_AT_PRECISION) << trial << solver.message();
    EXPECT_NEAR(solver.x[0] / free.x[0], 1, 1e-5) << trial;
  }
}

// The least ‖Ax - b‖ over x >= 0, from the normal equations of every set of free unknowns.
double least_by_enumeration(const Dense& a, const Dense& b, std::size_t m, std::size_t n) {
  double least = norm(b);
  for (unsigned set = 1; set < 1U << n; ++set) {
    Dense part(m, static_cast<std::size_t>(std::popcount(set)));
    for (std::size_t j = 0, k = 0; j < n; ++j) {
      if ((set >> j & 1U) == 0) continue;
      for (std::size_t i = 0; i < m; ++i) part(i, k) = a(i, j);
      ++k;
    }
    const Dense x = inverse(part.transposed() * part) * (part.transposed() * b);
    if (std::ranges::min(x.values()) >= 0) least = std::min(least, norm(part * x - b));
  }
  return least;
}

TEST(ActiveSet, IsThatOfNonnegativeLeastSquares) {
  constexpr std::size_t n = 6;
  Random random(2);
  for (int trial = 0; trial < 400; ++trial) {
    const Dense a = random.general(n, 1e4);
    const Dense b = a * random.matrix(n);
    const auto residual = [&](const double* x, double* r) {
      std::ranges::copy((a * Values(x, x + n) - b).values(), r);
    };
    const auto matrix = [&](const double* /*x*/, double* out) { std::ranges::copy(a.values(), out); };
    Solver solver(Values(n), n, {.residual = residual, .matrix = matrix}, "derivatives=first");
    solver.set("lower", Values(n));
    EXPECT_GE(solver.solve(), SECANT_AT_PRECISION) << trial << solver.message();
    EXPECT_LE(solver.real("f"), least_by_enumeration(a, b, n, n) * (1 + 1e-7) + 1e-10) << trial;
  }
}

}  // namespace
}  // namespace support
