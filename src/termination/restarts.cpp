#include "termination/restarts.h"

#include "core/error.h"
#include "core/text.h"

namespace secant {

Restarts::Restarts(Workspace& workspace, Problem& problem, std::span<const Attempt> attempts, Keeps keeps)
    : Routine(problem), attempts_(attempts), keeps_(keeps) {
  if (keeps == Keeps::values) start_ = problem.make_point(workspace);
  if (keeps == Keeps::x) start_.x = workspace.take(problem.size());
}

void Restarts::begin(const Point& start) {
  number_ = 0;
  record_start(start);
}

void Restarts::record_start(const Point& start) {
  if (keeps_ != Keeps::nothing) problem_.assign(start_, keeps_ == Keeps::x ? Point{start.x, {}} : start);
}

bool Restarts::has_spent(double fraction) const {
  const auto budget = static_cast<double>(default_budget(problem_.total_size()));
  return static_cast<double>(problem_.counts().evaluations) / budget > fraction;
}

void Restarts::place(Origin origin, const Point& current, Point& trial) {
  problem_.assign(trial, box().limits_steps() ? current : origin == Origin::best ? problem_.best() : start_);
}

Task<bool> Restarts::move_to(Point& current, Point& trial) {
  if (!trial.has_values) {
    if (box().limits_steps()) co_return false;
    co_await problem_.permission();
    const bool usable = co_await problem_.evaluate(trial);
    if (!usable || !std::isfinite(trial.f)) co_return false;
  }
  std::swap(current, trial);
  co_return true;
}

// The attempt goes by its name, so that a later release may add attempts of other names or change their
// order. To remove one, or to put another of the same name before it, takes a migration.
void Restarts::archive(Archive& archive) {
  if (keeps_ != Keeps::nothing) problem_.archive_point(archive, "start", start_);
  if (keeps_ == Keeps::x) start_.has_values = false;
  std::string_view saved = name();
  Index repeat = 0;
  for (Index k = 0; k < number_; ++k) repeat += attempts_[k].name == saved ? 1U : 0U;
  archive.word("stage.name", saved);
  archive.count("stage.repeat", repeat);
  for (Index k = 0; k < attempts_.size(); ++k) {
    if (attempts_[k].name == saved && repeat-- == 0) return enter(k);
  }
  throw Error(SECANT_ERROR_CHECKPOINT, "the checkpoint is damaged: there is no such stage '%s'",
              Quote(saved).text());
}

}  // namespace secant
