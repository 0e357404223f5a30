// Minima that try a stopping test: ill-conditioned, singular or not isolated, at the origin, or with an f
// that is nearly zero or lost in cancellation.
#include "residuals.h"

namespace problems {
namespace {

// A decay on a background, fitted to 20 values with errors of the given size.
auto decay(double error) {
  return [error](int /*n*/, const auto* x, auto* f) {
    for (int i = 0; i < 20; ++i) {
      const double t = 0.25 * i;
      f[i] = x[0] * exp(-t * x[1]) + x[2] - (2.7 * std::exp(-0.9 * t) + 0.3 + error * std::sin(7.0 * i * i));
    }
  };
}

// Two 3 by 2 factors of a matrix of rank two. They are determined only up to a 2 by 2 matrix.
constexpr auto factorization = [](int /*n*/, const auto* x, auto* f) {
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j)
      f[3 * i + j] = x[i] * x[6 + j] + x[3 + i] * x[9 + j] - std::sin(1.0 + i + 2 * j);
  }
};

// (x - a)'H(x - a) for Hilbert's matrix, multiplied out, so that the minimum of zero comes by cancellation.
constexpr auto expanded_quadratic = [](int n, const auto* x, auto* f) {
  for (int i = 0; i < n; ++i) {
    f[i] = 0;
    for (int j = 0; j < n; ++j) f[i] += (x[i] * (x[j] - 2 * (j + 1.1)) + (i + 1.1) * (j + 1.1)) / (i + j + 1);
  }
};

constexpr auto separate_bowls = [](int n, const auto* x, auto* f) {
  for (int j = 0; j < n; ++j)
    f[j] = (j + 1) * square(x[j] - (j % 2) * 3) + square(square(x[j] - (j % 2) * 3));
};

constexpr auto flat_bottom = [](int n, const auto* x, auto* f) {
  for (int j = 0; j < n; ++j) f[j] = 1 + square(square(x[j] - 0.5 * x[(j + 1) % n] - 0.3 * j));
};

// Logistic regression on 30 points that no plane separates.
constexpr auto logistic = [](int n, const auto* x, auto* f) {
  for (int i = 0; i < 30; ++i) {
    Number<decltype(f)> margin = 0;
    for (int j = 0; j < n; ++j) margin += x[j] * (std::sin(1.0 + i * (j + 1.7) * i) + 0.3);
    f[i] = value_of(margin) > 0 ? log(1 + exp(-margin)) : log(1 + exp(margin)) - margin;
  }
};

// Four atoms in a Lennard-Jones potential, which no shift or rotation changes.
constexpr auto cluster = [](int /*n*/, const auto* x, auto* f) {
  for (int a = 0; a < 12; a += 3) {
    for (int b = 0; b < a; b += 3) {
      const auto inverse =
          1 / (square(x[a] - x[b]) + square(x[a + 1] - x[b + 1]) + square(x[a + 2] - x[b + 2]));
      const auto sixth = inverse * square(inverse);
      *f++ = sixth * (sixth - 2);
    }
  }
};

constexpr auto camel = [](int /*n*/, const auto* x, auto* f) {
  f[0] = (4 - 2.1 * square(x[0]) + square(square(x[0])) / 3) * square(x[0]) + x[0] * x[1] +
         4 * (square(x[1]) - 1) * square(x[1]);
};

}  // namespace

std::vector<Minimization> awkward_minimizations() {
  return from_three_starts({
      {"meyer", {3, 16, meyer}, {0.02, 4000, 250}},
      {"osborne", {5, 33, osborne}, {0.5, 1.5, -1, 0.01, 0.02}},
      {"watson_12", {12, 31, watson}, Values(12)},
      {"rank_one", {5, 10, rank_one(10)}, Values(5, 1)},
      {"decay_5", {3, 20, decay(1e-5)}, {1, 0.2, 0}},
      {"decay_8", {3, 20, decay(1e-8)}, {1, 0.2, 0}},
      {"decay_12", {3, 20, decay(1e-12)}, {1, 0.2, 0}},
      {"factorization", {12, 9, factorization}, generate(12, [](int j) { return std::cos(j * j); })},
      {"expanded_quadratic", {4, 4, expanded_quadratic}, Values(4), as_sum},
      {"separate_bowls", {6, 6, separate_bowls}, Values(6, 1), as_sum},
      {"flat_bottom", {4, 4, flat_bottom}, Values(4, 1), as_sum},
      {"logistic", {5, 30, logistic}, Values(5), as_sum},
      {"cluster", {12, 6, cluster}, {0, 0, 0, 0.2, 0, 0.05, 0.1, 0.2, 0, 0.05, 0.1, 0.2}, as_sum},
      {"camel", {2, 1, camel}, {1, 0.5}, as_sum},
  });
}

}  // namespace problems
