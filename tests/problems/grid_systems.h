// Large systems of the kinds that come from discretized fields. Each has its exact pattern, without
// duplicates, unless it says otherwise. A grid has one to three dimensions and a side of at least 3.
#pragma once

#include "grid.h"

namespace problems {

// -Δu = λ exp(u), times h², from 0. It has a Jacobian, and its pattern is sorted by columns. With a zero
// boundary the turning point is at λ = 3.51, 6.81 and 9.90 in one, two and three dimensions.
System bratu(const Grid& grid, double lambda);

// -Δu + v (1, ..., 1)·∇u + 10 u³ = s, not scaled, from 0. The source s is random at each node.
System cubic_convection(const Grid& grid, double speed, unsigned seed = 1);

// -∇·((1 + u²) ∇u) = s, times h², from 0. It needs a zero boundary.
System nonlinear_diffusion(const Grid& grid, double source);

// A steady state of the Brusselator (Prigogine and Lefever 1968) with a local feed, not scaled, on a periodic
// grid. The two species are interleaved, and start from the steady state without that feed.
System brusselator(int dimensions, int side, double diffusivity = 0.1);

// A backward Euler step of 1/2 for u' = ε² Δu + u - u³ (Allen and Cahn 1979) on a periodic grid, from a
// random state. ε is `width` cells, so the condition number is about 4 · dimensions · width² on any grid.
System allen_cahn_step(int dimensions, int side, double width, unsigned seed = 1);

// Steady flow in a square whose lid slides, from rest, times h². The streamfunction and the vorticity are
// interleaved, so n = 2 side².
System driven_cavity(int side, double reynolds);

// -Δu = λ exp(u) / (mean of exp(u))², times h², from 0: Ohmic heating at a fixed current. Every equation
// depends on every unknown, so it has no pattern, but F costs O(n).
System nonlocal_heating(const Grid& grid, double lambda);

// The crossings of y = k x^1.75 with y = a x² + b x + c for `count` random sets of coefficients, as one
// system in all the x and then all the y, from 50.
System independent_crossings(int count, unsigned seed = 1);

// On an unstructured mesh an equation has the number of its unknown. A modelling tool may number them apart.
enum class Numbering { together, apart };
// The system with its unknowns and equations in a random order, and without its Jacobian.
System renumbered(const System& system, Numbering numbering = Numbering::together, unsigned seed = 1);

}  // namespace problems
