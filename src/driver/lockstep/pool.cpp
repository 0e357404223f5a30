#include "driver/lockstep/pool.h"

#include "fits/fitter.h"

namespace secant {
namespace {

// The solvers at work take at most about so much memory, and so do those that a budget has stopped.
constexpr Index most_bytes = Index{256} << 20U;

bool wants_matrix(Need kind) { return kind == Need::jacobian || kind == Need::hessian; }

std::int64_t rest_of(Index budget, Index spent) {
  return static_cast<std::int64_t>(budget - std::min(budget, spent));
}

}  // namespace

Pool::Pool(Workspace& workspace, Members& members, std::shared_ptr<const Pattern> pattern, Index most_solvers)
    : members_(members), pattern_(std::move(pattern)), shared_options_(members.share_options()) {
  const Options options = members.options_of(0);
  const Plan plan = make_plan(options, pattern_, {});
  auto first = std::make_unique<Run>(options, plan);
  first->reconfigure(options, plan);
  slots_.resize(
      std::clamp<Index>(most_bytes / first->workspace_bytes(), 1, std::min(most_solvers, members.count())));
  const Index entries = pattern_ ? pattern_->triplets() : options.values() * options.size();
  const bool matrices = options.settings().derivatives >= traits_of(options.kind()).matrix_order;
  asking_ = workspace.take<Index>(slots_.size());
  owners_ = workspace.take<std::int64_t>(slots_.size());
  points_ = workspace.take(options.size(), slots_.size());
  replies_ = workspace.take(std::max(first->problem().batch_width(), matrices ? entries : 0), slots_.size());
  slots_[0].run = std::move(first);
}

void Pool::begin() {
  for (Slot& slot : slots_) slot.busy = false;
  parked_.clear();
  resumed_ = next_member_ = pending_ = 0;
}

void Pool::resume() {
  resumed_ = parked_.size();
  next_member_ = 0;
}

bool Pool::next(Batch& batch) {
  take_reply();
  for (Slot& slot : slots_) settle(slot);
  return gather(true, batch) || gather(false, batch);
}

void Pool::take_reply() {
  for (Index k = 0; k < pending_; ++k) {
    Run& run = *slots_[asking_[k]].run;
    const ConstVector reply = replies_.subspan(k * width_, width_);
    const Need kind = run.channel().request().kind;
    const bool has_value = kind == Need::value || kind == Need::gradient;
    run.problem().answer(has_value ? reply[0] : 0, reply.subspan(has_value ? 1 : 0));
  }
  pending_ = 0;
}

// Works until the slot has a request, or no member is left for it.
void Pool::settle(Slot& slot) {
  while (slot.busy || refill(slot)) {
    Problem& problem = slot.run->problem();
    slot.run->advance();
    const Need kind = slot.run->channel().request().kind;
    if (slot.run->ended()) {
      finish(slot);
    } else if (slot.run->channel().spent_budget() != nullptr) {
      park(slot);
    } else if (kind == problem.evaluation_kind() || wants_matrix(kind)) {
      return;
    } else {
      problem.answer(0, {});
      if (kind == Need::memory) throw std::bad_alloc();
    }
  }
}

bool Pool::gather(bool matrices, Batch& batch) {
  const Index n = members_.options.size();
  Need kind = Need::batch;
  for (Index k = 0; k < slots_.size(); ++k) {
    if (!slots_[k].busy) continue;
    Run& run = *slots_[k].run;
    const Request& request = run.channel().request();
    if (wants_matrix(request.kind) != matrices) continue;
    if (matrices) kind = request.kind;
    width_ = matrices ? request.reply.size() : run.problem().batch_width();
    run.channel().issue();
    copy(request.x, points_.subspan(pending_ * n));
    owners_[pending_] = static_cast<std::int64_t>(slots_[k].member);
    asking_[pending_++] = k;
  }
  batch = {kind, owners_.first(pending_), points_.first(pending_ * n), replies_.first(pending_ * width_)};
  return pending_ > 0;
}

bool Pool::refill(Slot& slot) {
  if (resumed_ > 0) {
    std::swap(parked_[--resumed_], parked_.back());
    slot = std::move(parked_.back());
    parked_.pop_back();
    adopt_options(slot);
    return true;
  }
  const auto rest = members_.outcomes.subspan(next_member_);
  next_member_ += static_cast<Index>(std::ranges::find(rest, Members::unfinished) - rest.begin());
  if (next_member_ == members_.count()) return false;
  start(slot, next_member_, true);
  ++next_member_;
  return true;
}

void Pool::start(Slot& slot, Index member, bool from_start) {
  if (!slot.run || !shared_options_) {
    const Options options = members_.options_of(member);
    const Plan plan = make_plan(options, pattern_, {});
    if (!slot.run || !slot.run->fits(plan)) slot.run = std::make_unique<Run>(options, plan);
    slot.run->reconfigure(options, plan);
  }
  slot.member = member;
  slot.busy = true;
  slot.from_start = from_start;
  slot.earlier_f = members_.f[member];
  slot.earlier = {.evaluations = members_.evaluations[member], .iterations = members_.iterations[member]};
  adopt_options(slot);
  slot.run->begin((from_start ? members_.starts : members_.x).column(member));
}

void Pool::adopt_options(const Slot& slot) const {
  Options rest = members_.options;
  rest.set_integer(max_evaluations_, rest_of(members_.evaluation_budget(), slot.earlier.evaluations));
  rest.set_integer(max_iterations_, rest_of(members_.iteration_budget(), slot.earlier.iterations));
  for (const OptionRow& row : option_table()) {
    if (row.has(option_traits::immediate)) slot.run->adopt(row, rest);
  }
}

void Pool::adopt_options() {
  for (const Slot& slot : slots_) {
    if (slot.busy) adopt_options(slot);
  }
}

void Pool::record(const Slot& slot, bool even_if_worse) {
  const Index k = slot.member;
  const Problem& problem = slot.run->problem();
  const Point& best = problem.best();
  members_.evaluations[k] = slot.earlier.evaluations + problem.counts().evaluations;
  members_.iterations[k] = slot.earlier.iterations + problem.counts().iterations;
  if (!even_if_worse && !std::isnan(slot.earlier_f) && !(best.f <= slot.earlier_f)) return;
  copy(best.x, members_.x.column(k));
  fill(members_.values.column(k), not_a_number);
  if (best.has_values && !std::isnan(best.f)) copy(best.values, members_.values.column(k));
  members_.f[k] = problem.reported_f(best);
}

void Pool::record_all() {
  take_reply();
  for (const Slot& slot : slots_) {
    if (!slot.busy) continue;
    record(slot, false);
    members_.outcomes[slot.member] = Members::unfinished;
  }
}

// A member is solved from its start, as it would be on its own. If that fails at a worse point than the lanes
// had reached, it is solved again from that point, so that the outcome describes the point that is returned.
void Pool::finish(Slot& slot) {
  const Index k = slot.member;
  const Outcome outcome = slot.run->outcome();
  const bool surpassed = slot.earlier_f < slot.run->problem().best().f;
  const bool again =
      surpassed && slot.from_start && !outcome.success() && outcome.status != SECANT_BAD_DERIVATIVE;
  record(slot, !again);
  if (again) return start(slot, k, false);

  const auto* fitter = dynamic_cast<const Fitter*>(&slot.run->solver());
  if (fitter != nullptr && fitter->summary().has_covariance()) {
    copy(fitter->summary().standard_errors(), members_.standard_errors.column(k));
    copy(fitter->summary().covariance(), members_.covariances.column(k));
  }
  members_.conclude(k, outcome.status, outcome.message);
  slot.busy = false;
}

// The solver itself is kept, so that it can go on as if it had never stopped.
void Pool::park(Slot& slot) {
  record(slot, false);
  const Index member = slot.member;
  if (parked_.size() * slot.run->workspace_bytes() <= most_bytes) parked_.push_back(std::exchange(slot, {}));
  members_.outcomes[member] = SECANT_LIMIT;
  slot.busy = false;
}

}  // namespace secant
