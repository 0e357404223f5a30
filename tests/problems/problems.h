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

// Triplets, counted from 0.
struct Sparsity {
  std::vector<std::int64_t> rows;
  std::vector<std::int64_t> columns;
};

struct System {
  std::string name;
  Values start;
  Function residual;
  Function jacobian{};  // by columns, or in the order of the pattern
  bool has_root = true;
  Sparsity pattern{};
};

struct Minimization {
  std::string name;
  Values start;
  Objective objective;
  Values lower{};
  Values upper{};
  Sparsity pattern{};  // the Hessian's lower triangle, with duplicates and in no order
};

// The largest entry of the gradient g at x that no bound accounts for.
double projected_gradient(const Minimization& problem, const double* x, const double* g);

// The 55 cases of MINPACK's test of its equation solvers.
std::vector<System> standard_systems();
// Those of them that have a root.
std::vector<System> systems_with_roots();
// The paper's 18 minimization problems from 1, 10 and 100 times the standard start.
std::vector<Minimization> standard_minimizations();
// Other classic small problems, as a check on defaults that suit the standard ones.
std::vector<System> other_systems();
std::vector<Minimization> other_minimizations();
// Minima that are hard to recognize as such.
std::vector<Minimization> awkward_minimizations();

// Partially separable functions of about n unknowns, with their patterns: from the CUTE collection (Bongartz,
// Conn, Gould and Toint) and from MINPACK-2 (Averick, Carter, Moré and Xue).
std::vector<Minimization> large_minimizations(int n);
std::vector<Minimization> bounded_minimizations(int n);

// These three are posed as F = G(x) - x for a fixed-point map G.
System h_equation(int n, double albedo);
System preconditioned_bratu(int n, double lambda);
System diagonally_dominant(int n);
// -Δu = λ exp(u) on a square grid, times h². Its pattern is sorted by columns. The turning point is λ
// = 6.808.
System bratu(int side, double lambda);
System sparse_tridiagonal(int n);

// Each entry of the start moved at random, by up to half its size plus a half.
Values moved(Values start, unsigned seed);

// Each unknown, and each equation or f, in units drawn at random from 1e-4 to 1e4.
struct Units {
  Units(std::size_t n, unsigned seed);
  Values unknowns;  // x = unknowns ∘ (the solver's x)
  Values outputs;   // the solver's F = outputs ∘ F; f takes the first
};

}  // namespace problems
