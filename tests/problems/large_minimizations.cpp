#include <array>
#include <memory>

#include "residuals.h"

namespace problems {
namespace {

using std::size_t;
// An element's variable that lies on the boundary of a grid, and is not an unknown.
constexpr int outside = -1;

// f = Σ element(k, the variables that indices(k) names). Variables outside are zero.
template <class Indices, class Element>
Minimization sum_of(const std::string& name, const Values& start, int count, Indices indices,
                    Element element) {
  constexpr size_t width = std::tuple_size_v<decltype(indices(0))>;
  Minimization problem{name, start, [=, n = start.size()](const double* x, double* gradient) {
                         if (gradient != nullptr) std::fill_n(gradient, n, 0);
                         double f = 0;
                         for (int k = 0; k < count; ++k) {
                           const auto at = indices(k);
                           std::array<Dual, width> v;
                           for (size_t a = 0; a < width; ++a) v[a] = at[a] == outside ? 0 : x[at[a]];
                           Dual term;
                           for (size_t a = 0; a < width; ++a) {
                             v[a].slope = 1;
                             term = element(k, v);
                             v[a].slope = 0;
                             if (gradient != nullptr && at[a] != outside) gradient[at[a]] += term.slope;
                           }
                           f += term.value;
                         }
                         return f;
                       }};
  for (int k = 0; k < count; ++k) {
    for (const int i : indices(k)) {
      for (const int j : indices(k)) {
        if (j == outside || i < j) continue;
        problem.pattern.rows.push_back(i);
        problem.pattern.columns.push_back(j);
      }
    }
  }
  return problem;
}

// Elements on `width` neighbours, every `stride` unknowns.
template <size_t width, class Element>
Minimization chain(const std::string& name, const Values& start, int stride, Element element) {
  const auto indices = [stride](int k) {
    std::array<int, width> at{};
    for (size_t a = 0; a < width; ++a) at[a] = k * stride + static_cast<int>(a);
    return at;
  };
  return sum_of(name, start, static_cast<int>(start.size() - width) / stride + 1, indices, element);
}

// Elements on the cells of a grid over the unit square. `density` takes the position, u, and its slopes.
template <class Density>
Minimization on_grid(const std::string& name, int n, Density density) {
  const int side = static_cast<int>(std::sqrt(n));
  const double h = 1.0 / (side + 1);
  const auto node = [side](int i, int j) {
    return i < 1 || j < 1 || i > side || j > side ? outside : (j - 1) * side + i - 1;
  };
  const auto indices = [=](int k) {
    const int i = k % (side + 1);
    const int j = k / (side + 1);
    return std::array{node(i, j), node(i + 1, j), node(i, j + 1)};
  };
  return sum_of(name, Values(static_cast<size_t>(side) * static_cast<size_t>(side)), (side + 1) * (side + 1),
                indices, [=](int k, const auto& v) {
                  const int row = k / (side + 1);
                  return h * h *
                         density(k % (side + 1) * h, row * h, v[0], (v[1] - v[0]) / h, (v[2] - v[0]) / h);
                });
}

// Bounds on a grid, as functions of the position.
Minimization with_bounds(Minimization problem, double (*lower)(double, double),
                         double (*upper)(double, double)) {
  const auto side = static_cast<size_t>(std::lround(std::sqrt(problem.start.size())));
  for (size_t j = 1; j <= side; ++j) {
    for (size_t i = 1; i <= side; ++i) {
      const double h = 1.0 / static_cast<double>(side + 1);
      problem.lower.push_back(lower(static_cast<double>(i) * h, static_cast<double>(j) * h));
      problem.upper.push_back(upper(static_cast<double>(i) * h, static_cast<double>(j) * h));
    }
  }
  return problem;
}

// Every third unknown is kept in [low, high].
Minimization with_bounds(Minimization problem, double low, double high) {
  problem.name += ", bounded";
  for (size_t j = 0; j < problem.start.size(); ++j) {
    problem.lower.push_back(j % 3 == 0 ? low : -HUGE_VAL);
    problem.upper.push_back(j % 3 == 0 ? high : HUGE_VAL);
  }
  return problem;
}

// Starts that repeat exactly would reduce a problem to a tiny one.
Values uneven(int n, const Values& period) {
  return generate(n,
                  [&](int j) { return period[static_cast<size_t>(j) % period.size()] + 0.1 * std::sin(j); });
}

Minimization extended_rosenbrock(int n) {
  return chain<2>("extended Rosenbrock", uneven(n, {-1.2, 1}), 2, [](int /*k*/, const auto& v) {
    return 100 * square(v[1] - square(v[0])) + square(1 - v[0]);
  });
}

Minimization engval(int n) {
  return chain<2>("ENGVAL1", uneven(n, {2}), 1, [](int /*k*/, const auto& v) {
    return square(square(v[0]) + square(v[1])) - 4 * v[0] + 3;
  });
}

Minimization edensch(int n) {
  return chain<2>("EDENSCH", uneven(n, {8}), 1, [](int /*k*/, const auto& v) {
    return square(square(v[0] - 2)) + square((v[0] - 2) * v[1]) + square(v[1] + 1);
  });
}

Minimization tridia(int n) {
  return chain<2>("TRIDIA", uneven(n, {1}), 1, [](int k, const auto& v) {
    return (k == 0 ? square(v[0] - 1) : 0) + (k + 2) * square(2 * v[1] - v[0]);
  });
}

// The area of the graph of u + (x - 1/2)² - (y - 1/2)² cos(2πx), for u = 0 on the boundary.
Minimization minimal_surface(int n) {
  return on_grid("minimal surface", n, [](double x, double y, Dual /*u*/, Dual ux, Dual uy) {
    const double turn = 2 * std::numbers::pi;
    return sqrt(1 + square(ux + 2 * x - 1 + turn * square(y - 0.5) * std::sin(turn * x)) +
                square(uy - (2 * y - 1) * std::cos(turn * x)));
  });
}

double to_edge(double x, double y) { return std::min({x, y, 1 - x, 1 - y}); }
double no_ceiling(double /*x*/, double /*y*/) { return HUGE_VAL; }

}  // namespace

std::vector<Minimization> large_minimizations(int n) {
  const auto with_last = [n](int k) { return std::array{k, k + 1, k + 2, k + 3, n - 1}; };
  return {
      extended_rosenbrock(n),
      chain<4>("extended Powell", uneven(n, {3, -1, 0, 1}), 4,
               [](int /*k*/, const auto& v) {
                 return square(v[0] + 10 * v[1]) + 5 * square(v[2] - v[3]) + square(square(v[1] - 2 * v[2])) +
                        10 * square(square(v[0] - v[3]));
               }),
      engval(n),
      edensch(n),
      tridia(n),
      chain<3>("Broyden tridiagonal", uneven(n, {-1}), 1,
               [](int /*k*/, const auto& v) { return square((3 - 2 * v[1]) * v[1] - v[0] - 2 * v[2] + 1); }),
      chain<4>("CRAGGLVY", uneven(n, {1, 2, 2, 2}), 2,
               [](int /*k*/, const auto& v) {
                 return square(square(exp(v[0]) - v[1])) + 100 * square(square(v[1] - v[2]) * (v[1] - v[2])) +
                        square(square(sin(v[2] - v[3]) / cos(v[2] - v[3]) + v[2] - v[3])) +
                        square(square(square(v[0]))) + square(v[3] - 1);
               }),
      sum_of("BDQRTIC", uneven(n, {1}), n - 4, with_last,
             [](int /*k*/, const auto& v) {
               return square(3 - 4 * v[0]) + square(square(v[0]) + 2 * square(v[1]) + 3 * square(v[2]) +
                                                    4 * square(v[3]) + 5 * square(v[4]));
             }),
      minimal_surface(n),
      on_grid("combustion", n,
              [](double, double, Dual u, Dual ux, Dual uy) {
                return 0.5 * (square(ux) + square(uy)) - 5 * exp(u);
              }),
  };
}

std::vector<Minimization> bounded_minimizations(int n) {
  const auto membrane = [](double load) {
    return [load](double, double, Dual u, Dual ux, Dual uy) {
      return 0.5 * (square(ux) + square(uy)) - load * u;
    };
  };
  const auto bearing = [](double x, double, Dual u, Dual ux, Dual uy) {
    const double angle = 2 * std::numbers::pi * x;
    return 0.5 * std::pow(1 + 0.1 * std::cos(angle), 3) * (square(ux) / 39.5 + square(uy) / 400) -
           0.1 * std::sin(angle) * u;
  };
  Minimization surface = minimal_surface(n);
  surface.name = "surface over an obstacle";
  return {
      with_bounds(
          on_grid("torsion", n, membrane(5)), [](double x, double y) { return -to_edge(x, y); }, to_edge),
      with_bounds(
          on_grid("obstacle", n, membrane(1)),
          [](double x, double y) { return std::sin(3.2 * x) * std::sin(3.3 * y); }, no_ceiling),
      with_bounds(
          on_grid("journal bearing", n, bearing), [](double, double) { return 0.0; }, no_ceiling),
      with_bounds(
          surface, [](double x, double y) { return to_edge(x, y) > 0.3 ? 0.3 : -1.0; }, no_ceiling),
      with_bounds(extended_rosenbrock(n), -2, 0.5),
      with_bounds(engval(n), 0.8, 5),
      with_bounds(edensch(n), -1, 0.5),
      with_bounds(tridia(n), 0.01, 2),
  };
}

}  // namespace problems
