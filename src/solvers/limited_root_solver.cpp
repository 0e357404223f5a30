#include "solvers/limited_root_solver.h"

#include "derivatives/probing.h"
#include "solvers/root_outcomes.h"

namespace secant {
namespace {

using namespace root_test;

constexpr Index most_restarts = 3;

}  // namespace

void LimitedRootSolver::Progress::archive(Archive& archive) {
  archive.choice("limited.phase", phase, Phase::stalled);
  archive.flag("limited.meets_tolerance", meets_tolerance);
  archive.real("limited.merit", merit);
  archive.real("limited.start_norm", start_norm);
  archive.real("limited.start_size", start_size);
  archive.real("limited.position", position);
  archive.real("limited.length", length);
  archive.real("limited.longest", longest);
  archive.real("limited.milestone", milestone);
  archive.count("limited.waited", waited);
  archive.count("limited.restarts", restarts);
  archive.count("limited.age", age);
  archive.real("limited.confirm_below", confirm_below);
}

LimitedRootSolver::LimitedRootSolver(Context& context)
    : Solver(context.evaluator),
      state_(context),
      storage_(static_cast<LimitedRootStorage&>(*state_.model.storage)),
      direction_(context.workspace.take(state_.n)),
      image_(context.workspace.take(transforms() ? state_.n : 0)),
      trial_image_(context.workspace.take(image_.size())),
      marks_(context.workspace.take<unsigned char>(state_.n)) {
  state_.scaling.weights = context.workspace.take(context.plan.layout.scaled ? state_.n : 0);
}

void LimitedRootSolver::commit() {
  committed_ = progress_;
  evaluator_.mark();
}

// The caller's scales and first diagonal all amount to a diagonal preconditioner.
void LimitedRootSolver::begin(ConstVector x0) {
  const VectorOptions& vectors = state_.context.vectors();
  state_.place_start(x0);
  if (evaluator_.settings().initial != Initial::previous || !state_.model_valid) {
    state_.model_valid = false;
    const Vector weights = state_.scaling.weights;
    fill(weights, 1);
    multiply_entries(weights, vectors.unknown_scale);
    if (vectors.initial_diagonal.empty()) divide_entries(weights, vectors.equation_scale);
    for (Index i = 0; !vectors.initial_diagonal.empty() && i < weights.size(); ++i) {
      weights[i] /= vectors.initial_diagonal[i % vectors.initial_diagonal.size()];
    }
  }
  progress_ = {};
  commit();
}

Task<Outcome> LimitedRootSolver::solve() {
  using Phase = Progress::Phase;
  Outcome outcome;
  while (!outcome.decided()) {
    commit();
    if (progress_.meets_tolerance) co_return tolerance_met(state_);
    if (progress_.phase == Phase::unevaluated) {
      const Outcome started = co_await start();
      outcome = started;
    } else if (progress_.phase == Phase::first_matrix) {
      co_await load_first();
    } else if (progress_.phase == Phase::restarting) {
      co_await restart();
    } else if (progress_.phase == Phase::directing) {
      const Iteration iteration{};
      co_await learn(iteration);
    } else if (progress_.phase == Phase::stalled || looks_solved()) {
      const Outcome confirmed = co_await confirm();
      outcome = confirmed;
    } else {
      co_await search();
    }
  }
  co_return outcome;
}

// Every process takes the same path, because each decision waits for a sum that includes the failures.
Task<LimitedRootSolver::Evaluation> LimitedRootSolver::evaluate(Point& point, Vector image, bool competes) {
  const bool usable = co_await evaluator_.evaluation(point, competes);
  const double tolerance = evaluator_.settings().residual_tolerance;
  const auto violates = [&](double entry) { return std::abs(entry) > (tolerance >= 0 ? tolerance : 0); };
  enum { failures, violations, residual };
  std::array<double, 3> norms = {1, 1, 0};
  if (usable) norms = {0, std::ranges::any_of(point.values, violates) ? 1.0 : 0.0, point.f};
  co_await evaluator_.combine_norms(norms);
  point.f = norms[failures] == 0 && std::isfinite(norms[residual]) ? norms[residual] : not_a_number;
  if (competes) evaluator_.remember(point);
  Evaluation evaluation{point.f, norms[violations] == 0};
  if (std::isnan(point.f) || evaluation.meets_tolerance || !transforms()) co_return evaluation;

  bool solved = true;
  if (preconditioned()) {
    const Request solve{.kind = SECANT_NEED_SOLVE, .x = point.x, .operand = point.values, .reply = image};
    const bool answered = co_await evaluator_.ask(solve);
    solved = answered;
  } else {
    for (Index i = 0; i < state_.n; ++i) image[i] = point.values[i] * state_.scaling.weights[i];
  }
  norms = {solved ? 0.0 : 1.0, 0, solved ? norm(image) : 0};
  co_await evaluator_.combine_norms(norms);
  evaluation.merit = norms[failures] == 0 && std::isfinite(norms[residual]) ? norms[residual] : not_a_number;
  co_return evaluation;
}

Task<Outcome> LimitedRootSolver::start() {
  const Evaluation evaluation = co_await evaluate(state_.current, image_, true);
  if (std::isnan(state_.current.f)) co_return bad_start;
  if (std::isnan(evaluation.merit))
    co_return Outcome{SECANT_BAD_START, "the preconditioner fails at the start"};
  std::array<double, 1> size = {norm(state_.current.x)};
  co_await evaluator_.combine_norms(size);
  progress_.start_size = progress_.position = size[0];
  progress_.start_norm = state_.current.f;
  progress_.merit = progress_.milestone = evaluation.merit;
  progress_.meets_tolerance = evaluation.meets_tolerance;
  progress_.phase = Progress::Phase::first_matrix;
  co_return Outcome{};
}

Task<> LimitedRootSolver::load_first() {
  const Context& context = state_.context;
  const Initial initial = context.first_matrix();
  const double mixing = evaluator_.settings().mixing;
  const bool known = initial == Initial::identity || initial == Initial::given || preconditioned();
  if (state_.model_valid) {
    progress_.phase = Progress::Phase::directing;
    co_return;
  }
  if (!std::isnan(mixing) || (known && initial != Initial::scaled_identity)) {
    state_.model.reset(std::isnan(mixing) ? 1 : -1 / mixing);
    state_.model_valid = true;
    progress_.phase = Progress::Phase::directing;
  } else {
    co_await restart();
  }
  state_.learn_given_pairs();
}

// Starts again from H = βI, where β best undoes the change in F along a random direction. That sees the bulk
// of the Jacobian's spectrum, which is what decides convergence (Griewank); the updates deal with outliers.
Task<> LimitedRootSolver::restart() {
  co_await evaluator_.permission();
  const Point& at = state_.current;
  const Box& box = state_.context.box;
  Point& probe = state_.trial;
  const ConstVector image = image_of(at, image_);
  const double size = progress_.position > 0
                          ? progress_.position / std::sqrt(static_cast<double>(evaluator_.total_size()))
                          : 1;
  const Index first = state_.context.plan.layout.slice.first;
  double beta = not_a_number;
  // A probe that fails is turned round, and one that changes nothing is lengthened.
  for (const double distance : {1e-6, -1e-6, 1e-2, 1e4}) {
    const double step = distance * std::max(size, std::abs(distance) > 1e-3 ? 1.0 : 0.0);
    evaluator_.release(probe);
    for (Index j = 0; j < state_.n; ++j)
      probe.x[j] = box.clamp(j, at.x[j] + box.fit(j, at.x[j], step * random_weight(0, first + j)));
    const Evaluation evaluation = co_await evaluate(probe, trial_image_, false);
    if (std::isnan(evaluation.merit) || evaluation.meets_tolerance) continue;
    const Vector change = image_of(probe, trial_image_);
    subtract(probe.x, at.x, probe.x);
    subtract(change, image, change);
    scale(change, 1 / progress_.merit);
    std::array<double, 3> sums = {dot(probe.x, probe.x), dot(probe.x, change), dot(change, change)};
    co_await evaluator_.sum(sums);
    if (sums[2] < 1e-24) continue;
    // If the change is nearly orthogonal to the step, its size alone decides.
    beta = std::copysign(std::max(std::abs(sums[1]) / sums[2], 0.3 * std::sqrt(sums[0] / sums[2])), sums[1]) /
           progress_.merit;
    break;
  }
  state_.model.reset(std::isnormal(beta) ? 1 / beta : 1);
  state_.model_valid = true;
  ++state_.diagnostics.refreshes;
  progress_.age = 0;
  progress_.phase = Progress::Phase::directing;
}

Task<> LimitedRootSolver::learn(const Iteration& iteration) {
  Iteration whole = iteration;
  whole.residual = image_of(state_.current, image_);
  whole.wants_direction = true;
  whole.direction = direction_;
  for (Vector sums = storage_.begin(whole); !sums.empty(); sums = storage_.resume()) {
    co_await evaluator_.sum(sums);
  }
  state_.diagnostics.count(storage_.result());
  std::array<double, 2> squares = {dot(direction_, direction_), dot(state_.current.x, state_.current.x)};
  co_await evaluator_.sum(squares);
  progress_.length = std::sqrt(squares[0]);
  progress_.position = std::sqrt(squares[1]);
  progress_.phase = Progress::Phase::searching;
}

void LimitedRootSolver::give_up_model() {
  const bool hopeless = state_.context.plan.plain() || progress_.restarts++ >= most_restarts;
  progress_.phase = hopeless ? Progress::Phase::stalled : Progress::Phase::restarting;
  progress_.waited = 0;
}

// Li and Fukushima: the direction need not lead down, so the merit may rise by a share that is summable over
// the steps. Some step length is then always accepted, and the model learns from it.
Task<> LimitedRootSolver::search() {
  co_await evaluator_.permission();
  const Box& box = state_.context.box;
  const bool plain = state_.context.plan.plain();
  const double allowance = 1 / std::pow(static_cast<double>(1 + progress_.age), 2);
  double step_length = plain ? 1 : std::min(1.0, progress_.longest / progress_.length);
  for (int trial = 0; trial < (progress_.age == 0 || plain ? 30 : 8) && std::isnormal(progress_.length);
       ++trial) {
    evaluator_.release(state_.trial);
    for (Index j = 0; j < state_.n; ++j)
      state_.trial.x[j] = state_.current.x[j] + step_length * direction_[j];
    box.project(state_.trial.x);
    const Evaluation evaluation = co_await evaluate(state_.trial, trial_image_, true);
    const double ratio = evaluation.merit / progress_.merit;
    if (evaluation.meets_tolerance ||
        ratio <= (plain ? infinity : 1 + allowance - 1e-4 * step_length * step_length)) {
      co_await accept(step_length, evaluation);
      co_return;
    }
    // The minimum of the parabola through the squared merit at both ends, with the slope of a Newton step.
    step_length *=
        std::isnan(ratio) ? 0.25 : std::clamp(step_length / (ratio * ratio - 1 + 2 * step_length), 0.1, 0.5);
  }
  give_up_model();
}

// The old point is now the trial, and its arrays become s and y.
Task<> LimitedRootSolver::accept(double step_length, Evaluation evaluation) {
  Diagnostics& diagnostics = state_.diagnostics;
  diagnostics.rate = state_.trial.f / state_.current.f;
  diagnostics.step_norm = step_length * progress_.length;
  std::swap(state_.current, state_.trial);
  std::swap(image_, trial_image_);
  const Point before = state_.trial;
  evaluator_.release(state_.trial);
  const Iteration iteration{true, state_.trial.x, state_.trial.values, step_length};
  progress_.meets_tolerance = evaluation.meets_tolerance;
  if (!progress_.meets_tolerance) {
    subtract(state_.current.x, before.x, state_.trial.x);
    subtract(image_of(state_.current, image_), image_of(before, trial_image_), state_.trial.values);
    co_await learn(iteration);
  }
  // After a full step, y - Bs is the new F.
  diagnostics.dennis_more_ratio = step_length == 1 ? state_.current.f / diagnostics.step_norm : not_a_number;
  progress_.longest = std::max(100 * diagnostics.step_norm, progress_.position);
  progress_.merit = evaluation.merit;
  ++progress_.age;
  if (progress_.merit < 0.99 * progress_.milestone) {
    progress_.milestone = progress_.merit;
    progress_.waited = progress_.restarts = 0;
  } else if (++progress_.waited > 20 + 3 * state_.context.plan.layout.shape.memory &&
             !state_.context.plan.plain()) {
    give_up_model();
  }
  commit();
  co_await evaluator_.announce(state_.current);
}

double LimitedRootSolver::reach() const {
  const double size = std::max(progress_.start_size, progress_.position);
  return size > 0 ? std::min(1.0, size / std::sqrt(static_cast<double>(evaluator_.total_size()))) : 1;
}

// In the Euclidean norm, since only sums can be had across processes.
double LimitedRootSolver::relative_error() const {
  const double floor = floor_share * reach() * std::sqrt(static_cast<double>(evaluator_.total_size()));
  return progress_.length / (progress_.position + floor);
}

bool LimitedRootSolver::looks_solved() const {
  const double threshold = evaluator_.settings().residual_tolerance >= 0 ? 0.01 * epsilon : tight_error;
  return relative_error() <= threshold && relative_error() < progress_.confirm_below;
}

Task<Outcome> LimitedRootSolver::confirm() {
  const ConstVector given = state_.context.vectors().unknown_scale;
  const Neighbourhood near = state_.around(make_magnitudes(given, !given.empty(), reach(), floor_share));
  const bool stalled = progress_.phase == Progress::Phase::stalled;
  const double noise = evaluator_.settings().noise;
  // Its error is judged by norms, which leave single entries larger.
  constexpr double least_distance = 4 * probe_distance;
  const bool noisy = stalled && 30 * noise > least_distance;
  const double distance = noisy ? 30 * noise : least_distance;
  const bool confirmed = co_await within_variation(evaluator_, near, distance, marks_);
  // Far enough out, any F is small beside its own variation.
  const bool plausible =
      state_.current.f <= 1e-3 * progress_.start_norm || progress_.position <= 10 * progress_.start_size;
  if (confirmed && plausible) co_return noisy ? solved_to_noise(state_) : solved_to_precision(state_);
  progress_.confirm_below = 0.1 * relative_error();
  if (!stalled) co_return Outcome{};
  co_return Outcome{
      SECANT_STALLED,
      "the limited-memory method makes no progress; give it a preconditioner or more memory, or use a "
      "sparsity pattern or method=broyden"};
}

void LimitedRootSolver::archive(Archive& archive) {
  state_.archive_common(archive);
  committed_.archive(archive);
  if (committed_.phase != Progress::Phase::unevaluated && !committed_.meets_tolerance)
    archive.reals("limited.image", image_);
  if (committed_.phase == Progress::Phase::searching) archive.reals("limited.direction", direction_);
  if (!archive.restoring()) return;
  progress_ = committed_;
  if (!state_.model_valid && progress_.phase > Progress::Phase::first_matrix)
    progress_.phase = Progress::Phase::restarting;
}

}  // namespace secant
