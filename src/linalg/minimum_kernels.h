// The vector work of a minimization's iteration, with as much in each pass as can share it. That saves memory
// traffic on long vectors, and the set-up of loops on short ones.
#pragma once

#include "linalg/kernels.h"

namespace secant {

// Unknown j has the size |x_j| + fraction min(cap, level units_j).
struct SizeFloors {
  const double* units;  // null for ones
  double level;
  double cap;
  double fraction;
};

// Of a step p from x, where the gradient is g.
struct StepProducts {
  double relative;  // Σ (p_j / size_j)²
  double gp;
  double pp;
  double xx;
  double gg;
};

struct PairProducts {
  double ss;
  double sy;
  double yy;
  double terms;  // Σ |s_j y_j|
};

// The pair s = multiple p, y = correction (g - old_g), from a step of length α.
struct PairSource {
  const double* p;
  const double* g;
  const double* old_g;
  const double* scale;  // divides s and multiplies y; null for ones
  double multiple;
  double correction;
  double alpha;
};

// A ring of pairs. Slot k has s in column 2k and y in column 2k + 1.
struct PairRing {
  const double* columns;
  std::size_t stride;
  std::size_t capacity;
  std::size_t oldest;
  std::size_t count;
  const double* curvatures;  // s'y by slots; infinity leaves a pair out
  const double* diagonal;    // H₀
  const double* free;        // 1 for a free unknown and 0 for an active one; null if all are free
};

struct MinimumKernels {
  using Size = std::size_t;
  // out = v times the factors, or one factor. v may be out. A kernel that reads `out` next need not wait for
  // it to reach the cache, as it must after the narrower stores of a plain loop.
  void (*multiply)(Size n, const double* v, const double* factors, double* out);
  void (*set_multiple)(Size n, double factor, const double* v, double* out);
  StepProducts (*step_products)(Size n, const double* p, const double* x, const double* g,
                                const SizeFloors& floors);
  PairProducts (*pair_products)(Size n, const double* s, const double* y);
  // Returns |g - old_g + α old_g|² over the unknowns that moved. p may be s.
  double (*form_pair)(Size n, const PairSource& source, double* s, double* y);
  // Gilbert and Lemaréchal (4.9): with D scaled so that y'Dy = s'y, the inverse of `fitted` is the diagonal
  // of the BFGS update of D⁻¹. Returns y' fitted y, which is finite only if all of `fitted` is. An unknown
  // that did not move has shown nothing, and its y counts as zero.
  double (*fit_diagonal)(Size n, const double* s, const double* y, double sy, const double* d,
                         double* fitted);
  // out = Hv by the two-loop recursion, with a scratch entry in `alphas` for each pair. v may be out. Returns
  // whether the result is finite.
  bool (*two_loop)(Size n, const PairRing& ring, double* alphas, const double* v, double* out);
};

// Null if the processor or the build lacks the instruction set.
const MinimumKernels* minimum_kernels_for(InstructionSet instructions);
const MinimumKernels& widest_minimum_kernels();

inline const MinimumKernels& minimum_kernels() {
  static const MinimumKernels& widest = widest_minimum_kernels();
  return widest;
}

}  // namespace secant
