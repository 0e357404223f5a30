// The solvers that we race, each behind the same small interface.
#pragma once

#include <secant/secant.h>

#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "fits.h"
#include "problems.h"

namespace bench {

using problems::Values;

// Writes F or the gradient and sets f. It returns false when the solver should stop, which is how every
// solver is run to the same residual. Each solver's own tolerances are as tight as it accepts.
using Evaluate = std::function<bool(const double* x, double* out, double& f)>;
using Settings = std::vector<std::pair<std::string, std::string>>;

struct Task {
  Values start;
  Evaluate evaluate;
  Values lower{};
  Values upper{};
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
struct GmresSettings {
  int dimension;
  int forcing;  // Eisenstat and Walker's choice 1 or 2
};
// Newton-GMRES with a line search and no preconditioner.
void run_kinsol_gmres(const Task& task, const GmresSettings& settings);
// Ordering 0 is AMD and 1 is COLAMD.
void run_kinsol_klu(const Task& task, const problems::System& system, int ordering, int steps_per_jacobian);

// Minima, with 10 pairs.
void run_lbfgsb(const Task& task);
void run_liblbfgs(const Task& task);
void run_nlopt(const Task& task);
void run_ceres(const Task& task);

// Fits. Each solver runs to its own end with its default tolerances, and returns the point where it ended.
// Only lmder is given the Jacobian.
Values fit_by_lmdif(const problems::Fit& fit);
Values fit_by_lmder(const problems::Fit& fit);
Values fit_by_ceres(const problems::Fit& fit);

struct FitResult {
  Values x;
  int outcome = 0;
  std::int64_t workspace_bytes = 0;
  Values standard_errors{};  // empty unless the solver has them
};
// The Jacobian is used if the settings ask for derivatives.
FitResult fit_by_secant(const problems::Fit& fit, const Settings& settings = {},
                        const problems::Sparsity* pattern = nullptr);

// Returns the outcome, and leaves the answer in `answer` unless that is null.
int run_secant(int problem, const Task& task, const Settings& settings = {}, Values* answer = nullptr,
               const problems::Sparsity* pattern = nullptr);

// Named after its options.
Peer secant_peer(int problem, const Settings& settings = {}, const problems::Sparsity* pattern = nullptr);

// Infinite seconds and no evaluations if the solver gave up first.
struct Timing {
  double seconds;
  int evaluations;
};

// Runs a solver until max|F| <= tolerance.
Timing time_to_root(const Peer& solver, const Values& start, const problems::Function& residual,
                    double tolerance = 1e-8, int most_evaluations = 20'000);
// Runs a solver until the projected max|g| is at most 1e-4, and 1e-4 of the first one.
Timing time_to_minimum(const Peer& solver, const problems::Minimization& problem,
                       int most_evaluations = 5'000);

}  // namespace bench
