// Each version of the kernels against the dense formulas, at every length up to past that of the registers.
#include "linalg/minimum_kernels.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "support/dense.h"

namespace secant {
namespace {

using support::Dense;
using support::inner;
using support::outer;
using support::relative_error;
using support::Values;

constexpr std::size_t longest = 52;

class EachMinimumKernel : public testing::TestWithParam<InstructionSet> {
 protected:
  void SetUp() override {
    if (kernel == nullptr) GTEST_SKIP() << "this processor lacks the instructions";
  }
  Values between(std::size_t n, double low, double high) {
    Values v(n);
    for (double& entry : v) entry = low + (high - low) * (random.number() + 1) / 2;
    return v;
  }

  const MinimumKernels* kernel = minimum_kernels_for(GetParam());
  support::Random random{3};
};

Dense diagonal_matrix(const Values& diagonal) {
  Dense d(diagonal.size(), diagonal.size());
  for (std::size_t j = 0; j < diagonal.size(); ++j) d(j, j) = diagonal[j];
  return d;
}

// Nocedal and Wright (6.17), multiplied out.
Dense inverse_bfgs(const Dense& h, const Dense& s, const Dense& y) {
  const long double sy = inner(s, y);
  const Dense hy = h * y;
  return h - (outer(s, hy) + outer(hy, s)) / sy + (1 + inner(y, hy) / sy) / sy * outer(s, s);
}

TEST_P(EachMinimumKernel, TwoLoopIsBfgsOnTheFreeUnknowns) {
  constexpr std::size_t capacity = 4;
  for (std::size_t n = 1; n <= longest; ++n) {
    for (const bool restricted : {false, true}) {
      Values free(n, 1);
      for (std::size_t j = 1; restricted && j < n; j += 3) free[j] = 0;
      const Dense keep = diagonal_matrix(free);
      const Values diagonal = between(n, 0.5, 2);
      // What lies between the columns must not be read.
      Values columns(2 * capacity * (n + 1), std::nan(""));
      Values curvatures(capacity);
      const PairRing ring{columns.data(),
                          n + 1,
                          capacity,
                          random.below(capacity),
                          random.below(capacity + 1),
                          curvatures.data(),
                          diagonal.data(),
                          restricted ? free.data() : nullptr};
      Dense h = diagonal_matrix(diagonal);
      for (std::size_t k = 0; k < ring.count; ++k) {
        const std::size_t slot = (ring.oldest + k) % capacity;
        const Values s = between(n, -1, 1);
        const Values y = (diagonal_matrix(between(n, 1, 3)) * s).values();
        std::ranges::copy(s, &columns[2 * slot * ring.stride]);
        std::ranges::copy(y, &columns[(2 * slot + 1) * ring.stride]);
        const bool left_out = restricted && k == 1;
        curvatures[slot] = left_out ? HUGE_VAL : static_cast<double>(inner(keep * s, y));
        if (!left_out) h = inverse_bfgs(h, keep * s, keep * y);
      }
      Values v = between(n, -1, 1);
      Values out(n);
      Values alphas(capacity);
      EXPECT_TRUE(kernel->two_loop(n, ring, alphas.data(), v.data(), out.data()));
      EXPECT_LT(relative_error(out, h * (keep * v)), 1e-14) << n;
      v.back() = HUGE_VAL;
      EXPECT_FALSE(kernel->two_loop(n, ring, alphas.data(), v.data(), v.data())) << n;
    }
  }
}

TEST_P(EachMinimumKernel, FittedDiagonalIsThatOfTheUpdate) {
  for (std::size_t n = 2; n <= longest; ++n) {
    Values s = between(n, 0.1, 1);
    Values y = between(n, 0.1, 1);
    const Values d = between(n, 0.5, 2);
    s[n / 2] = 0;
    const auto sy = static_cast<double>(inner(s, y));
    Values fitted(n);
    const double product = kernel->fit_diagonal(n, s.data(), y.data(), sy, d.data(), fitted.data());
    y[n / 2] = 0;
    Dense b(n, n);
    const long double ydy = inner(y, diagonal_matrix(d) * y);
    for (std::size_t j = 0; j < n; ++j) b(j, j) = ydy / sy / d[j];
    b = b - outer(b * s, b * s) / inner(s, b * s) + outer(y, y) / sy;
    for (std::size_t j = 0; j < n; ++j) EXPECT_NEAR(static_cast<double>(fitted[j] * b(j, j)), 1, 1e-13) << n;
    EXPECT_NEAR(product, static_cast<double>(inner(y, diagonal_matrix(fitted) * y)), 1e-14 * product);
  }
}

TEST_P(EachMinimumKernel, PairsAndProductsAreAsDefined) {
  for (std::size_t n = 2; n <= longest; ++n) {
    Values p = between(n, -1, 1);
    p[n / 2] = 0;
    const Values x = between(n, -1, 1);
    const Values g = between(n, -1, 1);
    const Values old_g = between(n, -1, 1);
    const Values units = between(n, 0.5, 2);
    Values s(n);
    Values y(n);
    const double errors = kernel->form_pair(n, {p.data(), g.data(), old_g.data(), units.data(), 0.5, 3, 0.25},
                                            s.data(), y.data());
    const PairProducts pair = kernel->pair_products(n, s.data(), y.data());
    const StepProducts step =
        kernel->step_products(n, p.data(), x.data(), g.data(), {units.data(), 2, 3, 0.1});
    Dense expected(10, 1);
    for (std::size_t j = 0; j < n; ++j) {
      EXPECT_DOUBLE_EQ(s[j], 0.5 * p[j] / units[j]);
      EXPECT_DOUBLE_EQ(y[j], 3 * (g[j] - old_g[j]) * units[j]);
      const double error = p[j] != 0 ? g[j] - 0.75 * old_g[j] : 0;
      const double ratio = p[j] / (std::abs(x[j]) + 0.1 * std::min(3.0, 2 * units[j]));
      expected =
          expected + Values{error * error, s[j] * s[j], s[j] * y[j], y[j] * y[j], std::abs(s[j] * y[j]),
                            ratio * ratio, g[j] * p[j], p[j] * p[j], x[j] * x[j], g[j] * g[j]};
    }
    const Values found = {errors,        pair.ss, pair.sy, pair.yy, pair.terms,
                          step.relative, step.gp, step.pp, step.xx, step.gg};
    EXPECT_LT(relative_error(found, expected), 1e-14) << n;
  }
}

INSTANTIATE_TEST_SUITE_P(Each, EachMinimumKernel,
                         testing::Values(InstructionSet::portable, InstructionSet::avx2,
                                         InstructionSet::avx512));

}  // namespace
}  // namespace secant
