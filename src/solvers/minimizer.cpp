#include "solvers/minimizer.h"

#include "solvers/minimum_outcomes.h"

namespace secant {
namespace {

using Phase = MinimumProgress::Phase;

}  // namespace

Minimizer::Minimizer(Context& context)
    : Solver(context.evaluator),
      state_(context),
      progress_(state_.progress),
      hessian_(state_),
      step_(state_),
      evidence_(state_),
      accuracy_(state_, evidence_),
      review_(state_, evidence_, accuracy_),
      recovery_(state_, evidence_, accuracy_, hessian_),
      final_hessian_(context.workspace.take(state_.n, context.plan.layout.final_hessian ? state_.n : 0)) {}

void Minimizer::begin(ConstVector x0) {
  const Settings& settings = evaluator_.settings();
  const ConstVector given = state_.context.vectors().unknown_scale;
  state_.place_start(x0);
  for (Index j = 0; j < state_.typical.size(); ++j) {
    const double size = std::abs(state_.current.x[j]);
    state_.typical[j] = !given.empty() ? given[j] : size > 0 ? std::min(size, 1.0) : 1;
  }
  copy(state_.typical, state_.step_sizes);
  fill(state_.curvatures, not_a_number);
  if (settings.initial != Initial::previous || !state_.model_valid) {
    state_.model_valid = false;
    fill(state_.scaling.unknowns, 1);
    multiply_entries(state_.scaling.unknowns, given);
  }
  progress_ = {};
  progress_.accuracy.noise = settings.noise > epsilon ? settings.noise : epsilon;
  progress_.accuracy.central = settings.differences == DifferenceKind::central;
  has_final_hessian_ = false;
  state_.commit();
}

Task<Outcome> Minimizer::solve() {
  Outcome outcome;
  while (!outcome.decided()) {
    state_.commit();
    if (progress_.phase == Phase::unevaluated) {
      const Outcome started = co_await start();
      outcome = started;
    } else if (progress_.phase == Phase::first_matrix) {
      co_await hessian_.load_first();
      progress_.phase = Phase::searching;
    } else if (progress_.phase == Phase::searching) {
      const Outcome iterated = co_await iterate();
      outcome = iterated;
    } else {
      const Outcome reviewed = co_await recovery_.recover();
      outcome = reviewed;
    }
    if (outcome.status == SECANT_CONVERGED || outcome.status == SECANT_AT_PRECISION) {
      const Outcome checked = co_await recovery_.check_active_bounds();
      if (checked.decided()) co_return checked;
      if (move_to_best()) outcome = {};
    }
  }
  const bool solved = outcome.status == SECANT_CONVERGED || outcome.status == SECANT_AT_PRECISION;
  if (solved && !final_hessian_.empty()) {
    const Columns out{final_hessian_, state_.n, state_.n};
    const Source source = co_await hessian_.evaluate(out, true);
    has_final_hessian_ = source != Source::none;
  }
  co_return outcome;
}

// This many steps in a row that lower neither f nor the gradient mean that rounding has taken over. Without
// a dense model the gradient falls unevenly, the more so the slower the run.
Index Minimizer::patience() const {
  return state_.context.plan.layout.family == Family::dense ? 8 : 30 + evaluator_.counts().iterations / 10;
}

Task<Outcome> Minimizer::iterate() {
  while (progress_.phase == Phase::searching) {
    if (progress_.follow_up_due) {
      const Outcome outcome = co_await follow_up();
      if (outcome.decided()) co_return outcome;
    }
    state_.commit();
    if (!progress_.meets_tolerance && !progress_.has_direction) {
      if (progress_.refresh_due || !state_.model_valid) {
        co_await evaluator_.permission();
        co_await hessian_.refresh();
        state_.commit();
      }
      co_await step_.find_direction();
      state_.commit();
    }
    if (review_.unbounded()) co_return falls_forever;
    if (review_.looks_solved()) {
      const Outcome outcome = co_await review_.confirm();
      if (outcome.decided()) co_return outcome;
      continue;
    }

    co_await evaluator_.permission();
    const StepResult result = co_await step_.take();
    const bool idle = progress_.idle_steps >= patience() && !state_.context.plan.plain();
    if (result == StepResult::stuck || (idle && !progress_.meets_tolerance)) progress_.phase = Phase::stalled;
    if (result != StepResult::accepted) continue;
    progress_.follow_up_due = !progress_.meets_tolerance;
    state_.commit();
    co_await evaluator_.announce(state_.current);
  }
  co_return Outcome{};
}

// What falls due after certain numbers of steps.
Task<Outcome> Minimizer::follow_up() {
  const Settings& settings = evaluator_.settings();
  const Index iterations = evaluator_.counts().iterations;
  Outcome outcome;
  // A wrong derivative can keep a run crawling without ever stalling it.
  const bool slow = iterations >= 200 + 50 * state_.n ||
                    evaluator_.counts().evaluations >= Evaluator::default_budget(state_.n) / 4;
  if (slow && !progress_.derivatives_checked && settings.check_derivatives != Choice::off) {
    const Outcome checked = co_await recovery_.check_derivatives();
    progress_.derivatives_checked = true;
    outcome = checked;
  }
  if (settings.special_iterations == Switch::on && iterations % 2 == 0 && state_.model_valid) {
    co_await step_.special_iteration();
  }
  progress_.follow_up_due = false;
  co_return outcome;
}

// A step that no difference can see is lengthened: to that of an unknown of size 1, and beyond that only if
// the whole gradient vanishes, since one entry may truly be zero.
Task<bool> Minimizer::difference_first_gradient() {
  Point& point = state_.current;
  for (const double largest_size : {1.0, infinity}) {
    const bool differenced = co_await state_.objective.difference_gradient(point, largest_size);
    if (!differenced) co_return false;
    if (!is_zero(point.values)) break;
  }
  for (Index j = 0; j < state_.n; ++j) {
    const double size = state_.source->differences().size_used(j);
    if (size > 2 * std::abs(point.x[j]) && (point.values[j] != 0 || size <= 2))
      state_.typical[j] = state_.step_sizes[j] = std::max(state_.typical[j], size);
  }
  co_return true;
}

Task<Outcome> Minimizer::start() {
  Point& point = state_.current;
  const bool usable = co_await evaluator_.evaluate(point);
  if (usable && !point.has_values) {
    const bool differenced = co_await difference_first_gradient();
    if (!differenced) co_return bad_start;
  }
  const Box& box = state_.context.box;
  enum { value, failures, violations, nonzero, position };
  std::array<double, 5> sums = {0, 1, 0, 0, 0};
  if (usable) {
    const double gradient =
        norm_of(state_.n, [&](Index j) { return box.projected(j, point.x[j], point.values[j]); });
    sums = {point.f, 0, state_.objective.violations(point), gradient, dot(point.x, point.x)};
  }
  co_await evaluator_.sum(sums);
  if (sums[failures] != 0 || !std::isfinite(sums[value])) co_return bad_start;
  point.f = sums[value];
  evaluator_.prefer(point);
  if (evaluator_.settings().check_derivatives == Choice::on) {
    const Outcome checked = co_await recovery_.check_derivatives();
    if (checked.decided()) co_return checked;
  }
  progress_.start_f = progress_.accuracy.lowest = point.f;
  progress_.start_size = std::min(1e150, std::sqrt(sums[position]));
  const double start_scale = std::abs(point.f) + sums[nonzero] * std::max(1.0, progress_.start_size);
  progress_.accuracy.unbounded_below = start_scale > 0 ? -std::min(1e300, 1e100 * start_scale) : -1e300;
  progress_.meets_tolerance = sums[violations] == 0;
  progress_.phase = Phase::first_matrix;
  const bool stationary = sums[nonzero] == 0 && !state_.objective.differenced();
  co_return stationary ? Outcome{SECANT_CONVERGED, "converged: the projected gradient is zero at the start"}
                       : Outcome{};
}

// A trial that a search passed over may lie lower than the minimum that it went on to find. The answer must
// be the best point, so the iteration goes on from there.
bool Minimizer::move_to_best() {
  const Point best = evaluator_.best();
  const bool lower = best.f < state_.current.f - 10 * state_.objective.rounding(best.f);
  if (!lower || !best.has_values || state_.context.plan.plain()) {
    evaluator_.prefer(state_.current);
    return false;
  }
  // One that differs from x only by rounding is the answer as it stands.
  const Magnitudes magnitudes = state_.magnitudes(minimum_test::floor_share);
  bool same = std::isnan(evaluator_.settings().gradient_tolerance) && !evaluator_.distributed();
  for (Index j = 0; same && j < state_.n; ++j)
    same = std::abs(best.x[j] - state_.current.x[j]) <= 50 * epsilon * magnitudes(j, best.x[j]);
  if (same) return false;
  copy(best.x, state_.current.x);
  copy(best.values, state_.current.values);
  state_.current.f = progress_.accuracy.lowest = best.f;
  progress_.meets_tolerance = false;
  progress_.resume();
  return true;
}

void Minimizer::archive(Archive& archive) {
  state_.archive_common(archive);
  state_.committed.archive(archive);
  archive.reals("minimum.typical", state_.typical);
  // Format 1 fitted only the steps for a Hessian, and took those for a gradient from the typical sizes.
  const char* old_sizes = state_.objective.differenced() ? "minimum.typical" : "minimum.hessian_typical";
  archive.reals(archive.has("minimum.step_sizes") ? "minimum.step_sizes" : old_sizes, state_.step_sizes);
  if (state_.objective.differenced() && archive.has("minimum.curvatures"))
    archive.reals("minimum.curvatures", state_.curvatures);
  const bool stalled = state_.committed.phase == Phase::stalled && archive.has("minimum.direction");
  if (state_.committed.has_direction || state_.committed.follow_up_due || stalled)
    archive.reals("minimum.direction", state_.direction);
  if (!archive.restoring()) return;
  progress_ = state_.committed;
  progress_.has_direction = progress_.has_direction && state_.model_valid;
}

}  // namespace secant
