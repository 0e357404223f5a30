// Test problems, from the definitions in Moré, Garbow and Hillstrom, "Testing unconstrained optimization
// software", ACM TOMS 7 (1981), and elsewhere as noted.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace problems {

using Values = std::vector<double>;
using Function = std::function<void(const double* x, double* out)>;
// Returns f. The gradient may be null.
using Objective = std::function<double(const double* x, double* gradient)>;

struct System {
  std::string name;
  Values start;
  Function residual;
  Function jacobian{};  // by columns
  bool has_root = true;
};

struct Minimization {
  std::string name;
  Values start;
  Objective objective;
  Values lower{};
  Values upper{};
};

// The 55 cases of MINPACK's test of its equation solvers.
std::vector<System> standard_systems();
// The paper's 18 minimization problems from 1, 10 and 100 times the standard start.
std::vector<Minimization> standard_minimizations();
// Other classic small problems, as a check on defaults that suit the standard ones.
std::vector<System> other_systems();
std::vector<Minimization> other_minimizations();

// Each entry of the start moved at random, by up to half its size plus a half.
Values moved(Values start, unsigned seed);

// Each unknown, and each equation or f, in units drawn at random from 1e-4 to 1e4.
struct Units {
  Units(std::size_t n, unsigned seed);
  Values unknowns;  // x = unknowns ∘ (the solver's x)
  Values outputs;   // the solver's F = outputs ∘ F; f takes the first
};

}  // namespace problems
