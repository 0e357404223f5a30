// The adaptive Runge-Kutta pair of Dormand and Prince, of orders 5 and 4, for two equations. The step control
// and the dense output follow Hairer, Nørsett and Wanner, "Solving Ordinary Differential Equations I",
// sections II.4 to II.6. With Dual numbers it differentiates the steps that the values chose.
#pragma once

#include <algorithm>
#include <array>

#include "dual.h"
#include "problems.h"

namespace problems {

template <class T>
using State = std::array<T, 2>;

namespace dormand_prince {

using Weights = std::array<double, 7>;
template <class T>
using Stages = std::array<State<T>, 7>;

// The last row gives the solution, so the last stage of a step is the first of the next.
inline constexpr std::array<Weights, 6> tableau = {{
    {1.0 / 5},
    {3.0 / 40, 9.0 / 40},
    {44.0 / 45, -56.0 / 15, 32.0 / 9},
    {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
    {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
    {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84},
}};
inline constexpr Weights error_weights = {71.0 / 57600,      0,          -71.0 / 16695, 71.0 / 1920,
                                          -17253.0 / 339200, 22.0 / 525, -1.0 / 40};
inline constexpr Weights dense_weights = {-12715105075.0 / 11282082432,  0,
                                          87487479700.0 / 32700410799,   -10690763975.0 / 1880347072,
                                          701980252875.0 / 199316789632, -1453857185.0 / 822651844,
                                          69997945.0 / 29380423};

// y + h Σ weights[s] k[s], over the first `count` stages.
template <class T>
State<T> advanced(State<T> y, double h, const Weights& weights, const Stages<T>& k, std::size_t count = 7) {
  for (std::size_t s = 0; s < count; ++s) {
    for (std::size_t i = 0; i < y.size(); ++i) y[i] += h * weights[s] * k[s][i];
  }
  return y;
}

// The state at the fraction θ of the step from y to `next`.
template <class T>
State<T> interpolated(const State<T>& y, const State<T>& next, double h, const Stages<T>& k, double theta) {
  State<T> out = advanced({}, h, dense_weights, k);
  for (std::size_t i = 0; i < y.size(); ++i) {
    const T change = next[i] - y[i];
    const T second = h * k[0][i] - change;
    const T third = change - h * k[6][i] - second;
    out[i] = y[i] + theta * (change + (1 - theta) * (second + theta * (third + (1 - theta) * out[i])));
  }
  return out;
}

// The absolute tolerance is a thousandth of the relative one, as in the defaults of SciPy and MATLAB.
template <class T>
double error_ratio(const State<T>& y, const State<T>& next, double h, const Stages<T>& k, double tolerance) {
  const State<T> error = advanced({}, h, error_weights, k);
  double sum = 0;
  for (std::size_t i = 0; i < y.size(); ++i) {
    const double size = 1e-3 + std::max(std::abs(value_of(y[i])), std::abs(value_of(next[i])));
    sum += square(value_of(error[i]) / (tolerance * size));
  }
  return std::sqrt(sum / static_cast<double>(y.size()));
}

}  // namespace dormand_prince

// The solution of y' = slope(y) at increasing times, from y at time 0. It is NaN from where the integration
// gives up.
template <class T, class Slope>
std::vector<State<T>> integrate(const Slope& slope, State<T> y, const Values& times, double tolerance) {
  namespace rule = dormand_prince;
  constexpr int most_steps = 4000;
  std::vector<State<T>> states;
  rule::Stages<T> k{slope(y)};
  double t = 0;
  double h = 0.01 * times.back() * std::pow(tolerance, 0.2);
  for (int step = 0; step < most_steps && states.size() < times.size(); ++step) {
    State<T> next{};
    for (std::size_t s = 1; s < k.size(); ++s) {
      next = rule::advanced(y, h, rule::tableau[s - 1], k, s);
      k[s] = slope(next);
    }
    const double ratio = rule::error_ratio(y, next, h, k, tolerance);
    if (!std::isfinite(ratio)) break;
    if (ratio <= 1) {
      while (states.size() < times.size() && times[states.size()] <= t + h)
        states.push_back(rule::interpolated(y, next, h, k, (times[states.size()] - t) / h));
      t += h;
      y = next;
      k[0] = k[6];
    }
    h *= std::clamp(0.9 * std::pow(ratio, -0.2), 0.2, 10.0);
  }
  states.resize(times.size(), {T(NAN), T(NAN)});
  return states;
}

}  // namespace problems
