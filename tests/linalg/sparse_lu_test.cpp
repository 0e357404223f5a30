// The matching, and a sparse factorization whose work does not depend on the order of the rows.
#include "linalg/sparse_lu.h"

#include <numeric>
#include <random>

#include "linalg/columns.h"
#include "linalg/matching.h"
#include "linalg/stencil.h"
#include "support/matrix.h"

namespace secant {
namespace {

using support::Values;

struct Sparse {
  void add(Index i, Index j, double value) {
    places.add(i, j);
    values.push_back(value);
  }
  Pattern pattern() const { return {n, places.rows, places.columns, 0, false}; }
  Values entries(const Pattern& of) const {
    Values result(of.entries());
    of.scatter(values, result);
    return result;
  }
  Sparse with_rows_at(const std::vector<Index>& order) const {
    Sparse moved = *this;
    for (std::int64_t& row : moved.places.rows)
      row = static_cast<std::int64_t>(order[static_cast<Index>(row)]);
    return moved;
  }

  Index n;
  support::Triplets places{};
  Values values{};
};

std::vector<Index> identity(Index n) {
  std::vector<Index> order(n);
  std::iota(order.begin(), order.end(), Index{0});
  return order;
}

// As written, reversed, shifted by one, and shuffled.
std::vector<std::vector<Index>> orders(Index n) {
  std::vector<std::vector<Index>> all(4, identity(n));
  std::ranges::reverse(all[1]);
  std::rotate(all[2].begin(), all[2].begin() + 1, all[2].end());
  std::ranges::shuffle(all[3], std::mt19937(1));
  return all;
}

// Convection and diffusion by central differences.
Sparse grid(Index rows, Index columns, double drift) {
  Sparse a{rows * columns};
  for (Index k = 0; k < a.n; ++k) {
    a.add(k, k, 4);
    if (k % columns > 0) a.add(k, k - 1, -1 - drift);
    if (k % columns + 1 < columns) a.add(k, k + 1, -1 + drift);
    if (k >= columns) a.add(k, k - columns, -1);
    if (k + columns < a.n) a.add(k, k + columns, -1);
  }
  return a;
}

// Factors and solves, and returns the estimated work.
double expect_solved(const Sparse& a, SparseLu& lu, const Pattern& pattern) {
  Values entries = a.entries(pattern);
  Values solution(a.n);
  for (Index j = 0; j < a.n; ++j) solution[j] = std::sin(static_cast<double>(j));
  Values v(a.n);
  Columns::of(pattern, entries).multiply(solution, v);
  EXPECT_TRUE(lu.factor(entries, false, 0));
  lu.solve(v);
  EXPECT_LT(support::relative_error(v, solution), 1e-9);
  return lu.work();
}

double expect_solved(const Sparse& a) {
  const Pattern pattern = a.pattern();
  SparseLu lu(pattern);
  return expect_solved(a, lu, pattern);
}

// The entries are powers of two, which the matching does not round.
TEST(Matching, HasTheLargestProductOfAllPermutations) {
  constexpr Index n = 6;
  std::mt19937 random(1);
  for (int trial = 0; trial < 100; ++trial) {
    std::vector<Index> order = identity(n);
    std::ranges::shuffle(order, random);
    Sparse a{n};
    Values dense(n * n);
    for (Index k = 0; k < n * n; ++k) {
      const bool needed = order[k / n] == k % n;
      if (!needed && random() % 2 == 0) continue;
      dense[k] = !needed && random() % 8 == 0 ? 0 : std::ldexp(1.0, static_cast<int>(random() % 21) - 10);
      a.add(k / n, k % n, random() % 2 == 0 ? dense[k] : -dense[k]);
    }
    const auto product = [&](const std::vector<Index>& columns) {
      double result = 1;
      for (Index i = 0; i < n; ++i) result *= dense[i * n + columns[i]];
      return result;
    };
    double largest = 0;
    order = identity(n);
    do {
      largest = std::max(largest, product(order));
    } while (std::ranges::next_permutation(order).found);
    const Pattern pattern = a.pattern();
    const std::vector<Index> matching = match_largest_product(pattern, a.entries(pattern));
    ASSERT_TRUE(std::ranges::is_permutation(matching, order));
    EXPECT_EQ(product(matching), largest) << trial;
  }
}

TEST(SparseLu, SolvesBandsThatNeedPivoting) {
  std::mt19937 engine(1);
  std::normal_distribution<double> normal;
  for (const Index n : {1U, 2U, 3U, 40U}) {
    for (const auto& [below, above] : {std::pair<Index, Index>{1, 1}, {2, 1}, {1, 3}, {20, 18}}) {
      Sparse a{n};
      for (Index j = 0; j < n; ++j) {
        for (Index i = j - std::min(j, above); i < std::min(n, j + below + 1); ++i)
          a.add(i, j, normal(engine));
      }
      const Pattern pattern = a.pattern();
      Values entries = a.entries(pattern);
      SparseLu lu(pattern);
      ASSERT_TRUE(lu.factor(entries, false, 0));
      Values x(n, 1);
      lu.solve(x);
      Values product(n);
      Columns::of(pattern, entries).multiply(x, product);
      for (const double entry : product) EXPECT_NEAR(entry, 1, 1e-13 * max_norm(x));
    }
  }
}

TEST(Stencil, EstimatesTheWorkOfACubeAndNotThatOfATree) {
  constexpr Index side = 14;
  Sparse cube{side * side * side};
  Sparse tree{cube.n};
  for (Index k = 0; k < cube.n; ++k) {
    cube.add(k, k, 1);
    for (const Index stride : {Index{1}, side, side * side}) {
      if (k / stride % side > 0) cube.add(k, k - stride, 1);
      if (k / stride % side + 1 < side) cube.add(k, k + stride, 1);
    }
    tree.add(k, k / 2, 1);
    tree.add(k / 2, k, 1);
  }
  const Pattern pattern = cube.pattern();
  const double ordered_work = SparseFactors::make(pattern)->work();
  EXPECT_LT(grid_factor_work(pattern), 3 * ordered_work);
  EXPECT_GT(grid_factor_work(pattern), ordered_work / 3);
  EXPECT_EQ(grid_factor_work(tree.pattern()), 0);
}

TEST(SparseLu, DoesTheSameWorkInEveryOrderOfTheRows) {
  for (const Sparse& a : {grid(40, 40, 0), grid(40, 40, 0.1), grid(1, 500, 0.1), grid(300, 3, 0.1)}) {
    const double as_written = expect_solved(a);
    for (const std::vector<Index>& order : orders(a.n))
      EXPECT_LE(expect_solved(a.with_rows_at(order)), 2 * as_written) << a.n;
  }
}

TEST(SparseLu, SolvesInEveryOrderWithAWeakDiagonal) {
  for (const Sparse& a : {grid(31, 31, 20), grid(1, 2001, 1e3)}) {
    for (const std::vector<Index>& order : orders(a.n)) expect_solved(a.with_rows_at(order));
  }
}

TEST(SparseLu, FollowsAMatchingThatChangesWithTheEntries) {
  const std::vector<Index> order = orders(400).back();
  const Pattern pattern = grid(20, 20, 0).with_rows_at(order).pattern();
  SparseLu lu(pattern);
  for (const double drift : {0.0, 30.0, 0.1}) {
    const Sparse a = grid(20, 20, drift).with_rows_at(order);
    EXPECT_EQ(expect_solved(a, lu, pattern), expect_solved(a));
  }
}

TEST(SparseLu, SolvesWithAnOrderingForAnyPivots) {
  const Sparse a = grid(20, 20, 0.1).with_rows_at(orders(400).back());
  const Pattern pattern = a.pattern();
  Values entries = a.entries(pattern);
  const Values ones(a.n, 1);
  Values v(a.n);
  Columns::of(pattern, entries).multiply(ones, v);
  const auto factors = SparseFactors::make_for_any_pivots(pattern);
  ASSERT_TRUE(factors->factor(entries, false, 0));
  factors->solve(v);
  EXPECT_LT(support::relative_error(v, ones), 1e-11);
}

}  // namespace
}  // namespace secant
