// The sequence of searches that a root solver tries when one stalls, and the rule for giving a search up.
#pragma once

#include "roots/rules/step_rules.h"
#include "solver/plan.h"
#include "termination/restarts.h"
#include "termination/stagnation.h"

namespace secant {

// Where a stage begins. A level start has all positive unknowns at the largest of their sizes.
enum class StageStart { start, level, best, scattered };
// When a stage equilibrates: if the first Jacobian was unbalanced, if it was not, always or never. The last
// two are the RootMetrics of those names, and `by_value` applies only to unknowns in mixed units.
enum class Balance { if_needed, opposite, always, never, by_value, relative };

// From this order on a Jacobian is dear, and a jump or a restart is unlikely to put all the unknowns right.
inline constexpr Index large_order = 50;

// The systems on which a stage is worth its cost.
enum class Scope { all, large, small, positive_bounds, positive_start };

// One way to search.
struct Stage {
  const char* name;
  StageStart from;
  Balance balance;
  RuleKind rule;
  // A step that leaves more than this fraction of |F| is followed by a new Jacobian.
  double refresh_above;
  // The stage has stagnated when `window` work, counted in trial steps, leaves more than `required_fall` of
  // |F|.
  double window;
  double required_fall;
  Scope scope = Scope::all;

  // Scales that are the unknowns' own values suit steps in their logarithms, and only those.
  bool logarithmic() const { return balance == Balance::relative; }
};

class FallbackChain : public Routine {
 public:
  FallbackChain(Workspace& workspace, Problem& problem);

  void configure(const Plan& plan);
  // `typical` are the sizes by which restarts move unknowns that are near zero.
  void begin(const Point& start, ConstVector typical);
  void record_start(const Point& start) { restarts_.record_start(start); }
  const Point& start() const { return restarts_.start(); }

  const Stage& stage() const { return stage_; }
  Index stage_number() const { return restarts_.number(); }
  bool large() const { return problem_.size() >= large_order; }
  bool in_first_stage() const { return restarts_.number() == 0; }
  bool polishing() const;
  // Whether this is the first stage on a large system, which is given up early for the next.
  bool yields_early() const { return enabled_ && in_first_stage() && large(); }
  bool has_next() const;
  bool may_polish_again() const;
  // Moves on to the next stage that applies, or straight to one of the last if the chain has run long enough.
  void advance();
  // Moves the iterate to where the stage begins. False if F cannot be evaluated there.
  Task<bool> move_to_start(Point& current, Point& trial);

  void reset_progress() { progress_ = {}; }
  // An accepted step has changed the scaled |F| by this factor.
  void observe_step(double ratio) { progress_.gain *= ratio; }
  void observe_jacobian(Index probes);
  // Counts a trial step, after which the caller's |F| is `norm`. Returns whether the stage has stagnated.
  bool observe_trial(double norm);

  void archive(Archive& archive);

 private:
  struct Progress {
    // The scaled |F| has other weights after each Jacobian, so it is followed as a product of ratios.
    double gain = 1;
    StagnationMonitor scaled{1};
    StagnationMonitor unscaled{infinity};
  };

  void load_stage();
  bool in_scope(Scope scope) const;
  bool make_positive(Vector x) const;
  void scatter(Vector x) const;

  Globalization globalization_ = Globalization::automatic;
  bool enabled_ = false;
  Restarts restarts_;
  Stage stage_{};
  Progress progress_;
  Vector scatter_sizes_;
};

}  // namespace secant
