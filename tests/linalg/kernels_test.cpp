#include "linalg/kernels.h"

#include <gtest/gtest.h>

#include "support/dense.h"

namespace secant {
namespace {

using support::Dense;
using support::Values;

// The results of every kernel on the same data, one after another. The offset misaligns the arrays.
Values run_all(const Kernels& kernel, std::size_t n) {
  constexpr std::size_t count = 7;
  support::Random random(1);
  const Values block = random.matrix(n + 3, count).values();
  const std::vector<float> singles(block.begin(), block.end());
  const Values weights = random.matrix(count).values();
  Values a = random.matrix(n + 1).values();
  Values b = random.matrix(n + 1).values();
  Values z = random.matrix(n + 1).values();
  Values sums(6 * count + 2, 1);
  const Rotation rotation{0.6, -0.8};
  sums[0] = kernel.dot(n, a.data() + 1, b.data());
  sums[1] = kernel.relative_squares(n, a.data() + 1, b.data(), 0.5);
  kernel.add_multiple(n, 0.3, a.data() + 1, b.data());
  kernel.rotate(n, rotation, a.data(), b.data() + 1);
  Values rows = random.matrix(RowBlock::size * (n + 1)).values();
  RowBlock swept{};
  for (std::size_t k = 0; k < RowBlock::size; ++k) {
    const double angle = random.number();
    swept.next[k] = swept.rows[k] = &rows[k * (n + 1)];
    swept.rotations[k] = {std::cos(angle), std::sin(angle)};
    swept.factors[k] = random.number();
  }
  kernel.sweep_down(n, swept, b.data(), z.data());
  kernel.sweep_down(n, swept, a.data(), nullptr);
  kernel.sweep_up(n, swept, b.data(), nullptr);
  kernel.sweep_up(n, swept, a.data(), z.data() + 1);
  for (const double product : swept.factors) sums[1] = 0.5 * sums[1] + product;
  const auto run_columns = [&](const auto& columns, const auto* entries, double* out) {
    columns.combine(n, count, entries, n + 3, weights.data(), z.data());
    columns.project(n, count, entries, n + 3, a.data(), out);
    columns.project_two(n, count, entries, n + 3, b.data(), z.data(), out + count, out + 2 * count);
  };
  run_columns(kernel.doubles, block.data() + 1, &sums[2]);
  run_columns(kernel.singles, singles.data() + 1, &sums[2 + 3 * count]);
  for (const Values* part : {&a, &b, &z, &rows}) sums.insert(sums.end(), part->begin(), part->end());
  return sums;
}

class WideKernels : public testing::TestWithParam<InstructionSet> {};

TEST_P(WideKernels, AgreeWithThePortableOnesAtEveryLength) {
  const Kernels* wide = kernels_for(GetParam());
  if (wide == nullptr) GTEST_SKIP() << "this processor lacks the instructions";
  for (std::size_t n = 0; n < 140; ++n) {
    EXPECT_LT(relative_error(Dense(run_all(*wide, n)), run_all(*kernels_for(InstructionSet::portable), n)),
              1e-14)
        << n;
  }
}

INSTANTIATE_TEST_SUITE_P(Each, WideKernels, testing::Values(InstructionSet::avx2, InstructionSet::avx512));

TEST(PortableKernels, AgreeWithMatrixProducts) {
  const Kernels& kernel = *kernels_for(InstructionSet::portable);
  support::Random random(2);
  const Dense a = random.matrix(37, 6);
  const Dense v = random.matrix(6);
  const Dense u = random.matrix(37);
  Values product = u.values();
  Values projection(6);
  kernel.doubles.combine(37, 6, a.values().data(), 37, v.values().data(), product.data());
  kernel.doubles.project(37, 6, a.values().data(), 37, u.values().data(), projection.data());
  EXPECT_LT(relative_error(product, u + a * v), 1e-15);
  EXPECT_LT(relative_error(projection, a.transposed() * u), 1e-15);
  EXPECT_NEAR(kernel.dot(37, product.data(), u.values().data()), static_cast<double>(inner(product, u)),
              1e-14);
}

}  // namespace
}  // namespace secant
