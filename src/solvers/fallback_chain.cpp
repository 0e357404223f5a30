#include "solvers/fallback_chain.h"

#include <array>

#include "core/random.h"

namespace secant {
namespace {

constexpr double never = infinity;

// Each stage fails in its own way. A trust region is drawn into local minima of |F|, which move when F is
// weighed differently. Newton's undamped steps jump over ridges, and Deuflhard's damping follows the Newton
// path, which knows no such minima but ends where the Jacobian is singular.
constexpr auto chain = std::to_array<Stage>({
    {"first", Origin::start, Balance::if_needed, RootRule::trust_region, never, 40, 0.8},
    {"rescaled", Origin::start, Balance::opposite, RootRule::trust_region, never, 40, 0.8},
    {"newton", Origin::start, Balance::always, RootRule::full, 0.9, 80, 0.5},
    {"damped_newton", Origin::start, Balance::always, RootRule::natural, 0.9, 80, 0.5},
});
constexpr Stage restart = {
    "restart", Origin::scattered, Balance::if_needed, RootRule::trust_region, never, 30, 0.5};
// With nothing to fall back on, only a standstill ends the first stage.
constexpr Stage alone = {"first", Origin::start, Balance::if_needed, RootRule::trust_region, never, 80, 0.99};
// Newton's method on the caller's own |F|, from the best point: it finds a root or a local minimum. Near the
// latter the Jacobian is singular, and the dogleg's Newton point is of no use.
constexpr Stage polish = {"polish", Origin::best, Balance::never, RootRule::trust_region,
                          0.9,      60,           1 - 1e-7,       RegionKind::truncated_cg};

// Restarts come in threes: two on opposite sides of the start, at these multiples of its
// size, and one drawn in towards the origin, since starts are more often too large than too small.
constexpr std::array scatter_distances = {1.0, 3.0, 10.0};
constexpr std::array scatter_shrinkage = {0.1, 0.01, 0.001};
constexpr Index restarts = 2 * 3 * scatter_distances.size();
// The random streams of their directions, and of their places within the bounds.
constexpr Index direction_stream = 100;
constexpr Index box_stream = 200;

// The chain's length must not depend on the caller's budget, or raising that would change the iterates. It
// turns to the last stage at a third of the default budget, and from a half on that stage has to be brisk.
constexpr Index chain_divisor = 3;
constexpr Index brisk_divisor = 2;
constexpr double brisk_crawl = 0.9;
// The work of a Jacobian stops growing with n, as does the number of steps worth taking between two of them.
constexpr Index most_jacobian_work = 10;

}  // namespace

FallbackChain::FallbackChain(Workspace& workspace, Evaluator& evaluator)
    : evaluator_(evaluator),
      start_(evaluator.make_point(workspace)),
      scatter_sizes_(workspace.take(evaluator.size())) {}

void FallbackChain::configure(const Plan& plan) {
  globalization_ = plan.globalization;
  region_ = plan.region;
  enabled_ = plan.fallback;
}

void FallbackChain::begin(const Point& start, ConstVector typical) {
  copy(start.x, start_.x);
  copy(typical, scatter_sizes_);
  state_ = {};
  enter(0);
}

void FallbackChain::record_start(const Point& start) {
  copy(start.values, start_.values);
  start_.f = start.f;
}

Index FallbackChain::polish_stage() const { return enabled_ ? chain.size() + restarts : 1; }

bool FallbackChain::has_next() const {
  return state_.stage < polish_stage() && (enabled_ || globalization_ == Globalization::trust_region);
}

void FallbackChain::enter(Index stage) {
  state_.stage = stage;
  if (stage >= polish_stage()) {
    stage_ = polish;
    return;
  }
  stage_ = !enabled_ ? alone : stage < chain.size() ? chain[stage] : restart;
  stage_.region = region_;
  if (stage == 0 && globalization_ == Globalization::line_search) stage_.rule = RootRule::backtracking;
  if (stage == 0 && globalization_ == Globalization::none) stage_.rule = RootRule::full;
}

void FallbackChain::advance() {
  const bool long_enough =
      evaluator_.counts().evaluations > Evaluator::default_budget(evaluator_.size()) / chain_divisor;
  enter(long_enough ? polish_stage() : state_.stage + 1);
}

void FallbackChain::scatter(Vector x) const {
  const Index round = state_.stage - chain.size();
  const Index triple = round / 3;
  const Box& box = evaluator_.box();
  const double distance = scatter_distances[triple % scatter_distances.size()];
  const double shrinkage = scatter_shrinkage[triple % scatter_shrinkage.size()];
  for (Index j = 0; j < x.size(); ++j) {
    const double move =
        random_weight(direction_stream + triple, j) * std::max(std::abs(start_.x[j]), scatter_sizes_[j]);
    double wanted = start_.x[j] + (round % 3 == 0 ? distance : -distance) * move;
    if (round % 3 == 2) wanted = shrinkage * (start_.x[j] + move / 2);
    // A point outside is replaced by one anywhere between the bounds, or as far from a single bound.
    const double share = std::abs(random_number(box_stream + round, j));
    const double width = box.upper(j) - box.lower(j);
    const double bound = box.clamp(j, wanted);
    if (bound != wanted)
      wanted = std::isfinite(width) ? box.lower(j) + share * width : bound + share * (bound - wanted);
    x[j] = box.clamp(j, wanted);
  }
}

void FallbackChain::place_origin(Point& point) const {
  if (stage_.origin == Origin::scattered) return scatter(point.x);
  const Point& origin = stage_.origin == Origin::best ? evaluator_.best() : start_;
  copy(origin.x, point.x);
  copy(origin.values, point.values);
  point.f = origin.f;
  point.has_values = true;
}

void FallbackChain::reset_progress() {
  state_.work = 0;
  state_.gain = 1;
}

void FallbackChain::observe_jacobian(Index probes) {
  state_.work += static_cast<double>(std::min(probes, most_jacobian_work));
}

bool FallbackChain::observe_trial() {
  state_.work += 1;
  const bool late =
      stage_.origin == Origin::best &&
      evaluator_.counts().evaluations > Evaluator::default_budget(evaluator_.size()) / brisk_divisor;
  if (state_.gain <= (late ? brisk_crawl : stage_.crawl)) reset_progress();
  return state_.work > stage_.patience;
}

void FallbackChain::archive(Archive& archive, bool started) {
  archive.count("root.stage", state_.stage, chain.size() + restarts);
  archive.real("root.work", state_.work);
  archive.real("root.gain", state_.gain);
  archive.reals("root.start", start_.x);
  archive.reals("root.scatter_size", scatter_sizes_);
  if (started) {
    archive.reals("root.start_values", start_.values);
    archive.real("root.start_norm", start_.f);
  }
  enter(state_.stage);
}

}  // namespace secant
