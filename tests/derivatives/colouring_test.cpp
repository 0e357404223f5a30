#include "derivatives/sparsity/colouring.h"

#include <algorithm>
#include <random>
#include <set>

#include "support/matrix.h"

namespace secant {
namespace {

// Each column takes the first colour that no earlier column with a common row has.
std::vector<Index> greedy_colours(const Pattern& pattern) {
  std::vector<std::set<Index>> taken(pattern.size());
  std::vector<Index> colours(pattern.size());
  for (Index j = 0; j < colours.size(); ++j) {
    while (std::ranges::any_of(pattern.rows_of(j), [&](Index i) { return taken[i].contains(colours[j]); }))
      ++colours[j];
    for (const Index i : pattern.rows_of(j)) taken[i].insert(colours[j]);
  }
  return colours;
}

TEST(Colouring, IsTheGreedyOneWithDenseRowsThatOverlap) {
  constexpr Index n = 400;
  std::mt19937 random(1);
  for (Index dense_rows = 0; dense_rows < 8; ++dense_rows) {
    support::Triplets triplets = support::Triplets::band(n, 1);
    for (Index k = 0; k < dense_rows * n / 2; ++k) triplets.add(k % dense_rows * 50, random() % n);
    const Pattern pattern(n, triplets.rows, triplets.columns, 0, false);
    const Colouring colouring(pattern);
    std::vector<Index> colours(n, n);
    for (Index k = 0; k < colouring.groups(); ++k) {
      for (const Index j : colouring.group(k)) colours[j] = k;
    }
    EXPECT_EQ(colours, greedy_colours(pattern)) << dense_rows;
  }
}

// A search of the row for each of its columns would take 10¹¹ steps, and run into the tests' time limit.
TEST(Colouring, OfADenseRowTakesLinearTime) {
  constexpr Index n = 1'000'000;
  support::Triplets triplets = support::Triplets::band(n, 0);
  for (Index j = 0; j < n; j += 2) triplets.add(0, j);
  EXPECT_EQ(Colouring(Pattern(n, triplets.rows, triplets.columns, 0, false)).groups(), n / 2);
}

}  // namespace
}  // namespace secant
