#include "driver/lockstep/members.h"

#include "core/channel.h"

namespace secant {
namespace {

Matrix take_columns(Workspace& workspace, Index rows, Index count) {
  return {workspace.take(rows, count), rows, count};
}

bool differs_by_member(const Options& options, const OptionRow& row) {
  const Index length = Members::own_length(options, row);
  return length > 0 && options.vector(row).size() > length;
}

}  // namespace

Index Members::own_length(const Options& options, const OptionRow& row) {
  if (row.length == OptionLength::residuals) return options.values();
  return row.length == OptionLength::unknowns ? options.size() : 0;
}

Members::Members(Workspace& workspace, const Options& chosen, Index count)
    : options(chosen),
      starts(take_columns(workspace, chosen.size(), count)),
      x(take_columns(workspace, chosen.size(), count)),
      values(take_columns(workspace, chosen.values(), count)),
      f(workspace.take(count)),
      outcomes(workspace.take<std::int8_t>(count)),
      evaluations(workspace.take<Index>(count)),
      iterations(workspace.take<Index>(count)) {
  if (chosen.settings().final_covariance == Switch::off) return;
  standard_errors = take_columns(workspace, chosen.size(), count);
  covariances = take_columns(workspace, chosen.size() * chosen.size(), count);
}

bool Members::share_options() const {
  return std::ranges::none_of(option_table(),
                              [&](const OptionRow& row) { return differs_by_member(options, row); });
}

// The option batch concerns the members together.
Options Members::options_of(Index k) const {
  Options own = options;
  own.set_text(require_option("batch"), "default");
  for (const OptionRow& row : option_table()) {
    if (differs_by_member(options, row))
      own.set_vector(row, part(options.vector(row), k, own_length(options, row)));
  }
  return own;
}

Box Members::box_of(Index k) const {
  return {part(options.vectors().lower, k, options.size()), part(options.vectors().upper, k, options.size())};
}

Index Members::evaluation_budget() const {
  const std::int64_t budget = options.settings().max_evaluations;
  return budget >= 0 ? static_cast<Index>(budget) : default_budget(options.size());
}

Index Members::iteration_budget() const {
  const std::int64_t budget = options.settings().max_iterations;
  return static_cast<Index>(budget >= 0 ? budget : INT64_MAX);
}

void Members::begin(ConstVector x0) {
  copy(x0, starts.entries);
  std::ranges::fill(outcomes, unfinished);
  std::ranges::fill(evaluations, 0);
  std::ranges::fill(iterations, 0);
  fill(f, not_a_number);
  fill(standard_errors.entries, not_a_number);
  fill(covariances.entries, not_a_number);
  first_failure_ = count();
}

void Members::record_start(Index k) {
  copy(starts.column(k), x.column(k));
  box_of(k).project(x.column(k));
  fill(values.column(k), not_a_number);
}

void Members::conclude(Index k, int status, const char* message) {
  outcomes[k] = static_cast<std::int8_t>(status);
  if (status == SECANT_CONVERGED || status == SECANT_LIMIT || k > first_failure_) return;
  first_failure_ = k;
  failure_.format("%s", message);
}

int Members::outcome(Message& message) const {
  const auto failed = [](int status) { return status != SECANT_CONVERGED; };
  const auto k = static_cast<Index>(std::ranges::find_if(outcomes, failed) - outcomes.begin());
  if (k == count()) {
    message.format("converged: all %zu members have", count());
    return SECANT_CONVERGED;
  }
  message.format(
      "%td of %zu members have not converged; the first is number %zu: %.400s",
      std::ranges::count_if(outcomes, failed), count(), k,
      k == first_failure_ ? failure_.text() : "its budget is spent; raise it and call again to go on");
  return outcomes[k];
}

}  // namespace secant
