#include "residuals.h"

namespace problems {

std::vector<Minimization> standard_minimizations() {
  return from_three_starts({
      {"helical_valley", {3, 3, helical_valley}, {-1, 0, 0}},
      {"biggs", {6, 13, biggs}, {1, 2, 1, 1, 1, 1}},
      {"gaussian", {3, 15, gaussian}, {0.4, 1, 0}},
      {"powell_badly_scaled", {2, 2, powell_badly_scaled}, {0, 1}},
      {"box", {3, 10, box}, {0, 10, 20}},
      {"variably_dimensioned", {10, 12, variably_dimensioned}, falling_start(10)},
      {"watson", {9, 31, watson}, Values(9)},
      {"penalty_one", {10, 11, penalty_one}, generate(10, [](int j) { return j + 1; })},
      {"penalty_two", {10, 20, penalty_two}, Values(10, 0.5)},
      {"brown_badly_scaled", {2, 3, brown_badly_scaled}, {1, 1}},
      {"brown_dennis", {4, 20, brown_dennis}, {25, 5, -5, -1}},
      {"gulf", {3, 99, gulf}, {5, 2.5, 0.15}},
      {"trigonometric", {10, 10, trigonometric}, Values(10, 0.1)},
      {"rosenbrock", {10, 10, rosenbrock}, generate(10, [](int j) { return j % 2 == 0 ? -1.2 : 1; })},
      {"powell_singular", {12, 12, powell_singular}, {3, -1, 0, 1, 3, -1, 0, 1, 3, -1, 0, 1}},
      {"beale", {2, 3, beale}, {1, 1}},
      {"wood", {4, 6, wood}, {-3, -1, -3, -1}},
      {"chebyquad", {8, 8, chebyquad}, chebyquad_start(8)},
  });
}

std::vector<Minimization> other_minimizations() {
  return from_three_starts({
      {"rosenbrock_2", {2, 2, rosenbrock}, {-1.2, 1}},
      {"freudenstein_roth", {2, 2, freudenstein_roth}, {0.5, -2}},
      {"jennrich_sampson", {2, 10, jennrich_sampson}, {0.3, 0.4}},
      {"bard", {3, 15, bard}, {1, 1, 1}},
      {"kowalik_osborne", {4, 11, kowalik_osborne}, {0.25, 0.39, 0.415, 0.39}},
      {"watson_6", {6, 31, watson}, Values(6)},
      {"brown_almost_linear", {10, 10, brown_almost_linear}, Values(10, 0.5)},
      {"boundary_value", {10, 10, boundary_value}, grid_start(10)},
      {"integral_equation", {10, 10, integral_equation}, grid_start(10)},
      {"broyden_tridiagonal", {30, 30, broyden_tridiagonal}, Values(30, -1)},
      {"broyden_banded", {30, 30, broyden_banded}, Values(30, -1)},
  });
}

}  // namespace problems
