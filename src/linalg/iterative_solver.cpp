#include "linalg/iterative_solver.h"

#include <utility>

namespace secant {
namespace {

// With longer cycles the orthogonalization would cost more than the matrix and its factors.
constexpr Index restart_length = 30;
// GMRES has stagnated if a whole cycle leaves more than this fraction of the residual.
constexpr double stagnation = 0.9;

}  // namespace

IterativeSolver::IterativeSolver(const Pattern& pattern)
    : matrix_(workspace_, pattern),
      gmres_(workspace_, pattern.size(), restart_length),
      residual_(workspace_.take(pattern.size())),
      iteration_work_(static_cast<double>(2 * pattern.entries() + restart_length * pattern.size())) {}

void IterativeSolver::factor(ConstVector entries) {
  matrix_.factor(entries);
  work_ = 0;
}

bool IterativeSolver::solve(ConstVector b, Vector x, double forcing, double most_work) {
  fill(x, 0);
  copy(b, residual_);
  double remaining = long_norm(b);
  const double enough = forcing * remaining;
  while (!(remaining <= enough)) {
    gmres_.begin(residual_, 1, remaining);
    while (!gmres_.full() && gmres_.residual_norm() > enough) {
      matrix_.solve(gmres_.newest(), gmres_.direction());
      matrix_.multiply(gmres_.direction(), gmres_.image());
      gmres_.project();
      gmres_.orthogonalize();
      work_ += iteration_work_;
      if (!gmres_.advance()) break;
    }
    gmres_.add_solution(x);
    if (gmres_.residual_norm() <= enough) return true;
    matrix_.multiply(x, residual_);
    subtract(b, residual_, residual_);
    const double before = std::exchange(remaining, long_norm(residual_));
    // The comparison is strict because a fraction of the least subnormal number can be that number.
    if (!(remaining < stagnation * before) || work_ > most_work) break;
  }
  return remaining <= enough;
}

}  // namespace secant
