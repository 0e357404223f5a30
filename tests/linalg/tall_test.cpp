#include "linalg/tall.h"

#include <gtest/gtest.h>

#include <vector>

namespace secant {
namespace {

// The larger block goes to BLAS if that has threads. Small integers make every sum exact, in any order.
TEST(Tall, ProductsMatchPlainLoopsAtAnySize) {
  constexpr Index columns = 8;
  for (const Index rows : {Index{1001}, Index{300'001}}) {
    Workspace workspace;
    const Tall<double> block(workspace, rows, columns);
    const std::vector<double> weights = {1, -2, 3, -4, 5, -6, 7, -8};
    std::vector<double> x(rows);
    std::vector<double> expected_products(columns);
    std::vector<double> expected_combination(rows);
    for (Index i = 0; i < rows; ++i) {
      x[i] = static_cast<double>(i % 7) - 2;
      expected_combination[i] = 3 * x[i];
      for (Index j = 0; j < columns; ++j) {
        const double entry = block.column(j)[i] = static_cast<double>(i * (j + 1) % 11 + j);
        expected_products[j] += entry * x[i];
        expected_combination[i] += entry * weights[j];
      }
    }
    std::vector<double> products(columns, 1);
    block.project(x, products);
    EXPECT_EQ(products, expected_products);
    block.combine(3, x, weights, x);
    EXPECT_EQ(x, expected_combination);
  }
}

}  // namespace
}  // namespace secant
