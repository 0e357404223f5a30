#include "grid_systems.h"

#include <numeric>

#include "applications.h"
#include "residuals.h"

namespace problems {
namespace {

Values zeros(int n) { return Values(static_cast<std::size_t>(n)); }

std::string name_on(const Grid& grid, const std::string& family) {
  return family + ", " + std::to_string(grid.dimensions) + "-D";
}

// Adds -weight h² Δu to f, for one of `fields` interleaved fields.
template <int fields = 1>
void add_diffusion(const Grid& grid, double weight, const double* u, double* f) {
  for_each_neighbour<fields>(grid, u, [=](int i, double neighbour, int /*direction*/) {
    f[fields * i] += weight * (u[fields * i] - neighbour);
  });
}

// The streamfunction and the vorticity at a point.
struct Flow {
  double psi;
  double omega;
};

// The Fisher-Yates shuffle is written out because std::shuffle differs between standard libraries.
std::vector<std::size_t> random_order(std::size_t n, Sampler& random) {
  std::vector<std::size_t> order(n);
  std::iota(order.begin(), order.end(), std::size_t{0});
  for (std::size_t k = n; k > 1; --k)
    std::swap(order[k - 1], order[static_cast<std::size_t>(random.uniform() * static_cast<double>(k))]);
  return order;
}

}  // namespace

System bratu(const Grid& grid, double lambda) {
  const int n = grid.nodes();
  const double weight = lambda * square(grid.spacing());
  const auto residual = [=](const double* u, double* f) {
    for (int i = 0; i < n; ++i) f[i] = -weight * std::exp(u[i]);
    add_diffusion(grid, 1, u, f);
  };
  const auto jacobian = [=](const double* u, double* out) {
    for_stencil(grid,
                [&](int i, int j) { *out++ = i == j ? 2 * grid.dimensions - weight * std::exp(u[i]) : -1; });
  };
  return {name_on(grid, "Bratu"), zeros(n), residual, jacobian, true, stencil(grid)};
}

System cubic_convection(const Grid& grid, double speed, unsigned seed) {
  const int n = grid.nodes();
  Sampler random(seed);
  const Values source = generate(n, [&](int /*node*/) { return 300 * random.uniform() - 50; });
  const double diffusion = 1 / square(grid.spacing());
  const double convection = speed / (2 * grid.spacing());
  const auto residual = [=](const double* u, double* f) {
    const double* s = source.data();
    for (int i = 0; i < n; ++i) f[i] = 10 * u[i] * u[i] * u[i] - s[i];
    for_each_neighbour(grid, u, [u, f, diffusion, convection](int i, double neighbour, int direction) {
      f[i] += (diffusion - direction * convection) * (u[i] - neighbour);
    });
  };
  return {name_on(grid, "cubic convection"), zeros(n), residual, {}, true, stencil(grid)};
}

System nonlinear_diffusion(const Grid& grid, double source) {
  const int n = grid.nodes();
  const auto residual = [=](const double* u, double* f) {
    std::fill_n(f, n, -source * square(grid.spacing()));
    for_each_neighbour(grid, u, [=](int i, double neighbour, int /*direction*/) {
      f[i] += (1 + square((u[i] + neighbour) / 2)) * (u[i] - neighbour);
    });
  };
  return {name_on(grid, "nonlinear diffusion"), zeros(n), residual, {}, true, stencil(grid)};
}

System brusselator(int dimensions, int side, double diffusivity) {
  // The concentrations of the two reagents that are held fixed.
  constexpr double a = 1;
  constexpr double b = 3.4;
  const Grid grid{dimensions, side, Boundary::periodic};
  const int nodes = grid.nodes();
  const Values feed = generate(nodes, [&](int node) {
    double distance_squared = 0;
    for (int axis = 0; axis < dimensions; ++axis)
      distance_squared += square(grid.coordinate(node, axis) - 0.3 - 0.15 * axis);
    return a + (distance_squared <= square(0.2) ? 5 : 0);
  });
  const double weight = diffusivity / square(grid.spacing());
  const auto residual = [=](const double* x, double* f) {
    const double* s = feed.data();
    for (int i = 0; i < nodes; ++i) {
      const double u = x[2 * i];
      const double conversion = u * u * x[2 * i + 1] - b * u;
      f[2 * i] = u - s[i] - conversion;
      f[2 * i + 1] = conversion;
    }
    add_diffusion<2>(grid, weight, x, f);
    add_diffusion<2>(grid, weight, x + 1, f + 1);
  };
  Sparsity pattern;
  for_stencil(grid, [&](int i, int j) {
    for (int species = 0; species < 2; ++species) {
      add_entry(pattern, 2 * i + species, 2 * j + species);
      if (i == j) add_entry(pattern, 2 * i + species, 2 * j + 1 - species);
    }
  });
  const Values start = generate(2 * nodes, [](int k) { return k % 2 == 0 ? a : b / a; });
  return {name_on(grid, "Brusselator"), start, residual, {}, true, std::move(pattern)};
}

System allen_cahn_step(int dimensions, int side, double width, unsigned seed) {
  // A step under 1 keeps the problem monotone, so that it has one root.
  constexpr double step = 0.5;
  const Grid grid{dimensions, side, Boundary::periodic};
  const int n = grid.nodes();
  Sampler random(seed);
  const Values before = generate(n, [&](int node) {
    return std::sin(2 * std::numbers::pi * grid.coordinate(node, 0)) / 2 + random.uniform() - 0.5;
  });
  const auto residual = [=](const double* u, double* f) {
    const double* old = before.data();
    for (int i = 0; i < n; ++i) f[i] = u[i] - old[i] - step * u[i] * (1 - u[i] * u[i]);
    add_diffusion(grid, step * square(width), u, f);
  };
  return {name_on(grid, "Allen-Cahn step"), before, residual, {}, true, stencil(grid)};
}

System driven_cavity(int side, double reynolds) {
  const Grid grid{2, side};
  const double h = grid.spacing();
  const auto residual = [=](const double* x, double* f) {
    const auto at = [x](int node) { return Flow{x[2 * node], x[2 * node + 1]}; };
    for (int row = 0, i = 0; row < side; ++row) {
      for (int column = 0; column < side; ++column, ++i) {
        const Flow here = at(i);
        // Thom's formula gives the vorticity on a wall from the streamfunction next to it.
        const Flow wall{0, -2 / (h * h) * here.psi};
        const Flow west = column > 0 ? at(i - 1) : wall;
        const Flow east = column + 1 < side ? at(i + 1) : wall;
        const Flow south = row > 0 ? at(i - side) : wall;
        const Flow north = row + 1 < side ? at(i + side) : Flow{0, wall.omega - 2 / h};
        const double transport = (north.psi - south.psi) * (east.omega - west.omega) -
                                 (east.psi - west.psi) * (north.omega - south.omega);
        f[2 * i] = 4 * here.psi - west.psi - east.psi - south.psi - north.psi - h * h * here.omega;
        f[2 * i + 1] =
            4 * here.omega - west.omega - east.omega - south.omega - north.omega + reynolds / 4 * transport;
      }
    }
  };
  const auto at_an_end = [side](int place) { return place == 0 || place == side - 1; };
  Sparsity pattern;
  for_stencil(grid, [&](int i, int j) {
    add_entry(pattern, 2 * i, 2 * j);
    add_entry(pattern, 2 * i + 1, 2 * j + 1);
    if (i == j) add_entry(pattern, 2 * i, 2 * j + 1);
    if (i != j || at_an_end(i % side) || at_an_end(i / side)) add_entry(pattern, 2 * i + 1, 2 * j);
  });
  const std::string name = "driven cavity, Re = " + std::to_string(std::lround(reynolds));
  return {name, zeros(2 * grid.nodes()), residual, {}, true, std::move(pattern)};
}

System nonlocal_heating(const Grid& grid, double lambda) {
  const int n = grid.nodes();
  const auto residual = [=](const double* u, double* f) {
    for (int i = 0; i < n; ++i) f[i] = std::exp(u[i]);
    const double weight = lambda * square(grid.spacing() * n / std::accumulate(f, f + n, 0.0));
    for (int i = 0; i < n; ++i) f[i] *= -weight;
    add_diffusion(grid, 1, u, f);
  };
  return {name_on(grid, "nonlocal heating"), zeros(n), residual};
}

System independent_crossings(int count, unsigned seed) {
  using Coefficients = std::array<double, 4>;
  constexpr std::array<Coefficients, 3> typical = {
      {{0.5, -0.01, -0.5, 32.42}, {0.6, 0, 0.07, 14.12}, {0.7, -0.01, -0.5, 32.42}}};
  const auto blocks = static_cast<std::size_t>(count);
  Sampler random(seed);
  std::vector<Coefficients> curves;
  for (std::size_t i = 0; i < blocks; ++i) {
    for (double& entry : curves.emplace_back(typical[i % typical.size()]))
      entry *= 0.8 + 0.4 * random.uniform();
  }
  const auto residual = [=](const double* x, double* f) {
    const double* y = x + blocks;
    for (std::size_t i = 0; i < blocks; ++i) {
      const auto [k, a, b, c] = curves[i];
      f[i] = k * std::pow(x[i], 1.75) - y[i];
      f[blocks + i] = (a * x[i] + b) * x[i] + c - y[i];
    }
  };
  Sparsity pattern;
  for (int j = 0; j < 2 * count; ++j) {
    add_entry(pattern, j % count, j);
    add_entry(pattern, count + j % count, j);
  }
  return {"independent crossings", Values(2 * blocks, 50), residual, {}, true, std::move(pattern)};
}

System renumbered(const System& system, Numbering numbering, unsigned seed) {
  const std::size_t n = system.start.size();
  Sampler random(seed);
  // The new numbers of the old unknowns and equations.
  const std::vector<std::size_t> unknown = random_order(n, random);
  const std::vector<std::size_t> equation =
      numbering == Numbering::together ? unknown : random_order(n, random);
  const auto residual = [=, natural = system.residual, old_x = Values(n), old_f = Values(n)](
                            const double* x, double* f) mutable {
    for (std::size_t k = 0; k < n; ++k) old_x[k] = x[unknown[k]];
    natural(old_x.data(), old_f.data());
    for (std::size_t k = 0; k < n; ++k) f[equation[k]] = old_f[k];
  };
  const char* suffix = numbering == Numbering::together ? ", renumbered" : ", renumbered apart";
  System result{system.name + suffix, Values(n), residual, {}, system.has_root, system.pattern};
  for (std::size_t k = 0; k < n; ++k) result.start[unknown[k]] = system.start[k];
  for (std::int64_t& i : result.pattern.rows)
    i = static_cast<std::int64_t>(equation[static_cast<std::size_t>(i)]);
  for (std::int64_t& j : result.pattern.columns)
    j = static_cast<std::int64_t>(unknown[static_cast<std::size_t>(j)]);
  return result;
}

}  // namespace problems
