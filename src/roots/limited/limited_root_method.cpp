#include "roots/limited/limited_root_method.h"

#include <array>

#include "globalization/interpolation.h"

namespace secant {
namespace {

// The probes for β, relative to x. One that fails is turned round, and one that changes nothing is
// lengthened, and is then relative to 1 at least.
constexpr std::array short_probes = {1e-6, -1e-6};
constexpr std::array all_probes = {short_probes[0], short_probes[1], 1e-2, 1e4};
// A change in F under this fraction of |F| is rounding.
constexpr double least_change = 1e-12;
// If the change is nearly orthogonal to the probe, its size alone decides β, as if this were their cosine.
constexpr double least_cosine = 0.3;
// A search from a new H has nothing else to try, so it gets more trials.
constexpr int usual_trials = 8;
constexpr int most_trials = 30;
// A step is at most this many times as long as the last one, or as long as x.
constexpr double most_growth = 100;
// H is restarted when the merit has not fallen to this fraction within a number of steps that lets the memory
// fill a few times. So many restarts without that end the search.
constexpr double fair_fall = 0.99;
constexpr Index least_window = 20;
constexpr Index window_per_pair = 3;
constexpr Index most_restarts = 3;

}  // namespace

LimitedRootMethod::LimitedRootMethod(Workspace& workspace, Problem& problem, const Layout& layout)
    : RootMethod(problem),
      preconditioned_(layout.shape.preconditioned),
      transforms_(preconditioned_ || layout.scaled),
      memory_(layout.shape.memory),
      b_(workspace, layout.shape, problem.settings(),
         {{}, workspace.take(layout.scaled ? problem.size() : 0)}),
      storage_(static_cast<LimitedRootStorage&>(b_.storage())),
      preconditioner_{&problem, preconditioned_, b_.scaling.weights},
      diagnosis_(workspace, problem, layout.adaptation.probes && layout.adaptation.krylov),
      direction_(workspace.take(problem.size())),
      image_(workspace.take(transforms_ ? problem.size() : 0)),
      trial_image_(workspace.take(image_.size())) {
  if (layout.shape.method == Method::newton_krylov) krylov_.emplace(workspace, problem);
}

void LimitedRootMethod::configure(const Plan& /*plan*/) {
  sums_unscaled_norm_ = problem_.distributed() && options().given("equation_scale");
}

// The caller's scales and initial diagonal all amount to a diagonal preconditioner. Beside the caller's own
// preconditioner there is no such diagonal, and the scales serve only the probes and the norm of F.
void LimitedRootMethod::begin(const Point& /*start*/) {
  state_ = {};
  diagnosis_.begin();
  if (krylov_) krylov_->reset();
  const Vector weights = b_.scaling.weights;
  if (b_.begin(settings()) || weights.empty()) return;
  const VectorOptions& given = options().vectors();
  fill(weights, 1);
  multiply_entries(weights, given.unknown_scale);
  if (given.initial_diagonal.empty()) return divide_entries(weights, given.equation_scale);
  for (Index i = 0; i < weights.size(); ++i)
    weights[i] /= given.initial_diagonal[i % given.initial_diagonal.size()];
}

void LimitedRootMethod::take_over(const Point& start) {
  begin(start);
  state_.phase = Phase::taking_over;
}

void LimitedRootMethod::archive(Archive& archive, bool started) {
  b_.archive(archive);
  if (krylov_) krylov_->archive(archive);
  diagnosis_.archive(archive);
  const bool read = archive.section("limited", 1, [&] {
    archive.choice("phase", state_.phase, Phase::taking_over);
    archive.real("merit", state_.merit);
    archive.real("position", state_.position);
    archive.real("length", state_.length);
    archive.real("longest", state_.longest);
    state_.progress.archive(archive, "progress");
    archive.count("restarts", state_.restarts);
    archive.count("age", state_.age);
    if (started && state_.phase != Phase::taking_over) archive.reals("image", image_);
    if (state_.phase == Phase::searching) archive.reals("direction", direction_);
  });
  if (!read && started) state_.phase = Phase::taking_over;
}

LimitedPosition LimitedRootMethod::position(const Point& current) const {
  return {current.f, state_.merit, state_.position, state_.length,
          krylov_ ? krylov_->amplification() : not_a_number};
}

// Every process takes the same path, because each decision waits for a sum that includes the failures.
Task<LimitedRootMethod::Evaluation> LimitedRootMethod::evaluate(Point& point, Vector image, bool competes) {
  const bool usable = co_await problem_.evaluation(point, competes);
  const double tolerance = settings().residual_tolerance;
  const auto violates = [&](double entry) { return std::abs(entry) > (tolerance >= 0 ? tolerance : 0); };
  enum { failures, violations, residual, unscaled };
  std::array<double, 4> norms = {1, 1, 0};
  if (usable) norms = {0, std::ranges::any_of(point.values, violates) ? 1.0 : 0.0, point.f};
  if (usable && sums_unscaled_norm_) norms[unscaled] = norm(point.values);
  const Vector wanted = Vector(norms).first(sums_unscaled_norm_ ? unscaled + 1 : unscaled);
  co_await problem_.combine_norms(wanted);
  point.unscaled_norm = norms[unscaled];
  point.f = norms[failures] == 0 && std::isfinite(norms[residual]) ? norms[residual] : not_a_number;
  if (competes) problem_.remember(point);
  Evaluation evaluation{point.f, norms[violations] == 0};
  if (std::isnan(point.f) || evaluation.meets_tolerance || !transforms_) co_return evaluation;
  const double merit = co_await precondition(point, image);
  co_return Evaluation{merit};
}

// Returns the merit, or NaN.
Task<double> LimitedRootMethod::precondition(const Point& point, Vector image) {
  if (!transforms_) co_return point.f;
  const bool solved = co_await preconditioner_.apply(point.x, point.values, image);
  std::array<double, 2> norms = {solved ? 0.0 : 1.0, solved ? norm(image) : 0};
  co_await problem_.combine_norms(norms);
  co_return norms[0] == 0 && std::isfinite(norms[1]) ? norms[1] : not_a_number;
}

Task<> LimitedRootMethod::record_start(const Point& start, double merit) {
  std::array<double, 1> size = {norm(start.x)};
  co_await problem_.combine_norms(size);
  diagnosis_.observe_start(start.f, size[0]);
  state_.position = size[0];
  state_.merit = merit;
  state_.progress = StagnationMonitor(merit);
}

Task<RootMethod::Start> LimitedRootMethod::evaluate_start(Point& start, Point& /*trial*/) {
  const Evaluation evaluation = co_await evaluate(start, image_, true);
  if (std::isnan(start.f)) co_return Start{bad_start};
  if (std::isnan(evaluation.merit))
    co_return Start{{SECANT_BAD_START, "the preconditioner fails at the start"}};
  co_await record_start(start, evaluation.merit);
  co_return Start{.meets_tolerance = evaluation.meets_tolerance};
}

RootMethod::Readiness LimitedRootMethod::readiness() const {
  if (state_.phase == Phase::stalled) return Readiness::stalled;
  return state_.phase == Phase::searching && b_.valid ? Readiness::ready : Readiness::needs_matrix;
}

Task<bool> LimitedRootMethod::prepare(Point& current, Point& trial, RootConvergence& /*test*/) {
  if (state_.phase == Phase::taking_over) {
    const double merit = co_await precondition(current, image_);
    co_await record_start(current, merit);
    state_.phase = std::isnan(merit) ? Phase::stalled : Phase::initial_matrix;
    co_return false;
  }
  const bool first = state_.phase == Phase::initial_matrix;
  const bool kept = first && b_.valid;
  const Initial initial = options().initial_kind();
  const bool known = initial == Initial::identity || initial == Initial::given ||
                     (preconditioned_ && initial != Initial::scaled_identity);
  const double mixing = settings().mixing;
  if (!kept && first && (known || !std::isnan(mixing))) {
    b_.model.reset(std::isnan(mixing) ? 1 : -1 / mixing);
  } else if (!kept) {
    co_await restart(current, trial);
  }
  b_.valid = true;
  if (first && !kept) b_.learn_given_pairs(problem_, trial);
  const Iteration no_pair{};
  co_await learn(current, no_pair);
  co_return false;
}

// Starts again from H = βI, where β best undoes the change in F along a random direction. That sees the bulk
// of the Jacobian's spectrum, which is what decides convergence (Griewank); the updates deal with outliers.
Task<> LimitedRootMethod::restart(const Point& current, Point& probe) {
  co_await problem_.permission();
  const ConstVector image = image_of(current, image_);
  const double size =
      state_.position > 0 ? state_.position / std::sqrt(static_cast<double>(problem_.total_size())) : 1;
  double beta = not_a_number;
  for (const double distance : all_probes) {
    const double step = distance * (distance > short_probes[0] ? std::max(size, 1.0) : size);
    const PointArrays arrays = problem_.rewrite(probe);
    const Vector s = arrays.x;
    for (Index j = 0; j < probe.x.size(); ++j) {
      const double move = step * random_weight(0, problem_.first_index() + j);
      s[j] = box().clamp(j, current.x[j] + box().fit(j, current.x[j], move));
    }
    const Evaluation evaluation = co_await evaluate(probe, trial_image_, false);
    if (std::isnan(evaluation.merit) || evaluation.meets_tolerance) continue;
    const Vector change = transforms_ ? trial_image_ : arrays.values;
    subtract(s, current.x, s);
    subtract(change, image, change);
    scale(change, 1 / state_.merit);
    enum { ss, sy, yy };
    std::array<double, 3> sums = {dot(s, s), dot(s, change), dot(change, change)};
    co_await problem_.sum(sums);
    if (sums[yy] < least_change * least_change) continue;
    const double magnitude =
        std::max(std::abs(sums[sy]) / sums[yy], least_cosine * std::sqrt(sums[ss] / sums[yy]));
    beta = std::copysign(magnitude, sums[sy]) / state_.merit;
    break;
  }
  b_.model.reset(std::isnormal(beta) ? 1 / beta : 1);
  ++b_.counts.refreshes;
  state_.age = 0;
}

// Updates H with the iteration's pair, if it has one, and finds the next direction.
Task<> LimitedRootMethod::learn(const Point& current, Iteration iteration) {
  iteration.residual = image_of(current, image_);
  iteration.wants_direction = true;
  iteration.direction = direction_;
  for (Vector sums = storage_.begin(iteration); !sums.empty(); sums = storage_.resume()) {
    co_await problem_.sum(sums);
  }
  b_.count(storage_.result());
  std::array<double, 2> squares = {dot(direction_, direction_), dot(current.x, current.x)};
  co_await problem_.sum(squares);
  state_.length = std::sqrt(squares[0]);
  state_.position = std::sqrt(squares[1]);
  state_.phase = Phase::searching;
}

void LimitedRootMethod::give_up_model() {
  const bool hopeless = settings().undamped() || state_.restarts++ >= most_restarts;
  state_.phase = hopeless ? Phase::stalled : Phase::restarting;
  state_.progress.forgive();
  if (krylov_) krylov_->reset();
}

Task<StepReport> LimitedRootMethod::step(Point& current, Point& trial) {
  if (!krylov_) return search(current, trial, direction_, state_.length);
  return search_by_krylov(current, trial);
}

Task<StepReport> LimitedRootMethod::search_by_krylov(Point& current, Point& trial) {
  const KrylovJob job{.at = &current,
                      .probe = &trial,
                      .preconditioner = preconditioner_,
                      .residual = image_of(current, image_),
                      .residual_norm = state_.merit,
                      .inverse = &storage_,
                      .sizes = diagnosis_.sizes(position(current)),
                      .position = state_.position,
                      .needed_fraction = diagnosis_.needed_fraction(position(current))};
  const double length = co_await krylov_->find(job);
  const ConstVector direction = krylov_->step();
  const StepReport report = co_await search(current, trial, direction, length);
  if (report.accepted()) krylov_->observe(state_.merit / job.residual_norm);
  co_return report;
}

// Li and Fukushima (2000): the direction need not lead down, so the merit may rise by a fraction that is
// summable over the steps. Some step length is then always accepted, and the model learns from it.
Task<StepReport> LimitedRootMethod::search(Point& current, Point& trial, ConstVector direction,
                                           double length) {
  const bool undamped = settings().undamped();
  const double allowance = undamped ? infinity : 1 / std::pow(static_cast<double>(1 + state_.age), 2);
  const int trials = state_.age == 0 || undamped ? most_trials : usual_trials;
  double step_length = undamped ? 1 : std::min(1.0, state_.longest / length);
  for (int count = 0; count < trials && std::isnormal(length); ++count) {
    const Vector x = problem_.rewrite(trial).x;
    for (Index j = 0; j < x.size(); ++j) x[j] = current.x[j] + step_length * direction[j];
    box().project(x);
    const Evaluation evaluation = co_await evaluate(trial, trial_image_, true);
    const double ratio = evaluation.merit / state_.merit;
    if (evaluation.meets_tolerance ||
        ratio <= 1 + allowance - sufficient_decrease * step_length * step_length) {
      const StepReport report =
          co_await accept(current, trial, step_length, step_length * length, evaluation);
      co_return report;
    }
    // The parabola is that of the squared merit, with the slope of a Newton step.
    step_length *= std::isnan(ratio) ? fraction_after_failure
                                     : safeguarded(parabola_minimum(ratio * ratio - 1, -2 * step_length));
  }
  give_up_model();
  co_return StepReport{};
}

// The old point becomes the trial, and its arrays become s and y.
Task<StepReport> LimitedRootMethod::accept(Point& current, Point& trial, double step_length, double length,
                                           Evaluation evaluation) {
  // After a full step along H's own direction, y - Bs is the new F.
  const StepDiagnostics diagnostics{length, step_length == 1 && !krylov_ ? trial.f / length : not_a_number,
                                    trial.f / current.f};
  std::swap(current, trial);
  std::swap(image_, trial_image_);
  const Point before = trial;
  const PointArrays scratch = problem_.rewrite(trial);
  if (!evaluation.meets_tolerance) {
    subtract(current.x, before.x, scratch.x);
    subtract(image_of(current, image_), image_of(before, trial_image_), scratch.values);
    const Iteration pair{true, scratch.x, scratch.values, step_length};
    co_await learn(current, pair);
  }
  state_.longest = std::max(most_growth * length, state_.position);
  state_.merit = evaluation.merit;
  ++state_.age;
  state_.progress.spend(1);
  if (state_.progress.observe(state_.merit, fair_fall)) state_.restarts = 0;
  const auto window = static_cast<double>(least_window + window_per_pair * memory_);
  if (state_.progress.stagnant(window) && !settings().undamped()) give_up_model();
  co_return StepReport{StepReport::Result::accepted, step_length < 1, evaluation.meets_tolerance,
                       diagnostics};
}

Task<RootMeasurements> LimitedRootMethod::confirm(const Point& current, Point& trial, RootConvergence& test,
                                                  RootEstimate estimate) {
  const LimitedPosition at = position(current);
  const RootMeasurements found = co_await diagnosis_.confirm(current, trial, test, estimate, at);
  if (found.stalled) {
    state_.phase = Phase::stalled;
  } else if (found.backward_error == infinity) {
    test.refute(estimate);
  }
  co_return found;
}

}  // namespace secant
