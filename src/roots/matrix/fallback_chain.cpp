#include "roots/matrix/fallback_chain.h"

#include <array>

#include "core/random.h"

namespace secant {
namespace {

constexpr double never = infinity;

// Each stage fails in its own way. A trust region is drawn into local minima of |F|, which move when F is
// weighed differently. Levenberg and Marquardt's steps keep clear of nearly singular directions. The flow in
// pseudo-time and Newton's undamped steps cross ridges, and Deuflhard's damping follows the Newton path,
// which knows no such minima but ends where the Jacobian is singular.
constexpr Stage logarithmic(StageStart from, double window, Scope scope) {
  return {"logarithmic", from, Balance::relative, RuleKind::imbalance, 0.5, window, 0.5, scope};
}
constexpr Stage levenberg_marquardt(Balance balance, Scope scope) {
  return {
      "levenberg_marquardt", StageStart::start, balance, RuleKind::levenberg_marquardt, 0.5, 60, 0.5, scope};
}
constexpr Stage pseudo_transient(double window, Scope scope) {
  return {"pseudo_transient",
          StageStart::start,
          Balance::if_needed,
          RuleKind::pseudo_transient,
          0.2,
          window,
          0.5,
          scope};
}
constexpr auto opening = std::to_array<Stage>({
    {"first", StageStart::start, Balance::if_needed, RuleKind::trust_region, never, 40, 0.8},
    logarithmic(StageStart::start, 80, Scope::positive_bounds),
    logarithmic(StageStart::level, 80, Scope::positive_bounds),
    levenberg_marquardt(Balance::never, Scope::large),
    pseudo_transient(100, Scope::large),
    levenberg_marquardt(Balance::always, Scope::large),
    {"rescaled", StageStart::start, Balance::opposite, RuleKind::trust_region, never, 40, 0.8},
    {"newton", StageStart::start, Balance::always, RuleKind::full_step, 0.9, 80, 0.5},
    {"damped_newton", StageStart::start, Balance::always, RuleKind::natural_monotonicity, 0.9, 80, 0.5},
});
constexpr Stage restart = {
    "restart", StageStart::scattered, Balance::if_needed, RuleKind::trust_region, never, 30, 0.5};
// These follow the restarts, which are the better bet for a small system.
constexpr std::array closing = {logarithmic(StageStart::level, 40, Scope::positive_start),
                                levenberg_marquardt(Balance::never, Scope::small),
                                pseudo_transient(50, Scope::small),
                                logarithmic(StageStart::best, 80, Scope::positive_bounds)};
// Newton's method on the caller's own |F|, from the best point: it finds a root or a local minimum. Near the
// latter the Jacobian is singular, and the dogleg's Newton point is of no use.
constexpr Stage polish = {"polish", StageStart::best, Balance::by_value, RuleKind::truncated_cg, 0.9,
                          60,       1 - 1e-7};
// With nothing to fall back on, only a standstill ends the first stage.
constexpr Stage alone = {"first", StageStart::start, Balance::if_needed, RuleKind::trust_region, never, 80,
                         0.99};

// Restarts come in threes: two on opposite sides of the start, at these multiples of its size, and one drawn
// in towards the origin, since starts are more often too large than too small.
constexpr std::array scatter_distances = {1.0, 3.0, 10.0};
constexpr std::array scatter_shrinkage = {0.1, 0.01, 0.001};
constexpr Index first_closing = opening.size() + 2 * 3 * scatter_distances.size();
constexpr Index last_stage = first_closing + closing.size();
// The random streams of their directions, and of their places within the bounds.
constexpr Index direction_stream = 100;
constexpr Index box_stream = 200;

constexpr const Stage& stage_of(Index number) {
  if (number < opening.size()) return opening[number];
  if (number < first_closing) return restart;
  return number < last_stage ? closing[number - first_closing] : polish;
}

// The chain turns to the closing stages at a third of the default budget. From a half on only the last is
// left, and |F| must then fall faster.
constexpr double opening_deadline = 1.0 / 3;
constexpr double closing_deadline = 0.5;
constexpr double late_required_fall = 0.9;

constexpr auto attempts = [] {
  std::array<Attempt, last_stage + 1> all{};
  for (Index k = 0; k <= last_stage; ++k)
    all[k] = {stage_of(k).name, k < first_closing ? opening_deadline
                                : k < last_stage  ? closing_deadline
                                                  : never};
  return all;
}();

// In logarithms, an unknown that starts at zero starts at this fraction of its typical size.
constexpr double lift_fraction = 1e-3;
// Under weights that change with each Jacobian, steps can gain for ever and go in a circle. So the caller's
// own |F| has to fall too, within this multiple of a stage's window; or within the second, if the stage
// yields early.
constexpr double cycling_windows = 5;
constexpr double early_windows = 2;
// The work of a Jacobian stops growing with n, as does the number of steps worth taking between two of them.
constexpr Index most_jacobian_work = 10;

}  // namespace

FallbackChain::FallbackChain(Workspace& workspace, Problem& problem)
    : Routine(problem),
      restarts_(workspace, problem, attempts, Restarts::Keeps::values),
      scatter_sizes_(workspace.take(problem.size())) {}

void FallbackChain::configure(const Plan& plan) {
  globalization_ = plan.globalization;
  enabled_ = plan.fallback;
}

void FallbackChain::begin(const Point& start, ConstVector typical) {
  restarts_.begin(start);
  copy(typical, scatter_sizes_);
  reset_progress();
  load_stage();
}

void FallbackChain::load_stage() {
  stage_ = stage_of(restarts_.number());
  if (!in_first_stage()) return;
  if (!enabled_) stage_ = alone;
  if (globalization_ == Globalization::line_search) stage_.rule = RuleKind::backtracking;
  if (globalization_ == Globalization::none) stage_.rule = RuleKind::full_step;
}

bool FallbackChain::polishing() const { return restarts_.number() == last_stage; }

bool FallbackChain::has_next() const {
  return !polishing() && (enabled_ || globalization_ == Globalization::trust_region);
}

bool FallbackChain::may_polish_again() const { return polishing() && !restarts_.has_spent(closing_deadline); }

void FallbackChain::advance() {
  restarts_.advance([&](Index number) { return enabled_ && in_scope(stage_of(number).scope); });
  load_stage();
}

bool FallbackChain::in_scope(Scope scope) const {
  const auto bounded = [&] { return Positives(box(), problem_.size()).by_bounds(); };
  switch (scope) {
    case Scope::all: return true;
    case Scope::large: return large();
    case Scope::small: return !large();
    case Scope::positive_bounds: return settings().may_scale() && bounded();
    case Scope::positive_start:
      return settings().may_scale() && !bounded() && std::ranges::min(start().x) > 0;
  }
  return false;
}

// Moves the positive unknowns off zero, or to one common level. Returns whether x has changed.
bool FallbackChain::make_positive(Vector x) const {
  const Box& box = problem_.box();
  const Positives positives(box, x.size());
  double level = 0;
  for (Index j = 0; j < x.size(); ++j) {
    if (positives.contains(j)) level = std::max(level, scatter_sizes_[j]);
  }
  bool changed = false;
  for (Index j = 0; j < x.size(); ++j) {
    if (!positives.contains(j) || (x[j] > 0 && stage_.from != StageStart::level)) continue;
    x[j] = box.clamp(j, stage_.from == StageStart::level ? level : lift_fraction * scatter_sizes_[j]);
    changed = true;
  }
  return changed;
}

void FallbackChain::scatter(Vector x) const {
  const Index round = restarts_.number() - opening.size();
  const Index triple = round / 3;
  const Box& box = problem_.box();
  const double distance = scatter_distances[triple % scatter_distances.size()];
  const double shrinkage = scatter_shrinkage[triple % scatter_shrinkage.size()];
  for (Index j = 0; j < x.size(); ++j) {
    const double x0 = start().x[j];
    const double size = problem_.lengths().limit(j, x0, std::max(std::abs(x0), scatter_sizes_[j]));
    const double move = random_weight(direction_stream + triple, j) * size;
    double wanted = x0 + (round % 3 == 0 ? distance : -distance) * move;
    // Zero means nothing to an unknown that is far larger than its length scale.
    if (round % 3 == 2) wanted = problem_.lengths().measured(j) ? x0 + move / 2 : shrinkage * (x0 + move / 2);
    // A point outside is replaced by one anywhere between the bounds, or as far from a single bound.
    const double fraction = std::abs(random_number(box_stream + round, j));
    const double width = box.upper(j) - box.lower(j);
    const double bound = box.clamp(j, wanted);
    if (bound != wanted)
      wanted = std::isfinite(width) ? box.lower(j) + fraction * width : bound + fraction * (bound - wanted);
    x[j] = box.clamp(j, wanted);
  }
}

Task<bool> FallbackChain::move_to_start(Point& current, Point& trial) {
  restarts_.place(stage_.from == StageStart::best ? Origin::best : Origin::start, current, trial);
  if (stage_.from == StageStart::scattered) {
    scatter(problem_.rewrite(trial).x);
    trial.has_values = false;
  }
  if (stage_.logarithmic() && make_positive(problem_.rewrite(trial).x)) trial.has_values = false;
  return restarts_.move_to(current, trial);
}

void FallbackChain::observe_jacobian(Index probes) {
  const auto work = static_cast<double>(std::min(probes, most_jacobian_work));
  progress_.scaled.spend(work);
  progress_.unscaled.spend(work);
}

bool FallbackChain::observe_trial(double norm) {
  progress_.scaled.spend(1);
  progress_.unscaled.spend(1);
  const bool late = polishing() && restarts_.has_spent(closing_deadline);
  if (progress_.scaled.observe(progress_.gain, late ? late_required_fall : stage_.required_fall)) {
    progress_.gain = 1;
    progress_.scaled = StagnationMonitor(1);
  }
  progress_.unscaled.observe(norm, stage_.required_fall);
  return progress_.scaled.stagnant(stage_.window) ||
         progress_.unscaled.stagnant((yields_early() ? early_windows : cycling_windows) * stage_.window);
}

void FallbackChain::archive(Archive& archive) {
  restarts_.archive(archive);
  archive.reals("start.sizes", scatter_sizes_);
  archive.section("chain", 1, [&] {
    archive.real("gain", progress_.gain);
    progress_.scaled.archive(archive, "scaled");
    progress_.unscaled.archive(archive, "unscaled");
  });
  load_stage();
}

}  // namespace secant
