#include "grid_systems.h"
#include "residuals.h"

namespace problems {
namespace {

Values constant(int n, double value) { return Values(static_cast<std::size_t>(n), value); }

}  // namespace

System h_equation(int n, double albedo) {
  const Values reciprocals = generate(2 * n, [](int k) { return 1.0 / (k + 1); });
  return {"H-equation", constant(n, 1), [=](const double* h, double* f) {
            // Summed by columns, so that the inner loop can be vectorized.
            std::fill_n(f, n, 0);
            for (int j = 0; j < n; ++j) {
              const double* column = reciprocals.data() + j;
              for (int i = 0; i < n; ++i) f[i] += h[j] * column[i];
            }
            for (int i = 0; i < n; ++i) f[i] = 1 / (1 - albedo / (2 * n) * (i + 0.5) * f[i]) - h[i];
          }};
}

// u = G(u) for -u'' = λ exp(u), where G applies the Green's function by running sums.
System preconditioned_bratu(int n, double lambda) {
  return {"preconditioned Bratu", constant(n, 0), [=](const double* u, double* f) {
            const double h = 1.0 / (n + 1);
            double slope = 0;
            double height = 0;
            for (int i = 0; i < n; ++i) {
              f[i] = height;
              slope -= h * lambda * std::exp(u[i]);
              height += h * slope;
            }
            for (int i = 0; i < n; ++i) f[i] -= (i + 1) * h * height + u[i];
          }};
}

System diagonally_dominant(int n) {
  const Values load = generate(n, [](int i) { return 1 + std::sin(0.37 * i); });
  return {"diagonally dominant", constant(n, 0), [=](const double* x, double* f) {
            const double* b = load.data();
            for (int i = 0; i < n; ++i) {
              f[i] = 0.45 * (i > 0 ? x[i - 1] : 0) + 0.35 * (i + 1 < n ? x[i + 1] : 0) + 0.2 * b[i] - x[i] -
                     0.1 * x[i] * x[i] * x[i];
            }
          }};
}

System bratu(int side, double lambda) {
  System system = bratu(Grid{2, side}, lambda);
  system.name = "Bratu";
  return system;
}

System sparse_tridiagonal(int n) {
  const auto jacobian = [=](const double* x, double* out) {
    for_stencil(Grid{1, n}, [&](int i, int j) { *out++ = i == j ? 3 - 4 * x[i] : i > j ? -1 : -2; });
  };
  return {"Broyden tridiagonal",
          constant(n, -1),
          [n](const double* x, double* f) { broyden_tridiagonal(n, x, f); },
          jacobian,
          true,
          stencil(Grid{1, n})};
}

}  // namespace problems
