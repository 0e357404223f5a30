#include <array>

#include "residuals.h"

namespace problems {
namespace {

// 4
constexpr auto brown_badly_scaled = [](int /*n*/, const auto* x, auto* f) {
  f[0] = x[0] - 1e6;
  f[1] = x[1] - 2e-6;
  f[2] = x[0] * x[1] - 2;
};

// 5
constexpr auto beale = [](int /*n*/, const auto* x, auto* f) {
  f[0] = 1.5 - x[0] * (1 - x[1]);
  f[1] = 2.25 - x[0] * (1 - square(x[1]));
  f[2] = 2.625 - x[0] * (1 - square(x[1]) * x[1]);
};

// 6
constexpr auto jennrich_sampson = [](int /*n*/, const auto* x, auto* f) {
  for (int i = 1; i <= 10; ++i) f[i - 1] = 2 + 2 * i - exp(i * x[0]) - exp(i * x[1]);
};

// 8
constexpr auto bard = [](int /*n*/, const auto* x, auto* f) {
  constexpr std::array y = {0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39,
                            0.37, 0.58, 0.73, 0.96, 1.34, 2.10, 4.39};
  for (int i = 1; i <= 15; ++i)
    f[i - 1] = *(y.begin() + i - 1) - x[0] - i / ((16 - i) * x[1] + std::min(i, 16 - i) * x[2]);
};

// 9
constexpr auto gaussian = [](int /*n*/, const auto* x, auto* f) {
  constexpr std::array y = {0.3989, 0.3521, 0.2420, 0.1295, 0.0540, 0.0175, 0.0044, 0.0009};
  for (int i = 0; i < 15; ++i)
    f[i] = x[0] * exp(-0.5 * x[1] * square(0.5 * (7 - i) - x[2])) - *(y.begin() + std::abs(7 - i));
};

// 11
constexpr auto gulf = [](int /*n*/, const auto* x, auto* f) {
  for (int i = 0; i < 99; ++i) {
    const double t = (i + 1) / 100.0;
    f[i] = exp(-exp(x[2] * log(abs(25 + std::pow(-50 * std::log(t), 2.0 / 3) - x[1]))) / x[0]) - t;
  }
};

// 12
constexpr auto box = [](int /*n*/, const auto* x, auto* f) {
  for (int i = 0; i < 10; ++i) {
    const double t = 0.1 * (i + 1);
    f[i] = exp(-t * x[0]) - exp(-t * x[1]) - x[2] * (std::exp(-t) - std::exp(-10 * t));
  }
};

// 15
constexpr auto kowalik_osborne = [](int /*n*/, const auto* x, auto* f) {
  constexpr std::array y = {0.1957, 0.1947, 0.1735, 0.1600, 0.0844, 0.0627,
                            0.0456, 0.0342, 0.0323, 0.0235, 0.0246};
  constexpr std::array u = {4.0, 2.0, 1.0, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625};
  for (std::size_t i = 0; i < y.size(); ++i)
    f[i] = y[i] - x[0] * u[i] * (u[i] + x[1]) / (u[i] * (u[i] + x[2]) + x[3]);
};

// 16
constexpr auto brown_dennis = [](int /*n*/, const auto* x, auto* f) {
  for (int i = 0; i < 20; ++i) {
    const double t = (i + 1) / 5.0;
    f[i] = square(x[0] + t * x[1] - std::exp(t)) + square(x[2] + x[3] * std::sin(t) - std::cos(t));
  }
};

// 18
constexpr auto biggs = [](int /*n*/, const auto* x, auto* f) {
  for (int i = 0; i < 13; ++i) {
    const double t = 0.1 * (i + 1);
    const double y = std::exp(-t) - 5 * std::exp(-10 * t) + 3 * std::exp(-4 * t);
    f[i] = x[2] * exp(-t * x[0]) - x[3] * exp(-t * x[1]) + x[5] * exp(-t * x[4]) - y;
  }
};

// 23, with n + 1 residuals
constexpr auto penalty_one = [](int n, const auto* x, auto* f) {
  f[n] = -0.25;
  for (int j = 0; j < n; ++j) {
    f[j] = std::sqrt(1e-5) * (x[j] - 1);
    f[n] += square(x[j]);
  }
};

// 24, with 2n residuals
constexpr auto penalty_two = [](int n, const auto* x, auto* f) {
  f[0] = x[0] - 0.2;
  f[2 * n - 1] = n * square(x[0]) - 1;
  for (int i = 1; i < n; ++i) {
    f[i] = std::sqrt(1e-5) *
           (exp(x[i] / 10) + exp(x[i - 1] / 10) - std::exp((i + 1) / 10.0) - std::exp(i / 10.0));
    f[n + i - 1] = std::sqrt(1e-5) * (exp(x[i] / 10) - std::exp(-0.1));
    f[2 * n - 1] += (n - i) * square(x[i]);
  }
};

}  // namespace

std::vector<Minimization> standard_minimizations() {
  return from_three_starts({
      {"helical_valley", {3, 3, helical_valley}, {-1, 0, 0}},
      {"biggs", {6, 13, biggs}, {1, 2, 1, 1, 1, 1}},
      {"gaussian", {3, 15, gaussian}, {0.4, 1, 0}},
      {"powell_badly_scaled", {2, 2, powell_badly_scaled}, {0, 1}},
      {"box", {3, 10, box}, {0, 10, 20}},
      {"variably_dimensioned", {10, 12, variably_dimensioned}, falling_start(10)},
      {"watson", {9, 31, watson}, Values(9)},
      {"penalty_one", {10, 11, penalty_one}, generate(10, [](int j) { return j + 1; })},
      {"penalty_two", {10, 20, penalty_two}, Values(10, 0.5)},
      {"brown_badly_scaled", {2, 3, brown_badly_scaled}, {1, 1}},
      {"brown_dennis", {4, 20, brown_dennis}, {25, 5, -5, -1}},
      {"gulf", {3, 99, gulf}, {5, 2.5, 0.15}},
      {"trigonometric", {10, 10, trigonometric}, Values(10, 0.1)},
      {"rosenbrock", {10, 10, rosenbrock}, generate(10, [](int j) { return j % 2 == 0 ? -1.2 : 1; })},
      {"powell_singular", {12, 12, powell_singular}, {3, -1, 0, 1, 3, -1, 0, 1, 3, -1, 0, 1}},
      {"beale", {2, 3, beale}, {1, 1}},
      {"wood", {4, 6, wood}, {-3, -1, -3, -1}},
      {"chebyquad", {8, 8, chebyquad}, chebyquad_start(8)},
  });
}

std::vector<Minimization> other_minimizations() {
  return from_three_starts({
      {"rosenbrock_2", {2, 2, rosenbrock}, {-1.2, 1}},
      {"freudenstein_roth", {2, 2, freudenstein_roth}, {0.5, -2}},
      {"jennrich_sampson", {2, 10, jennrich_sampson}, {0.3, 0.4}},
      {"bard", {3, 15, bard}, {1, 1, 1}},
      {"kowalik_osborne", {4, 11, kowalik_osborne}, {0.25, 0.39, 0.415, 0.39}},
      {"watson_6", {6, 31, watson}, Values(6)},
      {"brown_almost_linear", {10, 10, brown_almost_linear}, Values(10, 0.5)},
      {"boundary_value", {10, 10, boundary_value}, grid_start(10)},
      {"integral_equation", {10, 10, integral_equation}, grid_start(10)},
      {"broyden_tridiagonal", {30, 30, broyden_tridiagonal}, Values(30, -1)},
      {"broyden_banded", {30, 30, broyden_banded}, Values(30, -1)},
  });
}

}  // namespace problems
