// How a matrix-free root search estimates its error, and what it measures when it may have converged or has
// stalled. All norms are Euclidean and over all processes, since only sums can be had across them.
#pragma once

#include "roots/root_convergence.h"
#include "roots/root_stall.h"

namespace secant {

// What the search knows at its iterate.
struct LimitedPosition {
  double norm;           // |F|
  double merit;          // the norm of the preconditioned F
  double size;           // |x|
  double step;           // the length of H's step
  double amplification;  // Newton-Krylov's estimate of the norm of the inverse; NaN for other methods
};

class LimitedDiagnosis : public Routine {
 public:
  // With `has_successor`, a sparse method may take over.
  LimitedDiagnosis(Workspace& workspace, Problem& problem, bool has_successor);

  void begin();
  // It keeps a start that has been restored.
  void observe_start(double norm, double size);
  Sizes sizes(const LimitedPosition& at) const;
  RootEstimate estimate_error(const LimitedPosition& at);
  // The fraction of the residual that is left when the stopping test holds, with a margin.
  double needed_fraction(const LimitedPosition& at) const;

  // The measurements say `stalled` if the search is to give way to its successor. `probe` is scratch.
  Task<RootMeasurements> confirm(const Point& current, Point& probe, RootConvergence& test,
                                 RootEstimate estimate, LimitedPosition at);
  // It needs all of F, so it does not serve a distributed problem.
  Task<RootMeasurements> examine_noise(const Point& current, Point& probe, RootConvergence& test,
                                       LimitedPosition at);
  Task<RootMeasurements> explain_stall(const Point& current, Point& probe, RootConvergence& test,
                                       LimitedPosition at);

  void archive(Archive& archive);

 private:
  double root_of_size() const { return std::sqrt(static_cast<double>(problem_.total_size())); }
  Sizes inferred_sizes(const LimitedPosition& at) const;
  double safety_factor(const LimitedPosition& at) const;
  double secant_error(const LimitedPosition& at) const;
  double krylov_error(const LimitedPosition& at) const;
  bool run_off(const LimitedPosition& at) const;
  bool overlooks_unknowns(const Point& current, const LimitedPosition& at) const;
  Task<RootMeasurements> measure(const Point& current, Point& probe, RootConvergence& test, double distance,
                                 const LimitedPosition& at);

  bool has_successor_;
  DifferenceTable table_;
  double start_norm_ = 0;
  double start_size_ = 0;
  DriftMonitor drift_;
};

}  // namespace secant
