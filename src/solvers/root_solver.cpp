#include "solvers/root_solver.h"

#include <array>

namespace secant {
namespace {

using Phase = RootProgress::Phase;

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
constexpr Index restarts = 18;
// Newton's method on the caller's own |F|, from the best point: it finds a root or a local minimum.
constexpr Stage polish = {"polish", Origin::best, Balance::never, RootRule::trust_region, 0.9, 60, 1 - 1e-7};

}  // namespace

RootSolver::RootSolver(Context& context)
    : Solver(context.evaluator),
      state_(context),
      progress_(state_.progress),
      jacobian_(state_),
      search_(state_, jacobian_),
      review_(state_, jacobian_) {}

void RootSolver::begin(ConstVector x0) {
  const Settings& settings = evaluator_.settings();
  state_.place_start(x0);
  copy(state_.current.x, state_.start.x);
  reset_typical();
  copy(state_.typical, state_.scatter_size);
  if (settings.initial != Initial::previous || !state_.model_valid) {
    state_.model_valid = false;
    jacobian_.set_given_scales();
  }
  progress_ = {};
  progress_.noise = settings.noise > epsilon ? settings.noise : epsilon;
  progress_.central = settings.differences == DifferenceKind::central;
  state_.commit();
}

void RootSolver::reset_typical() {
  const ConstVector given = state_.context.vectors().unknown_scale;
  for (Index j = 0; j < state_.n; ++j) {
    const double size = std::abs(state_.current.x[j]);
    state_.typical[j] = !given.empty() ? given[j] : size > 0 ? size : 1;
  }
}

Index RootSolver::polish_stage() const { return state_.context.plan.fallback ? chain.size() + restarts : 1; }

Stage RootSolver::current_stage() const {
  const Plan& plan = state_.context.plan;
  if (progress_.stage >= polish_stage()) return polish;
  if (progress_.stage >= chain.size()) return restart;
  Stage stage = chain[progress_.stage];
  if (progress_.stage > 0) return stage;
  if (plan.globalization == Globalization::line_search) stage.rule = RootRule::backtracking;
  if (plan.plain()) stage.rule = RootRule::full;
  // With nothing to fall back on, only a standstill ends the stage.
  if (!plan.fallback) stage.crawl = 0.99;
  if (!plan.fallback) stage.patience = 80;
  return stage;
}

Task<Outcome> RootSolver::solve() {
  while (true) {
    state_.commit();
    const Stage stage = current_stage();
    Outcome outcome;
    if (progress_.phase == Phase::unevaluated) {
      const Outcome started = co_await start();
      outcome = started;
    } else if (progress_.phase == Phase::first_matrix) {
      co_await jacobian_.load_first();
      progress_.phase = Phase::searching;
    } else if (progress_.phase == Phase::entering) {
      co_await enter(stage);
    } else if (progress_.phase == Phase::searching) {
      // Near a minimum of |F| the Jacobian is singular, and the dogleg's Newton point is of no use.
      const bool polishing = progress_.stage >= polish_stage();
      const RegionKind region = polishing ? RegionKind::truncated_cg : state_.context.plan.region;
      const Outcome searched = co_await search_.run(stage, region);
      outcome = searched;
    } else {
      const Outcome reviewed = co_await leave_stalled_stage();
      outcome = reviewed;
    }
    if (outcome.decided()) co_return outcome;
  }
}

Task<Outcome> RootSolver::start() {
  const bool usable = co_await evaluator_.evaluate(state_.current);
  if (!usable) co_return bad_start;
  copy(state_.current.values, state_.start.values);
  state_.start.f = state_.current.f;
  if (evaluator_.settings().check_derivatives == Choice::on) {
    const Outcome checked = co_await review_.check_derivative();
    if (checked.decided()) co_return checked;
  }
  if (state_.meets_tolerance(state_.current)) co_return tolerance_met(state_);
  progress_.phase = Phase::first_matrix;
  co_return Outcome{};
}

// Restarts come in threes: two on opposite sides of the start or the best point, at up to ten times its size,
// and one drawn in towards the origin, since starts are more often too large than too small.
void RootSolver::scatter(Point& point) const {
  const Index round = progress_.stage - chain.size();
  const Index triple = round / 3;
  const Box& box = state_.context.box;
  const ConstVector start = state_.start.x;
  const ConstVector centre = triple % 2 == 0 ? start : evaluator_.best().x;
  const double distance = std::array{1.0, 3.0, 10.0}[triple % 3];
  const double shrink = std::array{0.1, 0.01, 0.001}[triple % 3];
  for (Index j = 0; j < state_.n; ++j) {
    const double size = std::max(std::abs(centre[j]), state_.scatter_size[j]);
    const double move = random_weight(100 + triple, j) * size;
    double x = centre[j] + (round % 3 == 0 ? distance : -distance) * move;
    if (round % 3 == 2) x = shrink * (start[j] + 0.5 * move);
    // A point outside is replaced by one anywhere between the bounds, or as far from a single bound.
    const double share = std::abs(random_number(200 + round, j));
    const double width = box.upper(j) - box.lower(j);
    const double bound = box.clamp(j, x);
    if (bound != x) x = std::isfinite(width) ? box.lower(j) + share * width : bound + share * (bound - x);
    point.x[j] = box.clamp(j, x);
  }
}

Task<> RootSolver::enter(const Stage& stage) {
  Point& point = state_.trial;
  evaluator_.release(point);
  if (stage.origin == Origin::scattered) {
    co_await evaluator_.permission();
    scatter(point);
    const bool usable = co_await evaluator_.evaluate(point);
    if (!usable) {
      ++progress_.stage;
      co_return;
    }
  } else {
    const Point& origin = stage.origin == Origin::best ? evaluator_.best() : state_.start;
    copy(origin.x, point.x);
    copy(origin.values, point.values);
    point.f = origin.f;
    point.has_values = true;
  }
  std::swap(state_.current, point);
  if (stage.origin == Origin::start) reset_typical();
  progress_.begin_search();
  progress_.refined = false;
  // A minimum of |F| shows only in an accurate Jacobian.
  if (stage.origin == Origin::best && evaluator_.settings().differences == DifferenceKind::automatic)
    progress_.central = true;
}

Task<Outcome> RootSolver::leave_stalled_stage() {
  const Outcome outcome = co_await review_.explain_stall();
  if (outcome.decided() || progress_.phase != Phase::stalled) co_return outcome;
  const bool may_polish =
      state_.context.plan.globalization == Globalization::trust_region || state_.context.plan.fallback;
  if (progress_.stage >= polish_stage() || !may_polish) {
    const Outcome verdict = co_await review_.give_up();
    co_return verdict;
  }
  // The chain's length must not depend on the caller's budget, or raising that would change the iterates.
  const bool long_enough = evaluator_.counts().evaluations > Evaluator::default_budget(state_.n) / 3;
  progress_.stage = long_enough ? polish_stage() : progress_.stage + 1;
  progress_.phase = Phase::entering;
  co_return Outcome{};
}

void RootSolver::archive(Archive& archive) {
  state_.archive_common(archive);
  state_.committed.archive(archive);
  archive.reals("root.start", state_.start.x);
  archive.reals("root.typical", state_.typical);
  archive.reals("root.scatter_size", state_.scatter_size);
  if (state_.committed.phase != Phase::unevaluated) {
    archive.reals("root.start_values", state_.start.values);
    archive.real("root.start_norm", state_.start.f);
  }
  if (!archive.restoring()) return;
  progress_ = state_.committed;
  progress_.refresh_due = progress_.refresh_due || !state_.model_valid;
}

}  // namespace secant
