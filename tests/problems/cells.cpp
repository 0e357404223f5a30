#include "cells.h"

#include <array>
#include <cmath>
#include <random>

namespace problems {
namespace {

// `draw(uniform, parameters, start)` makes one member, where uniform(a, b) gives a random number.
template <class Draw>
Cells populate(Cells cells, std::size_t count, unsigned seed, Draw draw) {
  std::mt19937 engine(seed);
  const auto uniform = [&](double low, double high) {
    return low + (high - low) * static_cast<double>(engine()) * 0x1p-32;
  };
  cells.starts.resize(count * cells.n);
  cells.parameters.resize(count * cells.width);
  for (std::size_t k = 0; k < count; ++k)
    draw(uniform, &cells.parameters[k * cells.width], &cells.starts[k * cells.n]);
  return cells;
}

template <std::size_t n>
void chain(const double* load, const double* x, double* f) {
  for (std::size_t i = 0; i < n; ++i)
    f[i] = (3 - 2 * x[i]) * x[i] - (i > 0 ? x[i - 1] : 0) - 2 * (i + 1 < n ? x[i + 1] : 0) + load[i];
}

}  // namespace

System Cells::member(std::size_t k) const {
  const Values own(parameters_of(k), parameters_of(k) + width);
  return {name, Values(&starts[k * n], &starts[k * n] + n),
          [own, function = residual](const double* x, double* f) { function(own.data(), x, f); }};
}

Cells kinetics_steps(std::size_t count, unsigned seed) {
  const auto residual = [](const double* old, const double* y, double* f) {
    const double step = old[3];
    const double net = 1e4 * y[1] * y[2] - 0.04 * y[0];
    const double pairing = 3e7 * y[1] * y[1];
    f[0] = y[0] - old[0] - step * net;
    f[1] = y[1] - old[1] + step * (net + pairing);
    f[2] = y[2] - old[2] - step * pairing;
  };
  return populate({"Robertson kinetics", 3, 4, residual}, count, seed,
                  [](auto uniform, double* old, double* y) {
                    y[0] = old[0] = uniform(0.5, 0.99);
                    y[1] = old[1] = uniform(0.5e-5, 3.5e-5);
                    y[2] = old[2] = 1 - old[0] - old[1];
                    old[3] = std::pow(10, uniform(-4, 0));
                  });
}

Cells plastic_returns(std::size_t count, unsigned seed) {
  const auto residual = [](const double* trial, const double* x, double* f) {
    constexpr double bulk = 1.6e5;
    constexpr double shear = 8e4;
    constexpr double friction = 0.2;
    const double strain = trial[2] + x[2];
    f[0] = x[0] - trial[0] + bulk * friction * x[2];
    f[1] = x[1] - trial[1] + 3 * shear * x[2];
    f[2] = x[1] + friction * x[0] - 250 - 150 * strain / (0.005 + strain);
  };
  return populate({"Plastic return", 3, 3, residual}, count, seed,
                  [](auto uniform, double* trial, double* x) {
                    x[0] = trial[0] = uniform(-200, 200);
                    x[1] = trial[1] = uniform(450, 1500);
                    x[2] = 0;
                    trial[2] = uniform(0, 0.01);
                  });
}

Cells throttled_gases(std::size_t count, unsigned seed) {
  // In units of the critical point. The parameters are the enthalpy, the supply pressure and the drag.
  const auto residual = [](const double* given, const double* x, double* f) {
    const double volume = x[0];
    const double temperature = x[1];
    const double pressure = x[2];
    f[0] = (pressure + 3 / (volume * volume)) * (3 * volume - 1) - 8 * temperature;
    f[1] = 4 * temperature - 3 / volume + pressure * volume - given[0];
    f[2] = given[1] - pressure - given[2] * volume;
  };
  return populate({"Throttled gas", 3, 3, residual}, count, seed, [](auto uniform, double* given, double* x) {
    given[0] = uniform(9, 16);
    given[1] = uniform(1.5, 4);
    given[2] = uniform(0, 0.05);
    x[2] = given[1];
    x[1] = 0.15 * given[0];
    x[0] = 8 * x[1] / (3 * x[2]);
  });
}

Cells loaded_chains(std::size_t n, std::size_t count, unsigned seed) {
  constexpr std::array<Cells::Residual, 9> residuals = {chain<1>, chain<2>, chain<3>, chain<4>, chain<5>,
                                                        chain<6>, chain<7>, chain<8>, chain<9>};
  return populate({"Broyden tridiagonal", n, n, residuals.at(n - 1)}, count, seed,
                  [n](auto uniform, double* load, double* x) {
                    for (std::size_t i = 0; i < n; ++i) load[i] = uniform(0.5, 1.5), x[i] = -1;
                  });
}

}  // namespace problems
