// The comparisons. Each prints its tables.
#pragma once

#include <string>

namespace bench {

void compare_evaluations();
void compare_outcomes();
void compare_variants();
void compare_applications();
void compare_held_out_applications();
void compare_methods();
// Without a directory it leaves out NIST's problems.
void compare_fits(const std::string& nist_directory);
void compare_equilibria();
// Without a case file it has only synthetic grids.
void compare_power_flows(const std::string& case_file);
void time_dense_roots();
void time_dense_bfgs();
void time_tiny_systems();
void time_lbfgs();
void time_lbfgs_runs();
void time_small_lbfgs();
void compare_large_evaluations();
void time_limited_roots();
void time_sparse_roots();
void time_sparse_minima();
void time_fits();
void print_request_fingerprints();

}  // namespace bench
