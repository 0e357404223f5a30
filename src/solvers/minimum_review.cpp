#include "solvers/minimum_review.h"

namespace secant {
namespace {

// The default test asks that the quasi-Newton step be this small beside x. A probe must then confirm the
// looser figure without the help of B.
constexpr double tight_error = 1e-10;
constexpr double loose_error = 1e-8;
// The probe alone suffices only when it shows that the gradient is all but lost in rounding.
constexpr double rounding_error = 1e-12;
// An unknown that tends to zero is resolved to this share of the size it has had, times the above.
constexpr double floor_share = 1e-3;
constexpr double negligible_effect = 1e-5;
// Forward differences are trusted only while steps are this much longer than their own.
constexpr double forward_margin = 100;

constexpr Outcome at_precision = {
    SECANT_AT_PRECISION,
    "x is a minimum as far as the rounding or noise in f allows; an exact gradient, or a more accurate f, "
    "would give more digits"};

}  // namespace

MinimumReview::MinimumReview(MinimumState& state, HessianKeeper& hessian)
    : Routine(state.context.gate),
      state_(state),
      progress_(state.progress),
      hessian_(hessian),
      gauge_(state.context.workspace, gate_, 1),
      check_(state.context.workspace, gate_, state.limited() ? 1 : state.n),
      marks_(state.context.workspace.take<unsigned char>(state.n)) {}

Neighbourhood MinimumReview::neighbourhood(double share) const {
  return {&state_.current, &state_.trial, &state_.context.box, state_.magnitudes(share),
          state_.context.plan.layout.slice.first};
}

bool MinimumReview::unbounded() const {
  const double start_size = std::max(1.0, progress_.start_size);
  const bool ran_off = progress_.sizes.position >= 1e50 * start_size && state_.current.f < progress_.start_f;
  return state_.current.f < progress_.accuracy.unbounded_below || (ran_off && !state_.context.plan.plain());
}

// The quasi-Newton step is the model's estimate of the error in x.
double MinimumReview::relative_error() const {
  if (!progress_.full_direction || std::isnan(progress_.sizes.slope)) return infinity;
  if (progress_.sizes.gradient == 0) return 0;
  if (progress_.guessed && !state_.limited()) return infinity;
  const Magnitudes magnitudes = state_.magnitudes(floor_share);
  if (state_.limited()) {
    const double floor =
        floor_share * std::min(1.0, magnitudes.reach) * std::sqrt(static_cast<double>(gate_.total_size()));
    return 0.1 * progress_.sizes.length / (progress_.sizes.position + floor);
  }
  const bool strict = !state_.objective.differenced() && progress_.phase != MinimumProgress::Phase::stalled;
  double error = 0;
  for (Index j = 0; j < state_.n; ++j) {
    const double x = state_.current.x[j];
    const double change = state_.direction[j];
    error = std::max(error, strict ? magnitudes.relative(j, x, change) : std::abs(change) / magnitudes(j, x));
  }
  return error;
}

bool MinimumReview::may_sharpen_differences() const {
  return state_.objective.differenced() && !progress_.accuracy.central &&
         gate_.settings().differences == DifferenceKind::automatic;
}

// The change in f, to first order, when each unknown changes by its own size.
double MinimumReview::gradient_effect() const {
  const Point& at = state_.current;
  const Magnitudes magnitudes = state_.magnitudes(floor_share);
  double effect = 0;
  for (Index j = 0; j < state_.n; ++j) {
    effect += std::abs(state_.context.box.projected(j, at.x[j], at.values[j])) * magnitudes(j, at.x[j]);
  }
  return effect;
}

// A short step and a gradient that is small beside its variation are also found on the floor of a narrow
// valley. At a minimum, moreover, either the gradient is negligible beside f, or f is falling to zero as the
// model predicts.
bool MinimumReview::explains_gradient(double share) const {
  const double size = std::abs(state_.current.f);
  return gate_.distributed() || gradient_effect() <= share * size || -progress_.sizes.slope >= 0.1 * size;
}

// A singular minimum is approached ever more slowly, so once the gradient and the steps are tiny a probe
// looks now and then whether rounding has been reached.
bool MinimumReview::crawling() const {
  const Index iterations = gate_.counts().iterations;
  const DirectionSizes& sizes = progress_.sizes;
  return iterations >= progress_.next_crawl_check && sizes.gradient <= epsilon * progress_.start_gradient &&
         sizes.length <= 1e-7 * std::max(sizes.position, std::min(1.0, progress_.start_size));
}

bool MinimumReview::looks_solved() const {
  if (progress_.meets_tolerance) return true;
  if (may_sharpen_differences())
    return relative_error() <= forward_margin * std::sqrt(progress_.accuracy.noise);
  if (gate_.settings().gradient_tolerance >= 0) return false;
  const double error = relative_error();
  if (!(error < progress_.confirm_below)) return false;
  if (state_.objective.differenced()) return error <= loose_error;
  if (error > tight_error) return crawling();
  // While f still falls by large factors a dense model converges so fast that the last digits come cheap.
  return state_.limited() || gradient_effect() <= negligible_effect * std::abs(state_.current.f) ||
         (error <= 10 * epsilon && explains_gradient(0));
}

Task<> MinimumReview::sharpen_differences() {
  Point& point = state_.trial;
  progress_.accuracy.central = gate_.settings().differences != DifferenceKind::forward;
  gate_.release(point);
  copy(state_.current.x, point.x);
  point.f = state_.current.f;
  const bool differenced = co_await state_.objective.difference_gradient(point);
  if (differenced) copy(point.values, state_.current.values);
  progress_.meets_tolerance = state_.objective.violations(state_.current) == 0;
  progress_.resume();
}

Task<bool> MinimumReview::gradient_within_variation(double distance) {
  const Neighbourhood near = neighbourhood(floor_share);
  const bool within = co_await within_variation(gate_, near, distance, marks_);
  co_return within;
}

// A differenced gradient proves the tolerance only if its own error leaves room. That error is judged from a
// second gradient with steps twice as long, and from the rounding in f.
Task<Outcome> MinimumReview::confirm_tolerance() {
  constexpr Outcome converged = {SECANT_CONVERGED,
                                 "converged: the projected max|g| is at most gradient_tolerance"};
  if (!state_.objective.differenced()) co_return converged;
  const Point& at = state_.current;
  Point& second = state_.trial;
  Accuracy& accuracy = progress_.accuracy;
  const double noise = accuracy.noise;
  gate_.release(second);
  copy(at.x, second.x);
  second.f = at.f;
  accuracy.noise *= 8;
  const bool differenced = co_await state_.objective.difference_gradient(second);
  accuracy.noise = noise;
  const double tolerance = gate_.settings().gradient_tolerance;
  bool proven = differenced;
  bool provable = true;
  for (Index j = 0; differenced && j < state_.n; ++j) {
    const double step = (accuracy.central ? std::cbrt(noise) : std::sqrt(noise)) *
                        std::max(std::abs(at.x[j]), state_.typical[j]);
    const double error = (accuracy.central ? 0.5 : 1) * std::abs(second.values[j] - at.values[j]) +
                         noise * std::abs(at.f) / step;
    const Box& box = state_.context.box;
    const double worst = std::max(std::abs(box.projected(j, at.x[j], at.values[j] + error)),
                                  std::abs(box.projected(j, at.x[j], at.values[j] - error)));
    proven = proven && worst <= tolerance;
    provable = provable && (worst <= tolerance || error < tolerance);
  }
  progress_.meets_tolerance = false;
  co_return proven ? converged : provable ? Outcome{} : at_precision;
}

Outcome MinimumReview::solved_to_precision() const {
  if (std::isnan(gate_.settings().gradient_tolerance)) {
    return {SECANT_CONVERGED,
            "converged: the gradient is smaller than its own change when x moves in the eighth digit"};
  }
  return {SECANT_AT_PRECISION,
          "x is a minimum as far as rounding allows, but the gradient is above gradient_tolerance; raise the "
          "tolerance, or rescale f"};
}

Task<Outcome> MinimumReview::confirm() {
  if (may_sharpen_differences()) {
    co_await sharpen_differences();
    co_return Outcome{};
  }
  if (progress_.meets_tolerance) {
    const Outcome outcome = co_await confirm_tolerance();
    co_return outcome;
  }
  const double error = relative_error();
  const bool crawl = error > tight_error && !state_.objective.differenced();
  progress_.next_crawl_check = gate_.counts().iterations + 20;
  if (!crawl) progress_.confirm_below = 0.1 * error;
  if (state_.objective.differenced()) {
    const bool is_flat = co_await flat();
    co_return is_flat
        ? Outcome{SECANT_CONVERGED, "converged: x is settled to 8 digits, by a differenced gradient"}
        : Outcome{};
  }
  const double distance = crawl ? rounding_error : loose_error;
  const bool confirmed = co_await gradient_within_variation(distance);
  co_return confirmed && !drifting() ? solved_to_precision() : Outcome{};
}

Task<Outcome> MinimumReview::check_derivatives() {
  Context& context = state_.context;
  if (state_.objective.differenced() || gate_.distributed()) co_return Outcome{};
  const Outcome fault = {SECANT_BAD_DERIVATIVE, context.message.text()};
  const double noise = progress_.accuracy.noise;
  const CheckJob gradient_job{neighbourhood(1), {state_.current.values, 1, state_.n}, true, noise};
  const bool gradient_wrong = co_await check_.finds_fault(gradient_job, context.message);
  if (gradient_wrong) co_return fault;

  const bool supplied =
      context.settings().derivatives == Derivatives::second || context.plan.layout.family == Family::sparse;
  if (!supplied || !hessian_.has_room()) co_return Outcome{};
  const CheckJob hessian_job{neighbourhood(1), state_.model.storage->entries(), false, noise};
  state_.model_valid = false;
  const Source source = co_await hessian_.evaluate(hessian_job.supplied, false);
  if (source == Source::none) co_return Outcome{};
  const bool hessian_wrong = co_await check_.finds_fault(hessian_job, context.message);
  co_return hessian_wrong ? fault : Outcome{};
}

// Returns whether f is noisier than had been assumed, and the search is now set to allow for it.
Task<bool> MinimumReview::adapt_to_noise() {
  if (progress_.noise_measured || gate_.distributed()) co_return false;
  const Neighbourhood near = neighbourhood(1e-2);
  const bool measured = co_await gauge_.measure(near);
  progress_.noise_measured = true;
  const double f = state_.current.f;
  if (!measured || 6 * gauge_.noise(0) <= 2 * state_.objective.rounding(f)) co_return false;
  Accuracy& accuracy = progress_.accuracy;
  accuracy.noise_floor = gauge_.noise(0);
  // Steps are lengthened only for noise that spoils the present ones.
  const double relative =
      std::min(1e-4, gauge_.noise(0) / std::max(std::abs(f), 1e-3 * std::abs(progress_.start_f)));
  if (state_.objective.differenced() && std::isnan(gate_.settings().noise) &&
      relative > 100 * accuracy.noise) {
    accuracy.noise = relative;
    co_await sharpen_differences();
  }
  progress_.resume();
  co_return true;
}

// Replaces the model, first by the Hessian if that is affordable and then by a guess, unless both have been
// tried since f last fell.
Task<bool> MinimumReview::restart() {
  const double f = state_.current.f;
  if (f < progress_.restart_f - 100 * state_.objective.rounding(f)) progress_.restarts = 0;
  const bool affordable = hessian_.has_room() && (!state_.objective.differenced() || state_.n <= 50);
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

// Whether, along the steepest descent in relative terms, f cannot fall by more than its own noise.
Task<bool> MinimumReview::flat() {
  const Point& at = state_.current;
  const Neighbourhood near = neighbourhood(1);
  const auto direction = [&](Index j) {
    const double gradient = near.box->projected(j, at.x[j], at.values[j]);
    return gradient == 0 ? 0 : std::copysign(near.magnitudes(j, at.x[j]), -gradient);
  };
  double slope = 0;
  for (Index j = 0; j < state_.n; ++j) slope += at.values[j] * direction(j);
  double distance = 3e-3;
  std::array<double, 3> sums = {0, 0, 1};  // the slope, f at the probe, and failures
  for (int attempt = 0; attempt < 4 && sums[2] != 0; ++attempt) {
    distance *= 0.3;
    near.place(gate_, distance, direction);
    const bool usable = co_await gate_.probe(state_.trial);
    sums = {slope, usable ? state_.trial.f : 0, usable ? 0.0 : 1.0};
    co_await gate_.sum(sums);
  }
  const double noise = 30 * state_.objective.rounding(at.f);
  const double linear = sums[0] * distance;
  const double quadratic = sums[1] - at.f - linear;
  if (-linear <= noise) co_return true;
  if (sums[2] != 0 || quadratic <= -linear) co_return false;
  // The depth of the parabola. A differenced gradient is also excused if its error can account for the slope.
  co_return linear* linear / (4 * quadratic) <= noise ||
      (state_.objective.differenced() && -linear <= 1e-4 * quadratic);
}

// Whether x has been following a valley outwards, in which f only approaches its infimum, until rounding
// stopped it.
bool MinimumReview::drifting() const {
  if (progress_.sizes.position <= 100 * progress_.early_size || gate_.distributed()) return false;
  // At a minimum the gradient is negligible beside f, or else f is itself at the level of rounding.
  const double size = std::abs(state_.current.f);
  const double effect = gradient_effect();
  return size < 100 * effect && size > 1e-9 * effect;
}

Task<Outcome> MinimumReview::recover() {
  if (may_sharpen_differences()) {
    co_await sharpen_differences();
    co_return Outcome{};
  }
  const bool exact_gradient = !state_.objective.differenced();
  const bool model_agrees = relative_error() <= 1e-6 && explains_gradient(negligible_effect);
  if (exact_gradient && !drifting()) {
    const double distance = model_agrees || state_.limited() ? loose_error : rounding_error;
    const bool confirmed = co_await gradient_within_variation(distance);
    if (confirmed) co_return solved_to_precision();
  }
  const bool noisy = co_await adapt_to_noise();
  if (noisy) co_return Outcome{};
  const bool restarted = co_await restart();
  if (restarted) co_return Outcome{};
  const Outcome outcome = co_await give_up();
  co_return outcome;
}

Task<Outcome> MinimumReview::give_up() {
  if (gate_.settings().check_derivatives != Choice::off) {
    const Outcome checked = co_await check_derivatives();
    if (checked.decided()) co_return checked;
  }
  // Rounding ends the descent of an unbounded f once it dwarfs everything about the start.
  const double start_scale =
      std::abs(progress_.start_f) + progress_.start_gradient * std::max(1.0, progress_.start_size);
  if (state_.current.f < -1e12 * start_scale &&
      progress_.sizes.position > 1e8 * std::max(1.0, progress_.start_size))
    co_return falls_forever;
  if (drifting() && !state_.objective.differenced()) {
    co_return Outcome{
        SECANT_STALLED,
        "x has drifted far along a valley in which f may have no minimum; try another start, or set bounds"};
  }
  const bool is_flat = co_await flat();
  if (is_flat && state_.objective.as_low(state_.current.f)) co_return at_precision;
  co_return Outcome{
      SECANT_STALLED,
      "no step lowers f, although the gradient is not small; check that f is smooth and defined around "
      "x, or set bounds or the option noise"};
}

}  // namespace secant
