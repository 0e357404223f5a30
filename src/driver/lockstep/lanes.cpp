#include "driver/lockstep/lanes.h"

#include <utility>

#include "core/random.h"
#include "problem/box.h"

namespace secant {
namespace {

// The lanes are refilled once no more than one in so many is in use.
constexpr Index refill_divisor = 4;

}  // namespace

bool Lanes::serve(const Options& options) {
  const auto foreign = [&](const OptionRow& row) {
    return options.given(row) && !row.has(option_traits::lanes);
  };
  return options.kind() == ProblemKind::root && options.size() <= largest_lane_order &&
         std::ranges::none_of(option_table(), foreign);
}

Lanes::Lanes(Workspace& workspace, Members& members, Index most_lanes, const LaneKernel& kernel)
    : members_(members),
      kernel_(kernel),
      n_(members.options.size()),
      fields_(LaneField::count(n_)),
      capacity_(std::min(most_lanes, members.count())) {
  const Index room = (capacity_ + kernel.width - 1) / kernel.width * kernel.width;
  state_ = workspace.take(fields_, room);
  points_ = {workspace.take(n_, room), n_, room};
  replies_ = workspace.take(n_, room);
  weights_ = workspace.take(n_, LaneKernel::directions);
  owners_ = workspace.take<std::int64_t>(room);
  flagged_ = workspace.take<Index>(room + 1);
  for (const Vector array : {state_, points_.entries, replies_}) fill(array, 0);
  for (Index k = 0; k < weights_.size(); ++k) weights_[k] = random_weight(1 + k / n_, k % n_);
  if (members.options.settings().derivatives == Derivatives::none) return;
  jacobian_owners_ = workspace.take<std::int64_t>(capacity_);
  jacobian_points_ = workspace.take(n_, capacity_);
  jacobians_ = workspace.take(n_ * n_, capacity_);
}

void Lanes::begin() {
  in_use_ = flagged_count_ = next_member_ = 0;
  pending_ = Need::nothing;
  parked_.clear();
  resumed_.clear();
}

bool Lanes::next(Batch& batch) {
  const Need answered = std::exchange(pending_, Need::nothing);
  if (answered != Need::nothing) advance(answered == Need::jacobian);
  if (answered == Need::batch && ask_for_jacobians(batch)) return true;

  // The lanes in use stay at the front, so that their points are the batch.
  while (flagged_count_ > 0) {
    const Index lane = flagged_[--flagged_count_];
    retire(lane);
    move(--in_use_, lane);
  }
  // New members come in together, since a group whose lanes are in one phase skips the work of the others.
  const bool thinned = in_use_ <= capacity_ / refill_divisor;
  while (thinned && in_use_ < capacity_ && refill(in_use_)) ++in_use_;
  if (in_use_ == 0) return false;
  pending_ = Need::batch;
  batch = {pending_, owners_.first(in_use_), points_.entries.first(in_use_ * n_),
           replies_.first(in_use_ * n_)};
  return true;
}

void Lanes::advance(bool jacobians) {
  for (Index k = 0, given = 0; jacobians && k < flagged_count_; ++k) {
    if (field(flagged_[k], LaneField::phase) != LanePhase::jacobian) continue;
    for (Index entry = 0; entry < n_ * n_; ++entry)
      field(flagged_[k], LaneField::of(LaneField::matrix, n_) + entry) = jacobians_[given++];
  }
  const Settings& settings = members_.options.settings();
  flagged_count_ =
      kernel_.advance({.n = n_,
                       .lanes = in_use_,
                       .state = state_.data(),
                       .points = points_.entries.data(),
                       .replies = jacobians ? nullptr : replies_.data(),
                       .weights = weights_.data(),
                       .supplied = !jacobians_.empty(),
                       .confirms = !settings.has_tolerance(),
                       .tolerance = settings.residual_tolerance >= 0 ? settings.residual_tolerance : 0,
                       .most_evaluations = static_cast<double>(members_.evaluation_budget()),
                       .most_iterations = static_cast<double>(members_.iteration_budget()),
                       .flagged = flagged_.data()});
}

bool Lanes::ask_for_jacobians(Batch& batch) {
  Index count = 0;
  for (Index k = 0; !jacobians_.empty() && k < flagged_count_; ++k) {
    const Index lane = flagged_[k];
    if (field(lane, LaneField::phase) != LanePhase::jacobian) continue;
    for (Index j = 0; j < n_; ++j)
      jacobian_points_[count * n_ + j] = field(lane, LaneField::of(LaneField::x, n_) + j);
    jacobian_owners_[count++] = owners_[lane];
  }
  if (count == 0) return false;
  pending_ = Need::jacobian;
  batch = {pending_, jacobian_owners_.first(count), jacobian_points_.first(count * n_),
           jacobians_.first(count * n_ * n_)};
  return true;
}

void Lanes::record(Index lane) {
  const auto k = static_cast<Index>(owners_[lane]);
  for (Index j = 0; j < n_; ++j) {
    members_.x(j, k) = field(lane, LaneField::of(LaneField::x, n_) + j);
    members_.values(j, k) = field(lane, LaneField::of(LaneField::f, n_) + j);
  }
  const double length = norm(members_.values.column(k));
  members_.f[k] = length < infinity ? length : not_a_number;
  members_.evaluations[k] = static_cast<Index>(field(lane, LaneField::evaluations));
  members_.iterations[k] = static_cast<Index>(field(lane, LaneField::iterations));
}

void Lanes::record_all() {
  if (pending_ == Need::batch) advance(false);
  for (Index lane = 0; lane < in_use_; ++lane) {
    if (field(lane, LaneField::evaluations) > 0) record(lane);
  }
}

void Lanes::retire(Index lane) {
  record(lane);
  const double phase = field(lane, LaneField::phase);
  if (phase == LanePhase::given_up) return;
  members_.outcomes[static_cast<Index>(owners_[lane])] =
      phase == LanePhase::converged ? SECANT_CONVERGED : SECANT_LIMIT;
  if (phase != LanePhase::converged) park(lane);
}

// Saves the lane of a member whose budget is spent, so that it can resume. If memory runs out, it cannot.
void Lanes::park(Index lane) {
  const Index first = parked_.size();
  try {
    parked_.resize(first + 1 + n_ + fields_);
  } catch (const std::bad_alloc&) {
    return;
  }
  parked_[first] = static_cast<double>(owners_[lane]);
  copy(point(lane), Vector(parked_).subspan(first + 1));
  for (Index which = 0; which < fields_; ++which) parked_[first + 1 + n_ + which] = field(lane, which);
}

bool Lanes::spent(Index lane) const {
  return field(lane, LaneField::evaluations) >= static_cast<double>(members_.evaluation_budget()) ||
         (field(lane, LaneField::iterations) >= static_cast<double>(members_.iteration_budget()) &&
          field(lane, LaneField::phase) != LanePhase::confirmation);
}

bool Lanes::refill(Index lane) {
  while (!resumed_.empty()) {
    const ConstVector saved = ConstVector(resumed_).last(1 + n_ + fields_);
    owners_[lane] = static_cast<std::int64_t>(saved[0]);
    copy(saved.subspan(1, n_), point(lane));
    for (Index which = 0; which < fields_; ++which) field(lane, which) = saved[1 + n_ + which];
    resumed_.resize(resumed_.size() - saved.size());
    if (spent(lane)) {
      park(lane);
      continue;
    }
    members_.outcomes[static_cast<Index>(owners_[lane])] = Members::unfinished;
    return true;
  }
  if (members_.evaluation_budget() == 0) {
    // The members that wait for their start stay with the lanes, and so must not look unfinished to the pool.
    for (Index k = next_member_; k < members_.count(); ++k) {
      members_.record_start(k);
      members_.outcomes[k] = SECANT_LIMIT;
    }
    return false;
  }
  if (next_member_ == members_.count()) return false;

  const Index k = next_member_++;
  const Box box = members_.box_of(k);
  members_.outcomes[k] = Members::unfinished;
  owners_[lane] = static_cast<std::int64_t>(k);
  for (const Index which : {LaneField::phase, LaneField::evaluations, LaneField::iterations})
    field(lane, which) = 0;
  for (Index j = 0; j < n_; ++j) {
    field(lane, LaneField::of(LaneField::lower, n_) + j) = box.clamp(j, -infinity);
    field(lane, LaneField::of(LaneField::upper, n_) + j) = box.clamp(j, infinity);
    points_(j, lane) = box.clamp(j, members_.starts(j, k));
  }
  return true;
}

void Lanes::move(Index from, Index to) {
  owners_[to] = owners_[from];
  for (Index j = 0; j < n_; ++j) points_(j, to) = points_(j, from);
  for (Index which = 0; which < fields_; ++which) field(to, which) = field(from, which);
}

}  // namespace secant
