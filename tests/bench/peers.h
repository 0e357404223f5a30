// The solvers that we race, each behind the same small interface.
#pragma once

#include <secant/secant.h>

#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "problems.h"

namespace bench {

using problems::Values;

// Writes F or the gradient and sets f. It returns false when the solver should stop, which is how every
// solver is run to the same residual. Each solver's own tolerances are as tight as it accepts.
using Evaluate = std::function<bool(const double* x, double* out, double& f)>;
using Settings = std::vector<std::pair<std::string, std::string>>;

struct SparseJacobian;

struct Task {
  Values start;
  Evaluate evaluate;
  Values lower{};
  Values upper{};
  const SparseJacobian* pattern = nullptr;  // for libsecant
};

// Triplets sorted by columns.
struct SparseJacobian {
  std::vector<int64_t> rows;
  std::vector<int64_t> columns;
  problems::Function values{};
};

struct Peer {
  std::string name;
  std::function<void(const Task&)> run;
};

// Roots.
void run_hybrd1(const Task& task);
void run_hybrd_scaled(const Task& task);
void run_eigen_hybrid(const Task& task);
void run_kinsol_search(const Task& task);
// On the fixed point x = x + F(x), with 10 pairs.
void run_kinsol_anderson(const Task& task);
// Ordering 0 is AMD and 1 is COLAMD.
void run_kinsol_klu(const Task& task, const SparseJacobian& jacobian, int ordering, int steps_per_jacobian);

// Minima, with 10 pairs.
void run_lbfgsb(const Task& task);
void run_liblbfgs(const Task& task);
void run_nlopt(const Task& task);
void run_ceres(const Task& task);

// Returns the outcome, and leaves the answer in `answer` unless that is null.
int run_secant(int problem, const Task& task, const Settings& settings = {}, Values* answer = nullptr);

struct Timing {
  double seconds;  // infinite if the solver gave up first
  int evaluations;
};

// Runs a solver until max|F| <= 1e-8, or `tolerance`.
Timing time_to_root(const Peer& solver, Values start, const problems::Function& residual,
                    double tolerance = 1e-8);

}  // namespace bench
