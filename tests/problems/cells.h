// Many tiny systems that differ in their parameters, as a mesh code has one in each cell.
#pragma once

#include "problems.h"

namespace problems {

struct Cells {
  using Residual = void (*)(const double* parameters, const double* x, double* f);

  std::size_t count() const { return starts.size() / n; }
  const double* parameters_of(std::size_t member) const { return &parameters[member * width]; }
  System member(std::size_t k) const;

  std::string name;
  std::size_t n;
  std::size_t width;  // the parameters of one member
  Residual residual;
  Values starts{};
  Values parameters{};
};

// A backward Euler step of Robertson's (1966) kinetics, whose second species is a trace.
Cells kinetics_steps(std::size_t count, unsigned seed = 1);
// The return to a Drucker-Prager yield surface with saturating hardening: pressure, shear and multiplier.
Cells plastic_returns(std::size_t count, unsigned seed = 1);
// The volume, temperature and pressure of a van der Waals gas of given enthalpy behind a throttle.
Cells throttled_gases(std::size_t count, unsigned seed = 1);
// Broyden's tridiagonal system with random loads, for any n up to 9.
Cells loaded_chains(std::size_t n, std::size_t count, unsigned seed = 1);

}  // namespace problems
