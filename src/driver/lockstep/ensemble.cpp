#include "driver/lockstep/ensemble.h"

namespace secant {
namespace {

// The lanes of a block, or the solvers of a pool, fit into a second-level cache or nearly so. Yet their
// batches are long enough to hide the cost of a request, even to an interpreter.
constexpr Index cached_numbers = 40'000;
constexpr Index usual_solvers = 128;

Index most_points(const Options& options, Index otherwise) {
  return options.given("batch") ? static_cast<Index>(options.settings().batch) : otherwise;
}

const Options& checked(const Options& options, Index count) {
  const Settings& settings = options.settings();
  for (const OptionRow& row : option_table()) {
    if (options.given(row) && row.has(option_traits::no_lockstep))
      throw Error(SECANT_ERROR_COMBINATION, "option '%s' is not available for many problems in lockstep",
                  row.name);
  }
  if (settings.method == Method::adjoint_broyden || settings.initial == Initial::previous) {
    throw Error(SECANT_ERROR_COMBINATION, "%s is not available for many problems in lockstep",
                settings.initial == Initial::previous ? "initial=previous" : "method=adjoint_broyden");
  }
  const VectorOptions& vectors = options.vectors();
  const Index n = options.size();
  for (Index k = 0; k < count && !vectors.lower.empty() && !vectors.upper.empty(); ++k) {
    for (Index j = 0; j < n; ++j) {
      const double lower = Members::part(vectors.lower, k, n)[j];
      const double upper = Members::part(vectors.upper, k, n)[j];
      if (lower > upper)
        throw Error(SECANT_ERROR_COMBINATION, "lower[%zu] = %.17g exceeds upper[%zu] = %.17g for member %zu",
                    j, lower, j, upper, k);
    }
  }
  return options;
}

}  // namespace

Ensemble::Ensemble(const Options& options, Index count, const std::shared_ptr<const Pattern>& pattern,
                   const LaneKernel& kernel)
    : members_(workspace_, checked(options, count), count),
      pool_(workspace_, members_, pattern, most_points(options, usual_solvers)) {
  if (pattern || !Lanes::serve(options)) return;
  lanes_.emplace(workspace_, members_,
                 most_points(options, cached_numbers / LaneField::count(options.size())), kernel);
}

void Ensemble::begin(ConstVector x0) {
  members_.begin(x0);
  if (lanes_) lanes_->begin();
  pool_.begin();
  stage_ = Stage::lanes;
  evaluations_ = matrix_evaluations_ = 0;
}

bool Ensemble::next() {
  if (stage_ == Stage::ended) {
    if (lanes_) lanes_->resume();
    pool_.resume();
    stage_ = Stage::lanes;
  }
  if (stage_ == Stage::lanes && !(lanes_ && lanes_->next(batch_))) stage_ = Stage::pool;
  if (stage_ == Stage::pool && !pool_.next(batch_)) stage_ = Stage::ended;
  if (stage_ == Stage::ended || stage_ == Stage::stopped) return false;
  (batch_.kind == Need::batch ? evaluations_ : matrix_evaluations_) += batch_.members.size();
  return true;
}

void Ensemble::stop(bool answered) {
  if (stage_ == Stage::ended || stage_ == Stage::stopped) return;
  if (!answered) fill(batch_.reply, not_a_number);
  if (lanes_) lanes_->record_all();
  pool_.record_all();
  for (Index k = 0; k < members_.count(); ++k) {
    if (members_.outcomes[k] != Members::unfinished) continue;
    members_.conclude(k, SECANT_STOPPED, "stopped at the caller's request; x is the best point so far");
    if (std::isnan(members_.f[k])) members_.record_start(k);
  }
  stage_ = Stage::stopped;
}

void Ensemble::adopt(const OptionRow& row, const Options& options) {
  // The only such options with words are events, which the next start refuses, and log, which the handle
  // writes.
  if (row.type == OptionType::word) return;
  members_.options.adopt(row, options);
  pool_.adopt_options();
}

}  // namespace secant
