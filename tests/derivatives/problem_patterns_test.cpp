// The patterns that come with the grid problems are what other tests take for the truth.
#include <gtest/gtest.h>

#include <algorithm>

#include "grid_systems.h"

namespace {

using namespace problems;
using Entries = std::vector<std::pair<std::int64_t, std::int64_t>>;

// The forward differences that are not zero, at a point with no symmetry, as (column, row) in ascending
// order.
Entries dependencies(const System& system) {
  const Values x = moved(system.start, 1);
  Values f(x.size());
  Values changed(x.size());
  system.residual(x.data(), f.data());
  Entries entries;
  for (std::size_t j = 0; j < x.size(); ++j) {
    Values probe = x;
    probe[j] += 0.01;
    system.residual(probe.data(), changed.data());
    for (std::size_t i = 0; i < x.size(); ++i) {
      if (changed[i] != f[i]) entries.emplace_back(j, i);
    }
  }
  return entries;
}

Entries declared(const Sparsity& pattern) {
  Entries entries;
  for (std::size_t k = 0; k < pattern.rows.size(); ++k)
    entries.emplace_back(pattern.columns[k], pattern.rows[k]);
  return entries;
}

TEST(ProblemPatterns, AreExact) {
  std::vector<System> systems = {driven_cavity(5, 100), independent_crossings(7),
                                 renumbered(brusselator(2, 4)),
                                 renumbered(driven_cavity(4, 100), Numbering::apart)};
  for (int dimensions = 1; dimensions <= 3; ++dimensions) {
    const Grid grid{dimensions, 4};
    systems.insert(systems.end(), {bratu(grid, 1), cubic_convection(grid, 3), nonlinear_diffusion(grid, 10),
                                   brusselator(dimensions, 4), allen_cahn_step(dimensions, 3, 2)});
  }
  for (const System& system : systems) {
    Entries entries = declared(system.pattern);
    std::ranges::sort(entries);
    EXPECT_EQ(entries, dependencies(system)) << system.name;
  }
}

TEST(ProblemPatterns, BratuIsSortedByColumns) {
  for (int dimensions = 1; dimensions <= 3; ++dimensions)
    EXPECT_TRUE(std::ranges::is_sorted(declared(bratu(Grid{dimensions, 4}, 1).pattern)));
}

TEST(ProblemPatterns, NonlocalHeatingIsFull) {
  EXPECT_EQ(dependencies(nonlocal_heating(Grid{2, 4}, 10)).size(), 16U * 16U);
}

}  // namespace
