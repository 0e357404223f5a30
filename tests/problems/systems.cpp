#include "residuals.h"

namespace problems {
namespace {

void add_starts(std::vector<System>& cases, const System& system, int starts) {
  double factor = 1;
  for (int k = 0; k < starts; ++k, factor *= 10) {
    cases.push_back(system);
    cases.back().start = far_start(system.start, factor);
    cases.back().name +=
        " n=" + std::to_string(system.start.size()) + " x" + std::to_string(static_cast<int>(factor));
  }
}

template <class Generic>
System square_system(const char* name, Generic generic, const Values& start) {
  const auto n = static_cast<int>(start.size());
  return as_system(name, {n, n, generic}, start);
}

// MINPACK poses Wood's function as equations with rows 2 and 4 of the gradient not halved.
System wood_system() {
  System system = as_stationarity("wood", {4, 6, wood}, {-3, -1, -3, -1});
  system.residual = [half = system.residual](const double* x, double* f) {
    half(x, f);
    f[1] *= 2;
    f[3] *= 2;
  };
  return system;
}

// Meintjes and Morgan (1990): the combustion of propane.
constexpr auto combustion = [](int /*n*/, const auto* x, auto* f) {
  const double r5 = 0.193;
  const double r6 = 0.002597 / std::sqrt(40.0);
  const double r7 = 0.003448 / std::sqrt(40.0);
  const double r8 = 0.00001799 / 40;
  const double r9 = 0.0002155 / std::sqrt(40.0);
  const double r10 = 0.00003846 / 40;
  const auto shared =
      x[0] * x[1] + x[0] + x[1] * square(x[2]) + r8 * x[1] + r7 * x[1] * x[2] + r9 * x[1] * x[3];
  f[0] = x[0] * x[1] + x[0] - 3 * x[4];
  f[1] = shared + x[0] * x[1] + 2 * r10 * square(x[1]) - 10 * x[4];
  f[2] = 2 * x[1] * square(x[2]) + 2 * r5 * square(x[2]) + r6 * x[2] + r7 * x[1] * x[2] - 8 * x[4];
  f[3] = r9 * x[1] * x[3] + 2 * square(x[3]) - 40 * x[4];
  f[4] = shared + r10 * square(x[1]) + r5 * square(x[2]) + r6 * x[2] + square(x[3]) - 1;
};

// One implicit Euler step of length 100 for Robertson's reaction.
constexpr auto robertson_step = [](int /*n*/, const auto* x, auto* f) {
  f[0] = x[0] - 1 - 100 * (1e4 * x[1] * x[2] - 0.04 * x[0]);
  f[1] = x[0] + x[1] + x[2] - 1;
  f[2] = x[2] - 100 * 3e7 * square(x[1]);
};

// A diode in series with a resistor: its voltage and current.
constexpr auto diode = [](int /*n*/, const auto* x, auto* f) {
  f[0] = 1e-12 * (exp(x[0] / 0.026) - 1) - x[1];
  f[1] = x[0] + 1000 * x[1] - 5;
};

constexpr auto himmelblau = [](int /*n*/, const auto* x, auto* f) {
  f[0] = square(x[0]) + x[1] - 11;
  f[1] = x[0] + square(x[1]) - 7;
};

constexpr auto boggs = [](int /*n*/, const auto* x, auto* f) {
  f[0] = square(x[0]) - x[1] + 1;
  f[1] = x[0] - cos(std::numbers::pi / 2 * x[1]);
};

constexpr auto arctangents = [](int n, const auto* x, auto* f) {
  for (int i = 0; i < n; ++i) f[i] = atan(x[i] - 0.5 * x[(i + 1) % n] - i);
};

constexpr auto logarithms = [](int n, const auto* x, auto* f) {
  for (int i = 0; i < n; ++i) f[i] = log(x[i]) + 0.1 * sqrt(x[(i + 1) % n]) + i;
};

// Troesch's boundary-value problem with λ = 10.
constexpr auto troesch = [](int n, const auto* x, auto* f) {
  for (int i = 0; i < n; ++i) {
    f[i] = 2 * x[i] + 5 * (exp(10 * x[i]) - exp(-10 * x[i])) / square(n + 1.0) - (i + 1 < n ? x[i + 1] : 1.0);
    if (i > 0) f[i] -= x[i - 1];
  }
};

}  // namespace

std::vector<System> standard_systems() {
  std::vector<System> cases;
  add_starts(cases, square_system("rosenbrock", rosenbrock, {-1.2, 1}), 3);
  add_starts(cases, square_system("powell_singular", powell_singular, {3, -1, 0, 1}), 3);
  add_starts(cases, square_system("powell_badly_scaled", powell_badly_scaled, {0, 1}), 2);
  add_starts(cases, wood_system(), 3);
  add_starts(cases, square_system("helical_valley", helical_valley, {-1, 0, 0}), 3);
  add_starts(cases, as_stationarity("watson", {6, 31, watson}, Values(6)), 2);
  add_starts(cases, as_stationarity("watson", {9, 31, watson}, Values(9)), 2);
  for (const int n : {5, 6, 7, 8, 9}) {
    System system = square_system("chebyquad", chebyquad, chebyquad_start(n));
    system.has_root = n != 8;
    add_starts(cases, system, n <= 7 ? 3 : 1);
  }
  for (const std::size_t n : {10U, 30U, 40U}) {
    add_starts(cases, square_system("brown_almost_linear", brown_almost_linear, Values(n, 0.5)),
               n == 10 ? 3 : 1);
  }
  add_starts(cases, square_system("boundary_value", boundary_value, grid_start(10)), 3);
  add_starts(cases, square_system("integral_equation", integral_equation, grid_start(1)), 3);
  add_starts(cases, square_system("integral_equation", integral_equation, grid_start(10)), 3);
  add_starts(cases, square_system("trigonometric", trigonometric, Values(10, 0.1)), 3);
  add_starts(cases,
             as_stationarity("variably_dimensioned", {10, 12, variably_dimensioned}, falling_start(10)), 3);
  add_starts(cases, square_system("broyden_tridiagonal", broyden_tridiagonal, Values(10, -1)), 3);
  add_starts(cases, square_system("broyden_banded", broyden_banded, Values(10, -1)), 3);
  return cases;
}

std::vector<System> systems_with_roots() {
  std::vector<System> systems = standard_systems();
  std::erase_if(systems, [](const System& system) { return !system.has_root; });
  return systems;
}

std::vector<System> other_systems() {
  std::vector<System> cases;
  add_starts(cases, square_system("freudenstein_roth", freudenstein_roth, {0.5, -2}), 3);
  add_starts(cases, square_system("combustion", combustion, Values(5, 1)), 3);
  add_starts(cases, square_system("robertson_step", robertson_step, {1, 0, 0}), 2);
  add_starts(cases, square_system("diode", diode, {0.1, 0}), 2);
  add_starts(cases, square_system("himmelblau", himmelblau, {0.1, -0.3}), 3);
  add_starts(cases, square_system("boggs", boggs, {1, 0}), 3);
  add_starts(cases, square_system("arctangents", arctangents, Values(5, 1)), 3);
  add_starts(cases, square_system("logarithms", logarithms, Values(6, 2)), 3);
  add_starts(cases, square_system("troesch", troesch, Values(20, 0.1)), 2);
  add_starts(cases, square_system("rosenbrock", rosenbrock, {-1.2, 1, -1, 2, -3, 1, 0, 0}), 3);
  add_starts(cases, square_system("trigonometric", trigonometric, Values(25, 0.04)), 2);
  return cases;
}

}  // namespace problems
