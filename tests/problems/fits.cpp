#include "fits.h"

#include <numeric>

#include "residuals.h"

namespace problems {
namespace {

struct FitFamily {
  const char* name;
  Residuals residuals;
  Values start;
  Values minima{0};
};

// The paper gives six digits of each minimum. The further ones are from solving to rounding, as are the least
// minima of Chebyquad with 1 and 10 unknowns, which lie below the published ones.
std::vector<FitFamily> families() {
  return {
      {"rosenbrock", {2, 2, rosenbrock}, {-1.2, 1}},
      {"freudenstein_roth", {2, 2, freudenstein_roth}, {0.5, -2}, {0, 48.98425368}},
      {"powell_badly_scaled", {2, 2, powell_badly_scaled}, {0, 1}},
      {"brown_badly_scaled", {2, 3, brown_badly_scaled}, {1, 1}},
      {"beale", {2, 3, beale}, {1, 1}},
      {"jennrich_sampson", {2, 10, jennrich_sampson}, {0.3, 0.4}, {124.3621824}},
      {"helical_valley", {3, 3, helical_valley}, {-1, 0, 0}},
      {"bard", {3, 15, bard}, {1, 1, 1}, {8.214877307e-3, 17.42869333}},
      {"gaussian", {3, 15, gaussian}, {0.4, 1, 0}, {1.12793277e-8}},
      {"meyer", {3, 16, meyer}, {0.02, 4000, 250}, {87.94585517}},
      {"gulf", {3, 99, gulf}, {5, 2.5, 0.15}},
      {"box", {3, 10, box}, {0, 10, 20}},
      {"powell_singular", {4, 4, powell_singular}, {3, -1, 0, 1}},
      {"wood", {4, 6, wood}, {-3, -1, -3, -1}},
      {"kowalik_osborne",
       {4, 11, kowalik_osborne},
       {0.25, 0.39, 0.415, 0.39},
       {3.075056038e-4, 1.027343049e-3}},
      {"brown_dennis", {4, 20, brown_dennis}, {25, 5, -5, -1}, {85822.20163}},
      {"osborne", {5, 33, osborne}, {0.5, 1.5, -1, 0.01, 0.02}, {5.464894697e-5}},
      {"biggs", {6, 13, biggs}, {1, 2, 1, 1, 1, 1}, {0, 5.655649925e-3}},
      {"osborne_two",
       {11, 65, osborne_two},
       {1.3, 0.65, 0.65, 0.7, 0.6, 3, 5, 7, 2, 4.5, 5.5},
       {4.013773629e-2}},
      {"watson_6", {6, 31, watson}, Values(6), {2.287670054e-3}},
      {"watson_9", {9, 31, watson}, Values(9), {1.399760138e-6}},
      {"watson_12", {12, 31, watson}, Values(12), {4.7223811e-10}},
      {"extended_rosenbrock",
       {10, 10, rosenbrock},
       generate(10, [](int j) { return j % 2 == 0 ? -1.2 : 1; })},
      {"extended_powell", {12, 12, powell_singular}, {3, -1, 0, 1, 3, -1, 0, 1, 3, -1, 0, 1}},
      {"penalty_one", {10, 11, penalty_one}, generate(10, [](int j) { return j + 1; }), {7.087651467e-5}},
      {"penalty_two", {10, 20, penalty_two}, Values(10, 0.5), {2.936605375e-4}},
      {"variably_dimensioned", {10, 12, variably_dimensioned}, falling_start(10)},
      {"trigonometric", {10, 10, trigonometric}, Values(10, 0.1)},
      {"brown_almost_linear_10", {10, 10, brown_almost_linear}, Values(10, 0.5), {0, 1}},
      {"brown_almost_linear_30", {30, 30, brown_almost_linear}, Values(30, 0.5), {0, 1}},
      {"brown_almost_linear_40", {40, 40, brown_almost_linear}, Values(40, 0.5), {0, 1}},
      {"boundary_value", {10, 10, boundary_value}, grid_start(10)},
      {"integral_equation", {10, 10, integral_equation}, grid_start(10)},
      {"broyden_tridiagonal", {10, 10, broyden_tridiagonal}, Values(10, -1)},
      {"broyden_banded", {10, 10, broyden_banded}, Values(10, -1)},
      {"full_rank_10", {5, 10, full_rank(10)}, Values(5, 1), {5}},
      {"full_rank_50", {5, 50, full_rank(50)}, Values(5, 1), {45}},
      {"rank_one_10", {5, 10, rank_one(10)}, Values(5, 1), {15.0 / 7}},
      {"rank_one_50", {5, 50, rank_one(50)}, Values(5, 1), {1225.0 / 101}},
      {"rank_one_with_zeros_10", {5, 10, rank_one_with_zeros(10)}, Values(5, 1), {62.0 / 17}},
      {"rank_one_with_zeros_50", {5, 50, rank_one_with_zeros(50)}, Values(5, 1), {1322.0 / 97}},
      {"chebyquad_1", {1, 8, chebyquad_to_degree(8)}, chebyquad_start(1), {3.066527232, 3.550391298}},
      {"chebyquad_8", {8, 8, chebyquad}, chebyquad_start(8), {3.516873726e-3}},
      {"chebyquad_9", {9, 9, chebyquad}, chebyquad_start(9)},
      {"chebyquad_10", {10, 10, chebyquad}, chebyquad_start(10), {4.772713696e-3, 6.503954801e-3}},
  };
}

}  // namespace

std::vector<Fit> standard_fits() {
  std::vector<Fit> cases;
  for (const FitFamily& family : families()) {
    for (const int factor : {1, 10, 100}) {
      const System system = as_system(family.name + (" x" + std::to_string(factor)), family.residuals,
                                      far_start(family.start, factor));
      Fit fit{system.name, system.start, family.residuals.m, system.residual, system.jacobian, family.minima};
      // A start at which the sum overflows is no case.
      if (std::isfinite(sum_of_squares(fit, fit.start.data()))) cases.push_back(std::move(fit));
    }
  }
  return cases;
}

double sum_of_squares(const Fit& fit, const double* x) {
  Values r(static_cast<std::size_t>(fit.m));
  fit.residual(x, r.data());
  return std::inner_product(r.begin(), r.end(), r.begin(), 0.0);
}

}  // namespace problems
