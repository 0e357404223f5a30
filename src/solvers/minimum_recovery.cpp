#include "solvers/minimum_recovery.h"

#include "solvers/minimum_outcomes.h"

namespace secant {
namespace {

using namespace minimum_test;

constexpr Outcome valley_floor = {
    SECANT_AT_PRECISION,
    "x is on the floor of a valley too flat to follow, so f has settled but x is not determined; set bounds, "
    "or try another start"};
constexpr Outcome lost_in_valley = {
    SECANT_STALLED,
    "x has drifted far along a valley in which f may have no minimum; try another start, or set bounds"};

}  // namespace

MinimumRecovery::MinimumRecovery(MinimumState& state, MinimumEvidence& evidence, AccuracyKeeper& accuracy,
                                 HessianKeeper& hessian)
    : Routine(state.context.evaluator),
      state_(state),
      progress_(state.progress),
      evidence_(evidence),
      accuracy_(accuracy),
      hessian_(hessian),
      check_(state.context.workspace, evaluator_, state.limited() ? 1 : state.n) {}

Task<Outcome> MinimumRecovery::check_gradient() {
  Message& message = state_.context.message;
  const Accuracy& accuracy = progress_.accuracy;
  const CheckJob job{evidence_.neighbourhood(1),
                     {state_.current.values, 1, state_.n},
                     true,
                     accuracy.noise,
                     accuracy.noise_floor};
  const bool wrong = co_await check_.finds_fault(job, message);
  co_return wrong ? Outcome{SECANT_BAD_DERIVATIVE, message.text()} : Outcome{};
}

Task<Outcome> MinimumRecovery::check_derivatives() {
  Context& context = state_.context;
  if (state_.objective.differenced() || evaluator_.distributed()) co_return Outcome{};
  const Outcome checked = co_await check_gradient();
  if (checked.decided()) co_return checked;

  const bool supplied =
      context.settings().derivatives == Derivatives::second || context.plan.layout.family == Family::sparse;
  if (!supplied || !hessian_.has_room()) co_return Outcome{};
  const Columns hessian = state_.model.storage->entries();
  state_.model_valid = false;
  const Source source = co_await hessian_.evaluate(hessian, false);
  if (source == Source::none) co_return Outcome{};
  const CheckJob hessian_job{evidence_.neighbourhood(1), hessian, false,
                             progress_.accuracy.noise,   0,       source != Source::caller};
  const bool hessian_wrong = co_await check_.finds_fault(hessian_job, context.message);
  co_return hessian_wrong ? Outcome{SECANT_BAD_DERIVATIVE, context.message.text()} : Outcome{};
}

// No step tries such an entry, so a wrong sign there looks like convergence.
Task<Outcome> MinimumRecovery::check_active_bounds() {
  constexpr double distance = 1e-5;
  const Settings& settings = evaluator_.settings();
  const Box& box = state_.context.box;
  if (!box.bounded() || state_.objective.differenced() || settings.check_derivatives == Choice::off ||
      settings.gradient_tolerance >= 0 || state_.context.plan.plain())
    co_return Outcome{};
  const Point& at = state_.current;
  const Point& probe = state_.trial;
  const Neighbourhood near = evidence_.neighbourhood(1);
  near.place(evaluator_, distance, [&](Index j) {
    const bool held = at.values[j] != 0 && box.blocks(j, at.x[j], -at.values[j]);
    return held ? std::copysign(near.magnitudes(j, at.x[j]), at.values[j]) : 0;
  });
  if (identical(probe.x, at.x)) co_return Outcome{};
  const bool usable = co_await evaluator_.probe(state_.trial);
  if (!usable) co_return Outcome{};
  double rise = 0;  // by the trapezoid rule
  for (Index j = 0; j < state_.n; ++j)
    rise += 0.5 * (at.values[j] + probe.values[j]) * (probe.x[j] - at.x[j]);
  if (std::abs(probe.f - at.f - rise) <= 1e-3 * std::abs(rise) + 10 * state_.objective.rounding(at.f))
    co_return Outcome{};
  const Outcome checked = co_await check_gradient();
  co_return checked;
}

bool MinimumRecovery::fell_since_restart() const {
  const double f = state_.current.f;
  return f < progress_.restart_f - 100 * state_.objective.rounding(f);
}

bool MinimumRecovery::hessian_affordable() const {
  return hessian_.has_room() && (!state_.objective.differenced() || state_.n <= most_for_second_differences);
}

// Replaces the model, first by the Hessian if that is affordable and then by a guess, unless both have been
// tried since f last fell.
Task<bool> MinimumRecovery::restart() {
  const double f = state_.current.f;
  if (fell_since_restart()) progress_.restarts = 0;
  const bool affordable = hessian_affordable();
  if (state_.context.plan.plain() || progress_.restarts >= (affordable ? 2 : 1)) co_return false;
  progress_.restart_f = f;
  progress_.resume();
  progress_.radius = 0;
  if (progress_.restarts++ == 0 && affordable) {
    progress_.refresh_due = true;
  } else {
    co_await hessian_.guess();
  }
  co_return true;
}

// Before any remedy, a small problem must show that its gradient is lost in the rounding of x.
Task<Outcome> MinimumRecovery::judge_first_stall() {
  const Finding finding = co_await evidence_.examine(50 * epsilon, floor_share * floor_share);
  if (finding.rests) co_return minimum_to_precision(state_);
  if (finding.lost) {
    // A difference of large terms that comes to zero looks the same.
    const bool zero = co_await accuracy_.value_is_rounding();
    if (zero) co_return Outcome{};
    const Outcome outcome = co_await give_up();
    co_return outcome;
  }
  // A gradient that has shrunk to the rounding of the first one leaves no method anything to work with,
  // unless it still promises a fair share of f.
  const double effect = evidence_.local_effect().pure;
  const bool spent = progress_.sizes.gradient <= epsilon * progress_.start_gradient &&
                     evidence_.relative_error(0) <= epsilon && effect <= 0.05 * std::abs(state_.current.f) &&
                     !evidence_.negligible(effect);
  if (!spent || evaluator_.settings().gradient_tolerance >= 0) co_return Outcome{};
  const Finding coarse = co_await evidence_.examine(0.1 * loose_error, 0);
  co_return coarse.rests ? valley_floor : Outcome{};
}

// Whether a stalled run has reached its minimum.
Task<Outcome> MinimumRecovery::judge_stall() {
  const bool settled = evidence_.relative_error() <= 1e-6;
  // Once the Hessian has been tried and f has not fallen, only a guess is left.
  const bool tried = (progress_.restarts > 0 && !fell_since_restart()) || state_.context.plan.plain();
  if (state_.objective.differenced()) {
    if (!settled || evaluator_.settings().gradient_tolerance >= 0) co_return Outcome{};
    const bool certain = co_await evidence_.certain_by_differences();
    co_return certain ? minimum_to_precision(state_) : Outcome{};
  }
  if (!tried && state_.small()) {
    const Outcome outcome = co_await judge_first_stall();
    co_return outcome;
  }
  // A minimum at which f is tiny but not zero has nothing to vouch for it but the Hessian, which unlike an
  // update knows the soft directions, or else the rounding of x.
  if (settled || state_.limited()) {
    const Finding finding = co_await evidence_.examine(loose_error);
    const bool trusted = tried && hessian_affordable();
    if (finding.certain() || (finding.rests && trusted)) co_return minimum_to_precision(state_);
  }
  const Finding finding = co_await evidence_.examine(rounding_error);
  co_return finding.rests ? minimum_to_precision(state_) : Outcome{};
}

Task<Outcome> MinimumRecovery::recover() {
  if (accuracy_.may_sharpen_differences()) {
    co_await accuracy_.sharpen_differences();
    co_return Outcome{};
  }
  const Outcome judged = co_await judge_stall();
  if (judged.decided()) co_return judged;
  const bool noisy = co_await accuracy_.adapt_to_noise();
  if (noisy) co_return Outcome{};
  const bool restarted = co_await restart();
  if (restarted) co_return Outcome{};
  const Outcome outcome = co_await give_up();
  co_return outcome;
}

Task<Outcome> MinimumRecovery::give_up() {
  if (evaluator_.settings().check_derivatives != Choice::off) {
    const Outcome checked = co_await check_derivatives();
    if (checked.decided()) co_return checked;
  }
  // Rounding ends the descent of an unbounded f once it dwarfs everything about the start.
  const double start_scale =
      std::abs(progress_.start_f) + progress_.start_gradient * std::max(1.0, progress_.start_size);
  if (state_.current.f < -1e12 * start_scale &&
      progress_.sizes.position > 1e8 * std::max(1.0, progress_.start_size))
    co_return falls_forever;
  const Effect effect = co_await evidence_.effect();
  const Profile profile = co_await evidence_.profile(1);
  const Profile pure = co_await evidence_.profile(0);
  const double size = std::abs(state_.current.f);
  const double noise = state_.objective.rounding(state_.current.f);
  // At a flat minimum the error of a difference formula is a slope of its own.
  const bool excused = evidence_.negligible(0.1 * effect.floored) || evidence_.lost_in_noise();
  const bool flat = state_.objective.differenced() ? profile.flat || excused : profile.flat && pure.flat;
  const bool level = flat && state_.objective.as_low(state_.current.f);
  if (evidence_.vanishes(pure.stiffness, 1e-6)) {
    const bool rounded = co_await evidence_.rounds_unknowns();
    if (rounded) co_return minimum_to_noise;
  }
  const bool slight = effect.pure <= 1e-2 * size && evidence_.late_fall() <= 1e-7 * size;
  if (evidence_.in_valley(effect, pure.stiffness))
    co_return (level && slight) ? valley_floor : lost_in_valley;
  // Noise of size σ hides a gradient whose effect is √(σ stiffness), and f is seldom stiffer than 10⁴ f.
  const bool hidden = effect.floored <= std::max(1e-2 * size, 100 * std::sqrt(noise) * std::sqrt(size));
  const bool zero =
      size <= 30 * noise || evidence_.vanishes(pure.stiffness, loose_error) || evidence_.at_origin();
  const bool newton_failed = state_.objective.differenced() && hessian_affordable() && progress_.restarts > 0;
  if (level && (hidden || zero || newton_failed)) co_return minimum_to_noise;
  co_return Outcome{
      SECANT_STALLED,
      "no step lowers f, although the gradient is not small; check that f is smooth and defined around "
      "x, or set bounds or the option noise"};
}

}  // namespace secant
