#include "solvers/limited_root_method.h"

#include <array>

#include "steps/interpolation.h"

namespace secant {
namespace {

// The probes for β, relative to x. One that fails is turned round, and one that changes nothing is
// lengthened, and is then relative to 1 at least.
constexpr std::array short_probes = {1e-6, -1e-6};
constexpr std::array all_probes = {short_probes[0], short_probes[1], 1e-2, 1e4};
// A change in F under this share of |F| is rounding.
constexpr double least_change = 1e-12;
// If the change is nearly orthogonal to the probe, its size alone decides β, as if this were their cosine.
constexpr double least_cosine = 0.3;
// A search from a new H has nothing else to try, so it gets more trials.
constexpr int usual_trials = 8;
constexpr int most_trials = 30;
// A step is at most this many times as long as the last one, or as long as x.
constexpr double most_growth = 100;
// H is restarted when the merit has not fallen to this share within a number of steps that lets the memory
// fill a few times. So many restarts without that end the search.
constexpr double fair_fall = 0.99;
constexpr Index least_patience = 20;
constexpr Index patience_per_pair = 3;
constexpr Index most_restarts = 3;

}  // namespace

LimitedRootMethod::LimitedRootMethod(Workspace& workspace, Evaluator& evaluator, const Layout& layout)
    : RootMethod(evaluator),
      preconditioned_(layout.shape.preconditioned),
      transforms_(preconditioned_ || layout.scaled),
      has_successor_(layout.adaptation.probes && layout.adaptation.krylov),
      memory_(layout.shape.memory),
      b_(workspace, layout.shape, evaluator.settings(),
         {{}, workspace.take(layout.scaled ? evaluator.size() : 0)}),
      storage_(static_cast<LimitedRootStorage&>(b_.storage())),
      preconditioner_{&evaluator, preconditioned_, b_.scaling.weights},
      direction_(workspace.take(evaluator.size())),
      image_(workspace.take(transforms_ ? evaluator.size() : 0)),
      trial_image_(workspace.take(image_.size())) {
  if (layout.shape.method == Method::newton_krylov) krylov_.emplace(workspace, evaluator);
}

// The caller's scales and initial diagonal all amount to a diagonal preconditioner. Beside the caller's own
// preconditioner there is no such diagonal, and the scales serve only the probes and the norm of F.
void LimitedRootMethod::begin(const Point& /*start*/) {
  state_ = {};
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
  archive.choice("limited.phase", state_.phase, Phase::taking_over);
  archive.real("limited.merit", state_.merit);
  archive.real("limited.start_norm", state_.start_norm);
  archive.real("limited.start_size", state_.start_size);
  state_.foothold.archive(archive);
  archive.real("limited.position", state_.position);
  archive.real("limited.length", state_.length);
  archive.real("limited.longest", state_.longest);
  archive.real("limited.milestone", state_.milestone);
  archive.count("limited.waited", state_.waited);
  archive.count("limited.restarts", state_.restarts);
  archive.count("limited.age", state_.age);
  if (started && state_.phase != Phase::taking_over) archive.reals("limited.image", image_);
  if (state_.phase == Phase::searching) archive.reals("limited.direction", direction_);
}

// Every process takes the same path, because each decision waits for a sum that includes the failures.
Task<LimitedRootMethod::Evaluation> LimitedRootMethod::evaluate(Point& point, Vector image, bool competes) {
  const bool usable = co_await evaluator_.evaluation(point, competes);
  const double tolerance = settings().residual_tolerance;
  const auto violates = [&](double entry) { return std::abs(entry) > (tolerance >= 0 ? tolerance : 0); };
  enum { failures, violations, residual };
  std::array<double, 3> norms = {1, 1, 0};
  if (usable) norms = {0, std::ranges::any_of(point.values, violates) ? 1.0 : 0.0, point.f};
  co_await evaluator_.combine_norms(norms);
  point.f = norms[failures] == 0 && std::isfinite(norms[residual]) ? norms[residual] : not_a_number;
  if (competes) evaluator_.remember(point);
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
  co_await evaluator_.combine_norms(norms);
  co_return norms[0] == 0 && std::isfinite(norms[1]) ? norms[1] : not_a_number;
}

Task<> LimitedRootMethod::record_start(const Point& start, double merit) {
  std::array<double, 1> size = {norm(start.x)};
  co_await evaluator_.combine_norms(size);
  state_.start_size = state_.position = size[0];
  state_.start_norm = start.f;
  state_.merit = state_.milestone = merit;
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

Task<bool> LimitedRootMethod::prepare(Point& current, Point& trial, RootTest& /*test*/) {
  if (state_.phase == Phase::taking_over) {
    const double merit = co_await precondition(current, image_);
    co_await record_start(current, merit);
    state_.phase = std::isnan(merit) ? Phase::stalled : Phase::first_matrix;
    co_return false;
  }
  const bool first = state_.phase == Phase::first_matrix;
  const bool kept = first && b_.valid;
  const Initial initial = options().first_matrix();
  const bool known = initial == Initial::identity || initial == Initial::given ||
                     (preconditioned_ && initial != Initial::scaled_identity);
  const double mixing = settings().mixing;
  if (!kept && first && (known || !std::isnan(mixing))) {
    b_.model.reset(std::isnan(mixing) ? 1 : -1 / mixing);
  } else if (!kept) {
    co_await restart(current, trial);
  }
  b_.valid = true;
  if (first && !kept) b_.learn_given_pairs(evaluator_, trial);
  const Iteration no_pair{};
  co_await learn(current, no_pair);
  co_return false;
}

// Starts again from H = βI, where β best undoes the change in F along a random direction. That sees the bulk
// of the Jacobian's spectrum, which is what decides convergence (Griewank); the updates deal with outliers.
Task<> LimitedRootMethod::restart(const Point& current, Point& probe) {
  co_await evaluator_.permission();
  const ConstVector image = image_of(current, image_);
  const double size = state_.position > 0 ? state_.position / root_of_size() : 1;
  double beta = not_a_number;
  for (const double distance : all_probes) {
    const double step = distance * (distance > short_probes[0] ? std::max(size, 1.0) : size);
    evaluator_.release(probe);
    for (Index j = 0; j < probe.x.size(); ++j) {
      const double move = step * random_weight(0, evaluator_.first_index() + j);
      probe.x[j] = box().clamp(j, current.x[j] + box().fit(j, current.x[j], move));
    }
    const Evaluation evaluation = co_await evaluate(probe, trial_image_, false);
    if (std::isnan(evaluation.merit) || evaluation.meets_tolerance) continue;
    const Vector change = image_of(probe, trial_image_);
    subtract(probe.x, current.x, probe.x);
    subtract(change, image, change);
    scale(change, 1 / state_.merit);
    enum { ss, sy, yy };
    std::array<double, 3> sums = {dot(probe.x, probe.x), dot(probe.x, change), dot(change, change)};
    co_await evaluator_.sum(sums);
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
    co_await evaluator_.sum(sums);
  }
  b_.count(storage_.result());
  std::array<double, 2> squares = {dot(direction_, direction_), dot(current.x, current.x)};
  co_await evaluator_.sum(squares);
  state_.length = std::sqrt(squares[0]);
  state_.position = std::sqrt(squares[1]);
  state_.phase = Phase::searching;
}

void LimitedRootMethod::give_up_model() {
  const bool hopeless = settings().plain() || state_.restarts++ >= most_restarts;
  state_.phase = hopeless ? Phase::stalled : Phase::restarting;
  state_.waited = 0;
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
                      .sizes = sizes(),
                      .position = state_.position,
                      .needed_share = needed_share(current)};
  const double length = co_await krylov_->find(job);
  const ConstVector direction = krylov_->step();
  const StepReport report = co_await search(current, trial, direction, length);
  if (report.accepted()) krylov_->observe(state_.merit / job.residual_norm);
  co_return report;
}

// Li and Fukushima (2000): the direction need not lead down, so the merit may rise by a share that is
// summable over the steps. Some step length is then always accepted, and the model learns from it.
Task<StepReport> LimitedRootMethod::search(Point& current, Point& trial, ConstVector direction,
                                           double length) {
  const bool plain = settings().plain();
  const double allowance = plain ? infinity : 1 / std::pow(static_cast<double>(1 + state_.age), 2);
  const int trials = state_.age == 0 || plain ? most_trials : usual_trials;
  double step_length = plain ? 1 : std::min(1.0, state_.longest / length);
  for (int count = 0; count < trials && std::isnormal(length); ++count) {
    evaluator_.release(trial);
    for (Index j = 0; j < trial.x.size(); ++j) trial.x[j] = current.x[j] + step_length * direction[j];
    box().project(trial.x);
    const Evaluation evaluation = co_await evaluate(trial, trial_image_, true);
    const double ratio = evaluation.merit / state_.merit;
    if (evaluation.meets_tolerance ||
        ratio <= 1 + allowance - sufficient_decrease * step_length * step_length) {
      const StepReport report =
          co_await accept(current, trial, step_length, step_length * length, evaluation);
      co_return report;
    }
    // The parabola is that of the squared merit, with the slope of a Newton step.
    step_length *= std::isnan(ratio) ? share_after_failure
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
  evaluator_.release(trial);
  if (!evaluation.meets_tolerance) {
    subtract(current.x, before.x, trial.x);
    subtract(image_of(current, image_), image_of(before, trial_image_), trial.values);
    const Iteration pair{true, trial.x, trial.values, step_length};
    co_await learn(current, pair);
  }
  state_.longest = std::max(most_growth * length, state_.position);
  state_.merit = evaluation.merit;
  ++state_.age;
  if (state_.merit < fair_fall * state_.milestone) {
    state_.milestone = state_.merit;
    state_.waited = state_.restarts = 0;
  } else if (++state_.waited > least_patience + patience_per_pair * memory_ && !settings().plain()) {
    give_up_model();
  }
  co_return StepReport{StepReport::Result::accepted, step_length < 1, evaluation.meets_tolerance,
                       diagnostics};
}

}  // namespace secant
