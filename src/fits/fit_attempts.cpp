#include "fits/fit_attempts.h"

#include <array>

namespace secant {
namespace {

enum Number : Index { first, second, last };
constexpr std::array<Attempt, 3> attempts = {{{"first"}, {"restart"}, {"first"}}};

// The first attempt gives way at this fraction of the default budget, and the cautious one at twice that.
constexpr double attempt_fraction = 0.25;
// A parameter that has grown by this factor may be on its way to infinity.
constexpr double divergent_growth = 1e4;

}  // namespace

// The residuals at the start are not kept, since a fit may have very many.
FitAttempts::FitAttempts(Workspace& workspace, Problem& problem)
    : Routine(problem), restarts_(workspace, problem, attempts, Restarts::Keeps::x) {}

void FitAttempts::begin(const Point& start) {
  restarts_.begin(start);
  least_deficiency_ = start.x.size();
  greatest_deficiency_ = 0;
}

bool FitAttempts::cautious() const { return restarts_.number() == second; }

void FitAttempts::observe_deficiency(Index deficiency) {
  least_deficiency_ = std::min(least_deficiency_, deficiency);
  greatest_deficiency_ = std::max(greatest_deficiency_, deficiency);
}

bool FitAttempts::first_is_overdue() const {
  return enabled_ && restarts_.number() == first && restarts_.has_spent(attempt_fraction);
}

bool FitAttempts::cautious_is_overdue(const Point& current, double noise) const {
  return cautious() && restarts_.has_spent(2 * attempt_fraction) && above_best(current, noise);
}

bool FitAttempts::above_best(const Point& current, double noise) const {
  return current.f > problem_.best().f * (1 + same_norm + noise);
}

// Long steps can carry a parameter onto a plateau, where it has no effect and never comes back. With
// parameters that are truly redundant, the rank is the same everywhere. Far along a valley that has no
// minimum, rounding hides the slope.
bool FitAttempts::diverged(FitEnd end, const Point& current) const {
  const ConstVector x0 = start();
  for (Index j = 0; end == FitEnd::noisy && j < x0.size(); ++j) {
    if (x0[j] != 0 && std::abs(current.x[j]) > divergent_growth * std::abs(x0[j])) return true;
  }
  const bool deficient = end == FitEnd::undetermined || end == FitEnd::plateau;
  return end == FitEnd::stalled || (deficient && greatest_deficiency_ > least_deficiency_);
}

bool FitAttempts::restarts_after(FitEnd end, const Point& current, double noise, Index jacobians) const {
  if (restarts_.number() == first) return enabled_ && diverged(end, current) && jacobians > 1;
  return cautious() && above_best(current, noise) && end != FitEnd::residual_tolerance;
}

Task<> FitAttempts::restart(Point& current, Point& trial) {
  bool from_start = false;
  if (restarts_.number() == first) {
    restarts_.place(Origin::start, current, trial);
    const bool moved = co_await restarts_.move_to(current, trial);
    from_start = moved;
  }
  if (!from_start) {
    restarts_.place(Origin::best, current, trial);
    co_await restarts_.move_to(current, trial);
  }
  restarts_.enter(from_start ? second : last);
  forget_deficiency();
}

void FitAttempts::archive(Archive& archive) {
  restarts_.archive(archive);
  const bool read = archive.section("attempts", 1, [&] {
    archive.count("least_deficiency", least_deficiency_);
    archive.count("greatest_deficiency", greatest_deficiency_);
  });
  // A rank that may once have been full earns a second attempt.
  if (!read) least_deficiency_ = 0;
}

}  // namespace secant
