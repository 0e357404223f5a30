// What a root search with a matrix measures when it may have converged or has stalled. Each examination
// returns its measurements, from which classify() takes the outcome, and a remedy in case that is undecided.
#pragma once

#include "core/length.h"
#include "derivatives/derivative_check.h"
#include "roots/matrix/fallback_chain.h"
#include "roots/matrix/root_matrix.h"
#include "roots/root_stall.h"
#include "roots/root_traces.h"

namespace secant {

enum class RootRemedy {
  none,
  refute,         // B has promised a root that is not there
  explain_stall,  // the probes may have met noise or a jump
  refine,         // weigh each equation by its terms, for the sake of trace unknowns
  adopt_noise,
  next_stage,
  load_jacobian,  // one has been evaluated, which the caller may want to look at, ...
  test_minimum,   // ... and which shows |F| to be stationary
  polish_again    // from a lower point beside a saddle
};

struct RootFinding {
  RootMeasurements found{};
  RootRemedy remedy = RootRemedy::none;
  double noise = 0;              // for adopt_noise
  Source source = Source::none;  // for load_jacobian and test_minimum
};

class MatrixDiagnosis : public Routine {
 public:
  // It evaluates Jacobians into `matrix`, and changes nothing else of it.
  MatrixDiagnosis(Workspace& workspace, Problem& problem, RootMatrix& matrix, const FallbackChain& chain);

  void begin() { state_ = {}; }
  void observe_iterate(const Point& current) {
    state_.drift.observe(
        current.f, with_length(current.x.size(), [&](Index n) { return max_norm(current.x.first(n)); }));
  }
  // What the error in x is relative to.
  Sizes error_sizes(const Point& current) const {
    return typical_sizes(current)
        .with_fraction(root_floor_fraction)
        .limited_by(problem_.lengths(), contracting_error);
  }

  // In all of these, `probe` is scratch. `refinements` is the number that the stage has had.
  Task<RootFinding> confirm(const Point& current, Point& probe, RootConvergence& test, RootEstimate estimate,
                            Index refinements);
  // Unless the search has `stalled`, only noise beyond rounding can end it.
  Task<RootFinding> examine_noise(const Point& current, Point& probe, RootConvergence& test,
                                  Index refinements, bool stalled);
  Task<RootFinding> explain_stall(const Point& current, Point& probe, RootConvergence& test,
                                  Index refinements);
  // The last test for a local minimum of |F|. B is the Jacobian, and null_vector() has been set to one of its
  // own.
  Vector null_vector() const { return direction_; }
  Task<RootFinding> test_minimum(const Point& current, Point& probe);
  // The description of a wrong entry in the caller's Jacobian or pattern, or null.
  Task<Fault> check_derivative(const Point& current, Point& probe);

  void archive(Archive& archive);

 private:
  struct State {
    bool derivative_checked = false;
    DriftMonitor drift;
  };

  Sizes typical_sizes(const Point& current) const;
  Sizes sizes(const Point& current) const {
    return typical_sizes(current).limited_by(problem_.lengths(), std::sqrt(epsilon));
  }
  bool run_off(const Point& current) const;
  bool drifted(const Point& current) const { return state_.drift.drifted(max_norm(current.x)); }
  bool may_hide_trace(const Neighbourhood& near) const;
  bool may_refine(Index refinements) const;
  Task<TraceTest::Verdict> examine_traces(const Neighbourhood& near, RootConvergence& test, double distance);
  Task<RootFinding> give_up(const Point& current, Point& probe);

  RootMatrix& matrix_;
  const FallbackChain& chain_;
  State state_;
  DifferenceTable table_;
  DerivativeCheck check_;
  TraceTest traces_;
  Vector direction_;
  Vector work_;
};

}  // namespace secant
