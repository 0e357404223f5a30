// The comparisons. Each prints its tables.
#pragma once

namespace bench {

void compare_evaluations();
void compare_methods();
void time_dense_roots();
void time_dense_bfgs();
void time_tiny_systems();

}  // namespace bench
