// The residuals of the Moré-Garbow-Hillstrom problems, for plain and for dual numbers. The numbers in the
// comments are the paper's.
#pragma once

#include <array>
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

// 4
inline constexpr auto brown_badly_scaled = [](int /*n*/, const auto* x, auto* f) {
  f[0] = x[0] - 1e6;
  f[1] = x[1] - 2e-6;
  f[2] = x[0] * x[1] - 2;
};

// 5
inline constexpr auto beale = [](int /*n*/, const auto* x, auto* f) {
  f[0] = 1.5 - x[0] * (1 - x[1]);
  f[1] = 2.25 - x[0] * (1 - square(x[1]));
  f[2] = 2.625 - x[0] * (1 - square(x[1]) * x[1]);
};

// 6
inline constexpr auto jennrich_sampson = [](int /*n*/, const auto* x, auto* f) {
  for (int i = 1; i <= 10; ++i) f[i - 1] = 2 + 2 * i - exp(i * x[0]) - exp(i * x[1]);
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

// 8
inline constexpr auto bard = [](int /*n*/, const auto* x, auto* f) {
  constexpr std::array y = {0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39,
                            0.37, 0.58, 0.73, 0.96, 1.34, 2.10, 4.39};
  for (int i = 1; i <= 15; ++i)
    f[i - 1] = *(y.begin() + i - 1) - x[0] - i / ((16 - i) * x[1] + std::min(i, 16 - i) * x[2]);
};

// 9
inline constexpr auto gaussian = [](int /*n*/, const auto* x, auto* f) {
  constexpr std::array y = {0.3989, 0.3521, 0.2420, 0.1295, 0.0540, 0.0175, 0.0044, 0.0009};
  for (int i = 0; i < 15; ++i)
    f[i] = x[0] * exp(-0.5 * x[1] * square(0.5 * (7 - i) - x[2])) - *(y.begin() + std::abs(7 - i));
};

// 10. The minimum is 87.9458.
inline constexpr auto meyer = [](int /*n*/, const auto* x, auto* f) {
  constexpr std::array y = {34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744,
                            8261,  7030,  6005,  5147,  4427,  3820,  3307,  2872};
  for (int i = 0; i < 16; ++i) f[i] = x[0] * exp(x[1] / (50 + 5 * i + x[2])) - *(y.begin() + i);
};

// 11
inline constexpr auto gulf = [](int /*n*/, const auto* x, auto* f) {
  for (int i = 0; i < 99; ++i) {
    const double t = (i + 1) / 100.0;
    f[i] = exp(-exp(x[2] * log(abs(25 + std::pow(-50 * std::log(t), 2.0 / 3) - x[1]))) / x[0]) - t;
  }
};

// 12
inline constexpr auto box = [](int /*n*/, const auto* x, auto* f) {
  for (int i = 0; i < 10; ++i) {
    const double t = 0.1 * (i + 1);
    f[i] = exp(-t * x[0]) - exp(-t * x[1]) - x[2] * (std::exp(-t) - std::exp(-10 * t));
  }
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

// 15
inline constexpr auto kowalik_osborne = [](int /*n*/, const auto* x, auto* f) {
  constexpr std::array y = {0.1957, 0.1947, 0.1735, 0.1600, 0.0844, 0.0627,
                            0.0456, 0.0342, 0.0323, 0.0235, 0.0246};
  constexpr std::array u = {4.0, 2.0, 1.0, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625};
  for (std::size_t i = 0; i < y.size(); ++i)
    f[i] = y[i] - x[0] * u[i] * (u[i] + x[1]) / (u[i] * (u[i] + x[2]) + x[3]);
};

// 16
inline constexpr auto brown_dennis = [](int /*n*/, const auto* x, auto* f) {
  for (int i = 0; i < 20; ++i) {
    const double t = (i + 1) / 5.0;
    f[i] = square(x[0] + t * x[1] - std::exp(t)) + square(x[2] + x[3] * std::sin(t) - std::cos(t));
  }
};

// 17. The minimum is 5.46489e-5.
inline constexpr auto osborne = [](int /*n*/, const auto* x, auto* f) {
  constexpr std::array y = {844, 908, 932, 936, 925, 908, 881, 850, 818, 784, 751,
                            718, 685, 658, 628, 603, 580, 558, 538, 522, 506, 490,
                            478, 467, 457, 448, 438, 431, 424, 420, 414, 411, 406};
  for (int i = 0; i < 33; ++i)
    f[i] = *(y.begin() + i) / 1000.0 - x[0] - x[1] * exp(-10 * i * x[3]) - x[2] * exp(-10 * i * x[4]);
};

// 18
inline constexpr auto biggs = [](int /*n*/, const auto* x, auto* f) {
  for (int i = 0; i < 13; ++i) {
    const double t = 0.1 * (i + 1);
    const double y = std::exp(-t) - 5 * std::exp(-10 * t) + 3 * std::exp(-4 * t);
    f[i] = x[2] * exp(-t * x[0]) - x[3] * exp(-t * x[1]) + x[5] * exp(-t * x[4]) - y;
  }
};

// 19
inline constexpr auto osborne_two = [](int /*n*/, const auto* x, auto* f) {
  constexpr std::array y = {1366, 1191, 1112, 1013, 991, 885, 831, 847, 786, 725, 746, 679, 608,
                            655,  616,  606,  602,  626, 651, 724, 649, 649, 694, 644, 624, 661,
                            612,  558,  533,  495,  500, 423, 395, 375, 372, 391, 396, 405, 428,
                            429,  523,  562,  607,  653, 672, 708, 633, 668, 645, 632, 591, 559,
                            597,  625,  739,  710,  729, 720, 636, 581, 428, 292, 162, 98,  54};
  for (int i = 0; i < 65; ++i) {
    const double t = i / 10.0;
    f[i] = *(y.begin() + i) / 1000.0 - x[0] * exp(-t * x[4]);
    for (int k = 1; k <= 3; ++k) f[i] -= x[k] * exp(-square(t - x[7 + k]) * x[4 + k]);
  }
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

// 23, with n + 1 residuals
inline constexpr auto penalty_one = [](int n, const auto* x, auto* f) {
  f[n] = -0.25;
  for (int j = 0; j < n; ++j) {
    f[j] = std::sqrt(1e-5) * (x[j] - 1);
    f[n] += square(x[j]);
  }
};

// 24, with 2n residuals
inline constexpr auto penalty_two = [](int n, const auto* x, auto* f) {
  f[0] = x[0] - 0.2;
  f[2 * n - 1] = n * square(x[0]) - 1;
  for (int i = 1; i < n; ++i) {
    f[i] = std::sqrt(1e-5) *
           (exp(x[i] / 10) + exp(x[i - 1] / 10) - std::exp((i + 1) / 10.0) - std::exp(i / 10.0));
    f[n + i - 1] = std::sqrt(1e-5) * (exp(x[i] / 10) - std::exp(-0.1));
    f[2 * n - 1] += (n - i) * square(x[i]);
  }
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

// 32, with m residuals
inline auto full_rank(int m) {
  return [m](int n, const auto* x, auto* f) {
    Number<decltype(f)> sum = 0;
    for (int j = 0; j < n; ++j) sum += x[j];
    for (int i = 0; i < m; ++i) f[i] = -2 * sum / m - 1;
    for (int j = 0; j < n; ++j) f[j] += x[j];
  };
}

// 33, with m residuals. The minima fill a hyperplane.
inline auto rank_one(int m) {
  return [m](int n, const auto* x, auto* f) {
    Number<decltype(f)> sum = 0;
    for (int j = 0; j < n; ++j) sum += (j + 1) * x[j];
    for (int i = 0; i < m; ++i) f[i] = (i + 1) * sum - 1;
  };
}

// 34, with m residuals. The first and last rows and columns of the Jacobian are zero.
inline auto rank_one_with_zeros(int m) {
  return [m](int n, const auto* x, auto* f) {
    Number<decltype(f)> sum = 0;
    for (int j = 1; j + 1 < n; ++j) sum += (j + 1) * x[j];
    for (int i = 0; i + 1 < m; ++i) f[i] = i * sum - 1;
    f[m - 1] = -1;
  };
}

// 35, with m residuals
inline auto chebyquad_to_degree(int m) {
  return [m](int n, const auto* x, auto* f) {
    for (int i = 0; i < m; ++i) f[i] = i % 2 == 1 ? 1.0 / ((i + 1) * (i + 1) - 1) : 0;
    for (int j = 0; j < n; ++j) {
      Number<decltype(f)> previous = 1;
      auto current = 2 * x[j] - 1;
      for (int i = 0; i < m; ++i) {
        f[i] += current / n;
        previous = 2 * (2 * x[j] - 1) * current - previous;
        std::swap(previous, current);
      }
    }
  };
}

// The same with n residuals
inline constexpr auto chebyquad = [](int n, const auto* x, auto* f) { chebyquad_to_degree(n)(n, x, f); };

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
