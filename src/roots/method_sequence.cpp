#include "roots/method_sequence.h"

#include "core/memory_limit.h"
#include "core/single.h"
#include "linalg/sparse_factors.h"
#include "roots/limited/limited_root_method.h"
#include "roots/matrix/matrix_root_method.h"

namespace secant {
namespace {

// A solve has to lower |F| by about so many digits. A method is slow if those that are left, at the price of
// the present one, would cost more than the next method: some 80 evaluations, and any group testing.
constexpr double digit = 0.1;
constexpr double digits_to_gain = 13;
constexpr Index successor_cost = 80;
// A successor goes on from the best point if |F| has fallen to this fraction there. Otherwise the start says
// more of the sizes of the unknowns than a few rough steps from it do.
constexpr double progress_to_keep = 1e-3;
// Group testing may take twice its estimate, but no more than this, nor half a dense Jacobian.
constexpr Index overrun = 2;
constexpr Index most_probes = 3000;
// A pattern that keeps growing is given up. Contradictions that bring no new entry come from kinks or noise,
// and are soon ignored.
constexpr Index most_detections = 8;
constexpr Index most_false_alarms = 2;

// In the order of MethodSequence::Tier.
constexpr std::array<Attempt, 3> tiers = {{{"first"}, {"krylov"}, {"sparse"}}};

std::unique_ptr<RootMethod> make_method(Workspace& workspace, Problem& problem, const Plan& plan) {
  if (plan.layout.family == Family::limited)
    return std::make_unique<LimitedRootMethod>(workspace, problem, plan.layout);
  return std::make_unique<MatrixRootMethod>(workspace, problem, plan);
}

// Null for want of memory: the search then goes on with the method that it has.
template <class T, class... Arguments>
std::unique_ptr<T> try_to_make(Arguments&&... arguments) {
  try {
    return std::make_unique<T>(std::forward<Arguments>(arguments)...);
  } catch (...) {
    rethrow_unless_out_of_memory();
  }
  return nullptr;
}

}  // namespace

MethodSequence::Successor::Successor(Problem& problem, Plan chosen)
    : plan(std::move(chosen)), method(make_method(workspace, problem, plan)) {
  method->configure(plan);
}

MethodSequence::MethodSequence(Workspace& workspace, Problem& problem, const Plan& plan)
    : Routine(problem),
      first_plan_(plan),
      adapts_(plan.layout.adaptation.probes || plan.layout.adaptation.krylov),
      first_(make_method(workspace, problem, plan)),
      restarts_(workspace, problem, tiers, adapts_ ? Restarts::Keeps::values : Restarts::Keeps::nothing) {}

// The sparse method if there is a pattern, and otherwise Newton-Krylov.
Plan MethodSequence::plan_successor(const std::shared_ptr<const Pattern>& pattern) const {
  Plan plan = pattern ? *first_plan_.sparse_successor : *first_plan_.krylov_successor;
  plan.layout.shape.pattern = pattern;
  return plan;
}

ModelCounts MethodSequence::counts() const {
  const ModelCounts& now = method().model().counts;
  const ModelCounts& before = retired_;
  return {before.refreshes + now.refreshes, before.skipped_updates + now.skipped_updates,
          before.damped_updates + now.damped_updates};
}

void MethodSequence::configure() {
  first_->configure(first_plan_);
  if (!successor_) return;
  successor_->plan = plan_successor(successor_->plan.layout.shape.pattern);
  successor_->method->configure(successor_->plan);
}

// initial=previous keeps the method with its matrix, and so a pattern need not be detected again.
void MethodSequence::begin(const Point& x0) {
  const bool warm = settings().initial == Initial::previous && method().model().valid;
  if (!warm) successor_.reset();
  const Index kept = successor_ ? restarts_.number() : 0;
  restarts_.begin(x0);
  restarts_.enter(kept);
  state_ = {.handed_over = successor_ != nullptr,
            .detections = warm ? std::min<Index>(state_.detections, 1) : 0};
  retired_ = {};
  method().begin(x0);
}

void MethodSequence::observe_start(const Point& x0) {
  restarts_.record_start(x0);
  count_digits_from(x0);
}

void MethodSequence::count_digits_from(const Point& point) {
  state_.digits = StagnationMonitor(point.f);
  state_.evaluations = problem_.counts().evaluations;
  state_.slow = false;
}

void MethodSequence::observe_step() {
  if (!adapts_) return;
  const Index evaluations = problem_.counts().evaluations;
  state_.digits.spend(static_cast<double>(evaluations - std::exchange(state_.evaluations, evaluations)));
  state_.digits.observe(problem_.best().f, digit);
  const double digits_left = std::max(1.0, digits_to_gain + std::log10(state_.digits.level() / start().f));
  state_.slow =
      digits_left * state_.digits.work() >= static_cast<double>(successor_cost + state_.postponed_cost);
}

bool MethodSequence::probes_at_start() const {
  return adaptation().probes &&
         (settings().detect_pattern == Choice::on || first_plan_.layout.family == Family::dense);
}

bool MethodSequence::wants_change() const {
  const bool failing = state_.slow || method().readiness() == RootMethod::Readiness::stalled;
  switch (tier()) {
    case Tier::first:
      return (probes_at_start() && state_.detections == 0) ||
             (adaptation().krylov && !state_.handed_over && failing);
    case Tier::krylov: return state_.postponed_cost > 0 && failing;
    case Tier::sparse:
      return method().contradicts_pattern() && state_.false_alarms < most_false_alarms &&
             counts().refreshes != state_.cleared_jacobian;
  }
  return false;
}

// A slow limited-memory method calls only for the cheap guess, since Newton-Krylov may well beat the rest.
Index MethodSequence::detection_budget() const {
  if (settings().detect_pattern == Choice::on) return std::max(most_probes, problem_.size());
  if (tier() == Tier::first && !probes_at_start()) return 0;
  const Index most = std::min(most_probes, problem_.size() / 2);
  return tier() == Tier::krylov ? std::min(most, overrun * state_.postponed_cost) : most;
}

Task<Detection> MethodSequence::detect(const Point& current) {
  const bool failed_already = tier() == Tier::first && state_.detections > 0;
  if (!adaptation().probes || failed_already || state_.detections >= most_detections) co_return Detection{};
  if (!detector_) detector_ = try_to_make<Detector>(problem_);
  if (!detector_) co_return Detection{};
  const bool progressed = detected() != nullptr || current.f <= progress_to_keep * start().f;
  const DetectionJob job{progressed ? current.x : start().x, detected(), state_.detections,
                         detection_budget()};
  const Detection found = co_await detector_->detector.detect(job);
  co_return found;
}

std::unique_ptr<MethodSequence::Successor> MethodSequence::try_successor(
    const std::shared_ptr<const Pattern>& pattern) const {
  return try_to_make<Successor>(problem_, plan_successor(pattern));
}

// A new pattern is preferred, and then Newton-Krylov. If there is neither, a contradicted pattern gives way
// to the first method, and any other method goes on.
Task<> MethodSequence::change(Point& current, Point& trial) {
  co_await problem_.permission();
  const bool at_start = probes_at_start() && state_.detections == 0;
  const Detection found = co_await detect(current);
  const bool false_alarm =
      detected() != nullptr && found.pattern && found.pattern->entries() == detected()->entries();
  std::unique_ptr<Successor> next = found.pattern && !false_alarm ? try_successor(found.pattern) : nullptr;
  const Tier to = next ? Tier::sparse : Tier::krylov;
  const bool krylov_is_next = adaptation().krylov && !at_start && tier() != Tier::krylov;
  if (krylov_is_next && !next && !false_alarm) next = try_successor(nullptr);
  // Every process must take the same method.
  double lacking = next ? 0 : 1;
  co_await problem_.sum(single(lacking));

  ++state_.detections;
  state_.handed_over = !at_start;
  state_.postponed_cost = tier() == Tier::first && !probes_at_start() ? found.postponed_cost : 0;
  if (false_alarm) {
    ++state_.false_alarms;
    state_.cleared_jacobian = counts().refreshes;
  } else if (lacking == 0) {
    hand_over(to, std::move(next), current, trial);
  } else if (tier() == Tier::sparse) {
    hand_over(Tier::first, nullptr, current, trial);
  }
}

void MethodSequence::hand_over(Tier to, std::unique_ptr<Successor> next, Point& current, Point& trial) {
  if (tier() != Tier::sparse) {
    restarts_.place(problem_.best().f <= progress_to_keep * start().f ? Origin::best : Origin::start, current,
                    trial);
    std::swap(current, trial);
  }
  retired_ = counts();
  restarts_.enter(static_cast<Index>(to));
  successor_ = std::move(next);
  method().take_over(current);
  count_digits_from(current);
}

void MethodSequence::archive_pattern(Archive& archive) {
  const Index n = problem_.size();
  const Pattern* saved = detected();
  Index count = saved != nullptr ? saved->triplets() : 0;
  archive.count("detection.entries", count, INT32_MAX);
  require_memory(static_cast<double>(count) * 3 * sizeof(std::int64_t));
  std::vector<std::int64_t> triplets(2 * count);
  const std::span<std::int64_t> rows = std::span(triplets).first(count);
  const std::span<std::int64_t> columns = std::span(triplets).last(count);
  if (saved != nullptr) saved->list_triplets(rows, columns);
  std::vector<std::int32_t> narrow(triplets.begin(), triplets.end());
  archive.integers("detection.triplets", narrow, 0, static_cast<std::int32_t>(n - 1));
  if (!archive.restoring()) return;
  std::ranges::copy(narrow, triplets.begin());
  const auto pattern = std::make_shared<const Pattern>(n, rows, columns, 0, false);
  require_structural_rank(*pattern);
  successor_ = std::make_unique<Successor>(problem_, plan_successor(pattern));
}

void MethodSequence::archive(Archive& archive, const Point& current, bool started) {
  if (!adapts_) return method().archive(archive, started);
  archive.scope("sequence", [&] {
    restarts_.archive(archive);
    archive.count("refreshes", retired_.refreshes);
    archive.count("skipped_updates", retired_.skipped_updates);
    archive.count("damped_updates", retired_.damped_updates);
  });
  if ((tier() == Tier::sparse && !adaptation().probes) || (tier() == Tier::krylov && !adaptation().krylov))
    throw Error(SECANT_ERROR_VALUE, "its plan does not allow the method that it has passed to");
  if (tier() == Tier::sparse) archive_pattern(archive);
  if (tier() == Tier::krylov && archive.restoring())
    successor_ = std::make_unique<Successor>(problem_, plan_successor(nullptr));
  if (successor_ && archive.restoring()) method().take_over(current);
  const bool read = archive.section("sequence", 1, [&] {
    archive.flag("handed_over", state_.handed_over);
    archive.count("detections", state_.detections);
    archive.count("postponed_cost", state_.postponed_cost);
    archive.count("false_alarms", state_.false_alarms);
    archive.count("cleared_jacobian", state_.cleared_jacobian);
    state_.digits.archive(archive, "digits");
    archive.count("evaluations", state_.evaluations);
    archive.flag("slow", state_.slow);
  });
  if (!read) {
    state_ = {.handed_over = successor_ != nullptr, .detections = successor_ ? 1U : 0U};
    count_digits_from(current);
  }
  method().archive(archive, started);
}

}  // namespace secant
