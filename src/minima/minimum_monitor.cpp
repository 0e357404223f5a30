#include "minima/minimum_monitor.h"

namespace secant {
namespace {

// A single small step may be chance.
constexpr Index small_steps_needed = 2;
// Superlinear convergence goes from a negligible decrease to a negligible step in fewer steps than this.
constexpr Index stagnant_steps_needed = 10;
// BFGS ends a quadratic in n steps. After many times as many, as with a short memory near a singular minimum,
// B is not learning what it needs, and one Newton step may gain more than they all did.
constexpr Index slow_multiple = 10;
constexpr Index least_slow_steps = 50;
// Short steps that overshoot are a sign of noise once they outnumber the others by this many.
constexpr Index telling_overshoots = 3;
// Once a step within step_tolerance has been refuted, the next has to be shorter by this factor.
constexpr double refuted_fraction = 0.1;
// A run is idle after this many trials that lowered neither f nor the gradient by a fair fraction. The
// gradient falls more unevenly the slower the run, so a fraction of its length is added. It is the only sign
// of progress towards a gradient_tolerance that lies below the rounding of f.
constexpr Index least_window = 20;
constexpr Index window_divisor = 10;
constexpr double fair_gradient_fall = 0.9;
// Steps at the resolution of x can lower a tiny f slightly for ever, so they have to gain this fraction of
// it.
constexpr double fair_value_fall = 0.01;
// Multiples of the start's size. Below the first, the run may only be refining an earlier answer, so that f
// has had little room to fall. From the second on, rounding in x dwarfs the start; from the third on, x
// counts as infinite; and no step goes beyond the fourth.
constexpr double grown_factor = 100;
constexpr double run_off_factor = 1e8;
constexpr double infinite_factor = 1e50;
constexpr double farthest_factor = 1e60;
// A fall of this many times the start's scale of f is one without limit.
constexpr double unbounded_factor = 1e100;
// f is still falling if the last stretch brought this fraction of its whole fall, as that of a logarithm
// does.
constexpr double still_falling_fraction = 1e-4;

}  // namespace

MinimumMonitor::MinimumMonitor(const Settings& settings, Index unknowns)
    : settings_(settings), slow_steps_(least_slow_steps + slow_multiple * unknowns) {}

void MinimumMonitor::observe_start(double f, double position, double gradient) {
  state_.start_f = state_.lowest = state_.milestone_f = state_.earlier_f = f;
  state_.start_size = std::clamp(position, 1.0, huge / farthest_factor);
  state_.start_scale = std::abs(f) + gradient * state_.start_size;
}

void MinimumMonitor::observe_step(const Proposal& proposal, const StepReport& report, double last_f, double f,
                                  const Noise& noise) {
  state_.value.spend(1);
  state_.gradient.spend(1);
  if (!report.accepted()) return;
  const double relative = std::min(1.0, proposal.relative * report.diagnostics.step_norm / proposal.length);
  const double least_gain = relative <= std::sqrt(epsilon) ? fair_value_fall * std::abs(f) : 0;
  state_.value.observe(f, 1, std::max(least_gain, noise.tolerance(f)));
  state_.travel += relative;
  if (state_.travel >= stretch) {
    state_.earlier_f = std::exchange(state_.milestone_f, f);
    state_.distance = std::exchange(state_.travel, 0);
  }
  state_.last_decrease = report.cut_short ? infinity : last_f - f;
  state_.lowest = std::min(state_.lowest, f);
  ++state_.steps;
  if (report.cut_short && proposal.full && proposal.relative <= singular_step) {
    ++state_.overshoots;
  } else if (state_.overshoots > 0) {
    --state_.overshoots;
  }
}

double MinimumMonitor::variation(double f) const {
  const double distance = std::max(state_.distance, stretch);
  return std::max(0.0, state_.earlier_f - f) / distance / distance;
}

void MinimumMonitor::observe_proposal(const Proposal& proposal, double f, const Noise& noise) {
  const double relative_noise = noise.fraction_of(std::max(std::abs(f), variation(f)));
  const bool level = proposal.decrease() <= noise.error(f);
  const bool small = level && proposal.relative <= std::sqrt(relative_noise);
  const bool settled = std::abs(f) <= noise.relative * variation(f) && proposal.relative <= singular_step;
  state_.small_steps = small && proposal.full ? state_.small_steps + 1 : 0;
  state_.stagnant_steps = settled || level ? state_.stagnant_steps + 1 : 0;
  state_.gradient.observe(proposal.gradient, fair_gradient_fall);
}

void MinimumMonitor::resume(double f) {
  state_.steps = state_.small_steps = state_.stagnant_steps = 0;
  state_.last_decrease = infinity;
  state_.lowest = std::min(state_.lowest, f);
}

void MinimumMonitor::refute(const Proposal& proposal) {
  state_.refuted_step = refuted_fraction * proposal.relative;
}

void MinimumMonitor::observe_remedy() {
  state_.value.forgive();
  state_.gradient = StagnationMonitor();
}

bool MinimumMonitor::within_value_tolerance(const Proposal& proposal, double f) const {
  return proposal.full && proposal.slope <= 0 &&
         std::max(state_.last_decrease, proposal.decrease()) <= settings_.value_tolerance * std::abs(f);
}

bool MinimumMonitor::proposes(const Proposal& proposal, double f, const Noise& noise) const {
  if (state_.steps == 0) return false;
  if (state_.steps >= slow_steps_ && !settings_.undamped()) return true;
  if (within_value_tolerance(proposal, f)) return true;
  const bool short_enough =
      proposal.relative <= settings_.step_tolerance && proposal.relative < state_.refuted_step;
  if (short_enough && proposal.full && whole_step()) return true;
  // Short of a tolerance on the gradient or the step, the run goes on for as long as it makes progress.
  if (settings_.has_tolerance() && !(settings_.value_tolerance > 0)) return false;
  return (proposal.full && proposal.strict <= negligible_step) || state_.small_steps >= small_steps_needed ||
         state_.stagnant_steps >= stagnant_steps_needed || noise.hides_gradient(proposal.gradient, false);
}

bool MinimumMonitor::overshoots() const { return state_.overshoots >= telling_overshoots; }

bool MinimumMonitor::idle(Index iterations, Index window_multiple) const {
  const Index window = window_multiple * (least_window + iterations / window_divisor);
  return !settings_.undamped() &&
         std::min(state_.value.work(), state_.gradient.work()) >= static_cast<double>(window);
}

double MinimumMonitor::unbounded_below() const {
  return state_.start_scale > 0 ? -std::min(huge, unbounded_factor * state_.start_scale) : -huge;
}

bool MinimumMonitor::unbounded(const Proposal& proposal, double f) const {
  if (f < unbounded_below()) return true;
  const double least = still_falling_fraction * (state_.start_f - f);
  return proposal.position >= infinite_factor * state_.start_size && least > 0 &&
         state_.earlier_f - f >= least && proposal.gradient * proposal.position >= least;
}

Levels MinimumMonitor::levels(const Noise& noise) const {
  // The undamped iteration seeks a stationary point, wherever it lies below the start.
  const double ceiling = settings_.undamped() ? infinity : state_.lowest + noise.tolerance(state_.lowest);
  return {std::min(ceiling, state_.start_f), unbounded_below(), farthest_factor * state_.start_size};
}

MinimumMeasurements MinimumMonitor::measurements(const Proposal& proposal, double f,
                                                 const Noise& noise) const {
  return {
      .f = f,
      .noise = noise,
      .progress = state_.stagnant_steps >= stagnant_steps_needed ? Progress::stagnant : Progress::advancing,
      .fall = state_.start_f - f,
      .variation = variation(f),
      .travelled = state_.distance > 0,
      .grown = proposal.position > grown_factor * state_.start_size,
      .run_off = proposal.position > run_off_factor * state_.start_size,
      .unbounded = unbounded(proposal, f),
      .whole_step = whole_step(),
      .gradient = proposal.gradient,
      .within_value_tolerance = within_value_tolerance(proposal, f)};
}

void MinimumMonitor::archive(Archive& archive, double f) {
  archive.real("start.f", state_.start_f);
  archive.real("start.size", state_.start_size);
  archive.real("start.scale", state_.start_scale);
  const bool read = archive.section("monitor", 1, [&] {
    archive.real("lowest", state_.lowest);
    archive.real("travel", state_.travel);
    archive.real("milestone_f", state_.milestone_f);
    archive.real("earlier_f", state_.earlier_f);
    archive.real("distance", state_.distance);
    archive.real("last_decrease", state_.last_decrease);
    archive.count("steps", state_.steps);
    archive.count("small_steps", state_.small_steps);
    archive.count("stagnant_steps", state_.stagnant_steps);
    archive.real("refuted_step", state_.refuted_step);
    state_.value.archive(archive, "value");
    state_.gradient.archive(archive, "gradient");
  });
  archive.section("overshoots", 1, [&] { archive.count("count", state_.overshoots); });
  if (!read) state_.lowest = state_.milestone_f = state_.earlier_f = f;
}

}  // namespace secant
