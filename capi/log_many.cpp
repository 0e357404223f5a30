// The log of many problems in lockstep, whose rows count the members that have finished.
#include "driver/lockstep/ensemble.h"
#include "log.h"

namespace secant {

void SolveLog::observe(const Options& options, const Ensemble& ensemble) {
  catch_up(options, ensemble);
  reopen();
  // A row reads every member's outcome, so it waits for as many evaluations as there are members.
  if (ensemble.evaluations() >= last_.counts.evaluations + ensemble.members().count()) write_row(ensemble);
}

void SolveLog::finish(const Options& options, const Ensemble& ensemble, Outcome outcome) {
  catch_up(options, ensemble);
  if (!close(outcome.status)) return;
  write_outcome(outcome);
  for (int status = SECANT_CONVERGED; status >= SECANT_STOPPED; --status) {
    const auto members = static_cast<Index>(std::ranges::count(ensemble.members().outcomes, status));
    if (members > 0) write_count(Message().format("members %s", secant_status_name(status)), members);
  }
  write_count("evaluations", ensemble.evaluations());
  if (ensemble.matrix_evaluations() > 0) write_count("matrix_evaluations", ensemble.matrix_evaluations());
}

void SolveLog::catch_up(const Options& options, const Ensemble& ensemble) {
  if (!needs_header(options.settings().log)) return;
  last_ = {};
  output_.add("libsecant %s: %zu problems in lockstep, each a %s", secant_version(),
              ensemble.members().count(), traits_of(options.kind()).name);
  write_sizes(options, options.size());
  output_.end_line();
  write_options(ensemble.members().options);
}

void SolveLog::write_row(const Ensemble& ensemble) {
  if (needs_heads()) {
    output_.add("%12s%12s%12s%12s", "evals", "unfinished", "converged", "other");
    output_.end_line();
  }
  const auto& outcomes = ensemble.members().outcomes;
  const auto unfinished = std::ranges::count(outcomes, Members::unfinished);
  const auto converged = std::ranges::count(outcomes, SECANT_CONVERGED);
  output_.add("%12zu%12td%12td%12td", ensemble.evaluations(), unfinished, converged,
              std::ssize(outcomes) - unfinished - converged);
  output_.end_line();
  last_.counts.evaluations = ensemble.evaluations();
}

}  // namespace secant
