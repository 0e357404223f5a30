// The residuals of the Moré-Garbow-Hillstrom problems, for plain and for dual numbers. The numbers in the
// comments are the paper's.
#pragma once

#include <numbers>
#include <vector>

#include "dual.h"
#include "problems.h"

namespace problems {

using std::abs;
using std::atan;
using std::cos;
using std::exp;
using std::log;
using std::sin;
using std::sqrt;

// A function from n unknowns to m residuals, in both number types.
struct Residuals {
  template <class Generic>
  Residuals(int unknowns, int count, Generic generic)
      : n(unknowns), m(count), plain(generic), dual(generic) {}
  int n;
  int m;
  std::function<void(int, const double*, double*)> plain;
  std::function<void(int, const Dual*, Dual*)> dual;
};

System as_system(const std::string& name, const Residuals& residuals, const Values& start);
Minimization as_sum_of_squares(const std::string& name, const Residuals& residuals, const Values& start);
// The equations "half the gradient of the sum of squares is zero".
System as_stationarity(const std::string& name, const Residuals& residuals, const Values& start);

// The sum of the terms themselves, not squared.
Minimization as_sum(const std::string& name, const Residuals& terms, const Values& start);

struct Family {
  const char* name;
  Residuals residuals;
  Values start;
  decltype(&as_sum) pose = as_sum_of_squares;
};
// Each family from 1, 10 and 100 times its start.
std::vector<Minimization> from_three_starts(const std::vector<Family>& families);

// The start, times `factor`; a start of zero becomes `factor` in every entry.
Values far_start(Values start, double factor);
Values generate(int n, const std::function<double(int)>& entry);

template <class Pointer>
using Number = std::remove_pointer_t<Pointer>;

// 1 and 21
inline constexpr auto rosenbrock = [](int n, const auto* x, auto* f) {
  for (int i = 0; i < n; i += 2) {
    f[i] = 10 * (x[i + 1] - square(x[i]));
    f[i + 1] = 1 - x[i];
  }
};

// 2
inline constexpr auto freudenstein_roth = [](int /*n*/, const auto* x, auto* f) {
  f[0] = x[0] - 13 + ((5 - x[1]) * x[1] - 2) * x[1];
  f[1] = x[0] - 29 + ((x[1] + 1) * x[1] - 14) * x[1];
};

// 3
inline constexpr auto powell_badly_scaled = [](int /*n*/, const auto* x, auto* f) {
  f[0] = 1e4 * x[0] * x[1] - 1;
  f[1] = exp(-x[0]) + exp(-x[1]) - 1.0001;
};

// 7
inline constexpr auto helical_valley = [](int /*n*/, const auto* x, auto* f) {
  Number<decltype(f)> turns = std::copysign(0.25, value_of(x[1]));
  if (value_of(x[0]) != 0)
    turns = atan(x[1] / x[0]) / (2 * std::numbers::pi) + (value_of(x[0]) < 0 ? 0.5 : 0);
  f[0] = 10 * (x[2] - 10 * turns);
  f[1] = 10 * (sqrt(square(x[0]) + square(x[1])) - 1);
  f[2] = x[2];
};

// 13 and 22
inline constexpr auto powell_singular = [](int n, const auto* x, auto* f) {
  for (int i = 0; i < n; i += 4) {
    f[i] = x[i] + 10 * x[i + 1];
    f[i + 1] = std::sqrt(5.0) * (x[i + 2] - x[i + 3]);
    f[i + 2] = square(x[i + 1] - 2 * x[i + 2]);
    f[i + 3] = std::sqrt(10.0) * square(x[i] - x[i + 3]);
  }
};

// 14, with 6 residuals
inline constexpr auto wood = [](int /*n*/, const auto* x, auto* f) {
  f[0] = 10 * (x[1] - square(x[0]));
  f[1] = 1 - x[0];
  f[2] = std::sqrt(90.0) * (x[3] - square(x[2]));
  f[3] = 1 - x[2];
  f[4] = std::sqrt(10.0) * (x[1] + x[3] - 2);
  f[5] = (x[1] - x[3]) / std::sqrt(10.0);
};

// 20, with 31 residuals
inline constexpr auto watson = [](int n, const auto* x, auto* f) {
  for (int i = 0; i < 29; ++i) {
    const double t = (i + 1) / 29.0;
    Number<decltype(f)> polynomial = 0;
    Number<decltype(f)> derivative = 0;
    for (int j = n - 1; j >= 0; --j) {
      derivative = derivative * t + polynomial;
      polynomial = polynomial * t + x[j];
    }
    f[i] = derivative - square(polynomial) - 1;
  }
  f[29] = x[0];
  f[30] = x[1] - square(x[0]) - 1;
};

// 25, with n + 2 residuals
inline constexpr auto variably_dimensioned = [](int n, const auto* x, auto* f) {
  f[n] = 0;
  for (int j = 0; j < n; ++j) {
    f[j] = x[j] - 1;
    f[n] += (j + 1) * f[j];
  }
  f[n + 1] = square(f[n]);
};

// 26
inline constexpr auto trigonometric = [](int n, const auto* x, auto* f) {
  Number<decltype(f)> sum = 0;
  for (int j = 0; j < n; ++j) sum += f[j] = 1 - cos(x[j]);
  for (int i = 0; i < n; ++i) f[i] = sum + (i + 1) * f[i] - sin(x[i]);
};

// 27
inline constexpr auto brown_almost_linear = [](int n, const auto* x, auto* f) {
  Number<decltype(f)> sum = 0;
  Number<decltype(f)> product = 1;
  for (int j = 0; j < n; ++j) {
    sum += x[j];
    product = product * x[j];
  }
  for (int i = 0; i + 1 < n; ++i) f[i] = x[i] + sum - (n + 1);
  f[n - 1] = product - 1;
};

// 28
inline constexpr auto boundary_value = [](int n, const auto* x, auto* f) {
  const double h = 1.0 / (n + 1);
  for (int i = 0; i < n; ++i) {
    const auto u = x[i] + (i + 1) * h + 1;
    f[i] = 2 * x[i] + 0.5 * h * h * u * u * u;
    if (i > 0) f[i] -= x[i - 1];
    if (i + 1 < n) f[i] -= x[i + 1];
  }
};

// 29. Running sums make it O(n).
inline constexpr auto integral_equation = [](int n, const auto* x, auto* f) {
  const double h = 1.0 / (n + 1);
  const auto cube = [&](int j) { return square(x[j] + (j + 1) * h + 1) * (x[j] + (j + 1) * h + 1); };
  Number<decltype(f)> sum = 0;
  for (int i = 0; i < n; ++i) {
    sum += (i + 1) * h * cube(i);
    f[i] = x[i] + 0.5 * h * (1 - (i + 1) * h) * sum;
  }
  sum = 0;
  for (int i = n - 1; i >= 0; --i) {
    f[i] += 0.5 * h * (i + 1) * h * sum;
    sum += (1 - (i + 1) * h) * cube(i);
  }
};

// 30
inline constexpr auto broyden_tridiagonal = [](int n, const auto* x, auto* f) {
  for (int i = 0; i < n; ++i) {
    f[i] = (3 - 2 * x[i]) * x[i] + 1;
    if (i > 0) f[i] -= x[i - 1];
    if (i + 1 < n) f[i] -= 2 * x[i + 1];
  }
};

// 31
inline constexpr auto broyden_banded = [](int n, const auto* x, auto* f) {
  for (int i = 0; i < n; ++i) {
    f[i] = x[i] * (2 + 5 * square(x[i])) + 1;
    for (int j = std::max(0, i - 5); j <= std::min(n - 1, i + 1); ++j) {
      if (j != i) f[i] -= x[j] * (1 + x[j]);
    }
  }
};

// 35, with n residuals
inline constexpr auto chebyquad = [](int n, const auto* x, auto* f) {
  for (int i = 0; i < n; ++i) f[i] = i % 2 == 1 ? 1.0 / ((i + 1) * (i + 1) - 1) : 0;
  for (int j = 0; j < n; ++j) {
    Number<decltype(f)> previous = 1;
    auto current = 2 * x[j] - 1;
    for (int i = 0; i < n; ++i) {
      f[i] += current / n;
      previous = 2 * (2 * x[j] - 1) * current - previous;
      std::swap(previous, current);
    }
  }
};

inline Values grid_start(int n) {
  return generate(n, [n](int j) { return (j + 1.0) / (n + 1) * ((j + 1.0) / (n + 1) - 1); });
}

inline Values chebyquad_start(int n) {
  return generate(n, [n](int j) { return (j + 1.0) / (n + 1); });
}

inline Values falling_start(int n) {
  return generate(n, [n](int j) { return 1 - (j + 1.0) / n; });
}

}  // namespace problems
