#include "derivatives/differences.h"

namespace secant {
namespace {

// A change under this many times the noise gives a quotient with fewer than three digits.
constexpr double visible_change = 1e3;
// In a noisy function no good step does that, so a tenth of the change that such a step brings is enough,
// but never fewer errors than this.
constexpr double expected_fraction = 0.1;
constexpr double least_visible_change = 3;
// However noisy the function, a change by this fraction of it is visible.
constexpr double most_visible_change = 0.1;
// A step whose change is not visible grows by this factor, a few times at most.
constexpr double step_growth = 1e4;
constexpr unsigned char most_attempts = 6;
// A step relative to anything smaller would be a subnormal number.
constexpr double least_size = 1e-290;

}  // namespace

Differences::Differences(Workspace& workspace, Problem& problem, const Pattern* pattern, Index batch)
    : Routine(problem), columns_(workspace.take<Column>(problem.size())) {
  if (pattern != nullptr) colouring_.emplace(*pattern);
  const Index slots = std::min(batch, groups());
  points_ = {workspace.take(problem.size(), slots), problem.size(), slots};
  replies_ = workspace.take(options().values() + 1, slots);
  slot_groups_ = workspace.take<Index>(slots);
}

template <class Visit>
void Differences::for_open_columns(Index group, Visit visit) {
  std::span<const Index> members(&group, 1);
  if (grouped_) members = colouring_->group(group);
  if (zeros_ != nullptr) members = zeros_->group(group);
  for (const Index j : members) {
    if (columns_[j].phase != Phase::done) visit(j);
  }
}

Request Differences::single_request() {
  const Need kind = problem_.evaluation_kind();
  const Vector reply = replies_.first(problem_.batch_width());
  if (kind == Need::residual) return {.kind = kind, .x = points_.column(0), .reply = reply};
  reply[0] = not_a_number;
  return {.kind = kind, .x = points_.column(0), .reply = reply.subspan(1), .f = reply.data()};
}

// The step is the exact distance between two floating-point numbers inside the box.
void Differences::aim(const DifferenceJob& job, Index j, double step) {
  const double x = job.at->x[j];
  Column& column = columns_[j];
  column.trial = box().clamp(j, x + step) - x;
  if (column.trial == 0 || column.trial == column.step) column.phase = Phase::done;
}

Task<bool> Differences::fill(const DifferenceJob& job) {
  const ConstVector x = job.at->x;
  const LengthScales& lengths = problem_.lengths();
  grouped_ = job.out.pattern != nullptr;
  zeros_ = job.zeros;
  // These steps balance the noise against the error of the formula.
  relative_step_ = job.central ? std::cbrt(job.noise) : std::sqrt(job.noise);
  for (Index j = 0; j < x.size(); ++j) {
    columns_[j] = {0, 0, Phase::first, 0, false};
    const double size = std::max({std::abs(x[j]), job.typical[j], least_size});
    double step = !job.steps.empty() && job.steps[j] > 0 ? job.steps[j] : relative_step_ * size;
    if (lengths.measured(j) && (job.steps.empty() || job.steps[j] == 0))
      step = difference_step(x[j], lengths.limit(j, x[j], size), job.noise, job.central);
    aim(job, j, box().fit(j, x[j], std::copysign(step, x[j])));
  }
  secant::fill(job.curvatures, not_a_number);
  for (Index slot = 0; slot < points_.columns; ++slot) copy(x, points_.column(slot));

  const Index group_count = grouped_ ? colouring_->groups() : zeros_ != nullptr ? zeros_->groups() : x.size();
  const Index width = problem_.batch_width();
  // Each round probes the columns that are still open. Most close in the first.
  for (Index probes = 1; std::exchange(probes, 0) > 0;) {
    for (Index group = 0; group < group_count;) {
      const Index count = place_probes(job, group, group_count);
      if (count == 0) break;
      bool usable = true;
      if (settings().batch == 1) {
        const Request request = single_request();
        const bool answered = co_await problem_.ask(request);
        usable = answered;
      }
      for (Index done = 0; settings().batch > 1 && done < count; done += problem_.issued()) {
        const Request request{.kind = Need::batch,
                              .x = points_.entries.subspan(done * x.size(), (count - done) * x.size()),
                              .reply = replies_.subspan(done * width, (count - done) * width),
                              .count = count - done};
        co_await problem_.ask(request);
      }
      for (Index slot = 0; slot < count; ++slot) {
        const ConstVector reply = replies_.subspan(slot * width, width);
        take_reply(job, slot, settings().batch == 1 ? usable : all_finite(reply), reply);
      }
      probes += count;
    }
  }
  co_return finish(job);
}

// Fills the slots with the next groups that have open columns, and returns how many it filled.
Index Differences::place_probes(const DifferenceJob& job, Index& group, Index group_count) {
  Index count = 0;
  for (; group < group_count && count < points_.columns; ++group) {
    bool open = false;
    for_open_columns(group, [&](Index j) {
      points_(j, count) = box().clamp(j, job.at->x[j] + columns_[j].trial);
      open = true;
    });
    if (open) slot_groups_[count++] = group;
  }
  return count;
}

void Differences::take_reply(const DifferenceJob& job, Index slot, bool usable, ConstVector reply) {
  const ConstVector base = job.of_value ? ConstVector(&job.at->f, 1) : job.at->values;
  const ConstVector probed = job.of_value ? reply.first(1) : reply.last(base.size());
  for_open_columns(slot_groups_[slot], [&](Index j) {
    points_(j, slot) = job.at->x[j];
    if (!usable) {
      retry_after_failure(job, j);
    } else if (columns_[j].phase == Phase::first) {
      take_first(job, j, base, probed);
    } else {
      take_second(job, j, base, probed);
    }
  });
}

void Differences::take_first(const DifferenceJob& job, Index j, ConstVector base, ConstVector probed) {
  Column& column = columns_[j];
  column.step = column.trial;
  const double reciprocal = 1 / column.step;
  job.out.for_column(j, [&](Index i, double& entry) { entry = (probed[i] - base[i]) * reciprocal; });

  const double size = size_used(j);
  const double errors =
      std::clamp(expected_fraction / std::sqrt(job.noise), least_visible_change, visible_change);
  const double least = std::min(most_visible_change, errors * job.noise);
  const bool may_grow =
      !problem_.lengths().measured(j) && size < 0.5 * job.largest_size && ++column.attempts < most_attempts;
  const auto visible = [&](Index i) {
    return std::abs(probed[i] - base[i]) > least * std::abs(base[i]) &&
           (zeros_ == nullptr || zeros_->has(i, j));
  };
  if (may_grow && !job.out.any_row(j, visible)) {
    // The step is below the resolution of the function, so it is tried again longer: at least as long as it
    // would be for x = 1, but otherwise no longer than the size that it was relative to.
    const double larger =
        std::min(job.largest_size, std::max(1.0, std::min(step_growth, 1 / relative_step_) * size));
    aim(job, j, box().fit(j, job.at->x[j], std::copysign(relative_step_ * larger, column.step)));
    column.grown = true;
    if (column.phase == Phase::first) return;
  }
  finish_first(job, j);
}

// A central formula goes on to the other side, or at a bound to a second point on the same side.
void Differences::finish_first(const DifferenceJob& job, Index j) {
  Column& column = columns_[j];
  column.phase = job.central ? Phase::second : Phase::done;
  column.attempts = 0;
  if (job.central)
    aim(job, j, box().contains(j, job.at->x[j] - column.step) ? -column.step : 0.5 * column.step);
}

// Quotients d and e for the steps h and k have errors in proportion to h and k, so (k d - h e) / (k - h) is
// of second order.
void Differences::take_second(const DifferenceJob& job, Index j, ConstVector base, ConstVector probed) {
  Column& column = columns_[j];
  const double weight = column.trial / (column.trial - column.step);
  double second_difference = 0;
  job.out.for_column(j, [&](Index i, double& entry) {
    const double second = (probed[i] - base[i]) / column.trial;
    if (!job.curvatures.empty())
      second_difference = job.of_value ? second - entry : hypotenuse(second_difference, second - entry);
    entry = weight * entry + (1 - weight) * second;
  });
  if (!job.curvatures.empty()) job.curvatures[j] = 2 * second_difference / (column.trial - column.step);
  column.phase = Phase::done;
}

// Tries the other side, and then both sides nearer by.
void Differences::retry_after_failure(const DifferenceJob& job, Index j) {
  Column& column = columns_[j];
  ++column.attempts;
  if (column.phase == Phase::second) {
    if (column.attempts > 2) column.phase = Phase::done;
    aim(job, j, column.trial * column.step < 0 ? 0.5 * column.step : 0.5 * column.trial);
  } else if (column.step != 0) {
    finish_first(job, j);
  } else {
    if (column.attempts > most_attempts) column.phase = Phase::done;
    aim(job, j, box().fit(j, job.at->x[j], column.trial * (column.attempts % 2 == 1 ? -1 : -0.1)));
  }
}

bool Differences::finish(const DifferenceJob& job) {
  bool any_probed = false;
  bool any_failed = false;
  for (Index j = 0; j < columns_.size(); ++j) {
    any_probed = any_probed || columns_[j].step != 0;
    any_failed = any_failed || (columns_[j].step == 0 && columns_[j].attempts > 0);
    if (columns_[j].step == 0) secant::fill(job.out.column(j), 0);
  }
  if (grouped_) {
    for (const Index i : colouring_->mirrored_rows()) {
      job.out.for_column(i, [&](Index j, double entry) {
        if (!colouring_->mirrored(j)) job.out.entries[job.out.pattern->find(i, j)] = entry;
      });
    }
  }
  if (zeros_ != nullptr) zeros_->restrict(job.out.dense());
  complete_ = !any_failed;
  return any_probed || !any_failed;
}

}  // namespace secant
