// Large systems solved from F alone, beside KINSOL's Newton-GMRES and SciPy's `krylov`.
//
// SECANT_BENCH_PROBLEM and SECANT_BENCH_SOLVER, if set in the environment, keep only the problems and the
// solvers whose names contain their text.
#pragma once

namespace bench {

// The tables large_system_evaluations and large_system_times, and each peer's setting in large_system_peers.
void compare_large_systems();
// The table large_cube: time and memory on Bratu's problem in three dimensions.
void time_large_cube(int side = 100);

}  // namespace bench
