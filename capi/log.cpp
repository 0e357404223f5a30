#include "log.h"

#include <charconv>
#include <cinttypes>

#include "core/option_table.h"
#include "fits/fitter.h"
#include "result.h"

namespace secant {
namespace {

// A terminal of 24 lines always shows the heads.
constexpr Index rows_between_heads = 20;
// The list of options goes on in a new line from this column on.
constexpr Index last_option_column = 70;

// Every process of a distributed solve has the same options and would write the same lines.
bool writes(const Slice& slice, const Options& options) { return slice.first == 0 && options.size() > 0; }

// NaN if it is not known.
double largest_entry(Run& run) {
  const Point& at = run.solver().iterate();
  const Box& box = run.problem().box();
  switch (run.options().kind()) {
    case ProblemKind::root: return max_norm(at.values);
    case ProblemKind::minimum: return largest_projected(box, at.x, [&](Index j) { return at.values[j]; });
    case ProblemKind::least_squares: break;
  }
  const FitJacobian* jacobian = static_cast<const Fitter&>(run.solver()).jacobian();
  if (jacobian == nullptr) return not_a_number;
  return largest_projected(box, at.x, [&](Index j) { return jacobian->gradient(j); });
}

const char* steps_of(ProblemKind problem, const Plan& plan) {
  if (problem == ProblemKind::least_squares) return "Levenberg-Marquardt steps";
  if (plan.undamped()) return "full steps";
  return plan.globalization == Globalization::trust_region ? "a trust region" : "a line search";
}

const char* derivatives_of(const Options& options) {
  switch (options.settings().derivatives) {
    case Derivatives::none: break;
    case Derivatives::first: return options.kind() == ProblemKind::minimum ? "gradient" : "Jacobian";
    case Derivatives::second: return "gradient and Hessian";
  }
  return "no derivatives";
}

// All the digits matter of what is being minimized, but not those of a norm that tends to zero.
int digits_of_f(ProblemKind problem) { return problem == ProblemKind::root ? 6 : 15; }

// Beside its digits a number has two blanks, a sign, a point and its first digit, and an exponent.
int width_of(int digits) { return digits + 9; }

void add_number(LogOutput& output, double value, int digits = 2) {
  std::isnan(value) ? output.add("%*s", width_of(digits), "-")
                    : output.add("%*.*e", width_of(digits), digits, value);
}

}  // namespace

SolveLog::Tally SolveLog::tally_of(Run& run) {
  const Solver& solver = run.solver();
  const ModelShape& shape = run.present_plan().layout.shape;
  return {run.problem().counts(), solver.model_counts(),
          shape.method,           shape.pattern ? shape.pattern->entries() : 0,
          solver.stage(),         solver.control().stage};
}

void SolveLog::observe(Run& run) {
  if (!writes(run.plan().layout.slice, run.options())) return;
  catch_up(run);
  reopen();
  if (run.channel().request().kind == Need::iteration) write_row(run);
}

void SolveLog::finish(Run& run, Outcome outcome) {
  if (!writes(run.plan().layout.slice, run.options())) return;
  catch_up(run);
  if (!close(outcome.status)) return;
  write_outcome(outcome);
  const Tally now = tally_of(run);
  const ProblemKind problem = run.options().kind();
  if (const double f = run.problem().reported_f(run.problem().best()); !std::isnan(f)) {
    output_.add("%-20s%.*e", problem == ProblemKind::minimum ? "f" : "|F|", digits_of_f(problem), f);
    output_.end_line();
  }
  write_count("iterations", now.counts.iterations);
  write_count("evaluations", now.counts.evaluations);
  for (const auto& [name, count] : {std::pair{"failed_evaluations", now.counts.failed_evaluations},
                                    {"matrix_evaluations", now.counts.matrix_evaluations},
                                    {"adjoints", now.counts.adjoints},
                                    {"solves", now.counts.solves},
                                    {"sums", now.counts.sums},
                                    {"refreshes", now.model.refreshes},
                                    {"skipped_updates", now.model.skipped_updates},
                                    {"damped_updates", now.model.damped_updates}}) {
    if (count > 0) write_count(name, count);
  }
}

// Writes what is due before any row: the header, and the start once that has been evaluated.
void SolveLog::catch_up(Run& run) {
  if (needs_header(run.options().settings().log)) {
    write_header(run);
    awaits_start_ = !run.solver().started();
    last_ = tally_of(run);
  }
  if (!awaits_start_ || !run.solver().started()) return;
  awaits_start_ = false;
  if (run.problem().counts().iterations == 0) write_row(run);
}

void SolveLog::write_header(Run& run) {
  const Options& options = run.options();
  const Plan& plan = run.present_plan();
  const ModelShape& shape = plan.layout.shape;
  output_.add("libsecant %s: a %s", secant_version(), traits_of(options.kind()).name);
  write_sizes(options, run.problem().total_size());
  if (run.problem().distributed()) output_.add(", distributed");
  if (shape.pattern) output_.add(", with %zu entries in the pattern", shape.pattern->entries());
  output_.end_line();
  output_.add("method %s", method_name(plan.method()).text());
  if (plan.layout.family == Family::limited) output_.add(" (memory %zu)", shape.memory);
  output_.add(" with %s; %s supplied", steps_of(options.kind(), plan), derivatives_of(options));
  output_.end_line();
  write_options(options);
  if (!run.solver().started()) return;
  output_.add("the solve is already under way");
  output_.end_line();
}

void SolveLog::write_heads(ProblemKind problem, Columns columns) {
  output_.add("%6s%8s%*s", "iter", "evals", width_of(digits_of_f(problem)),
              problem == ProblemKind::minimum ? "f" : "|F|");
  if (columns.largest) output_.add("%*s", width_of(2), problem == ProblemKind::root ? "max|F|" : "max|g|");
  output_.add("%*s", width_of(2), "|step|");
  if (columns.radius) output_.add("%*s", width_of(2), "radius");
  output_.add("  notes");
  output_.end_line();
}

void SolveLog::write_row(Run& run) {
  const Solver& solver = run.solver();
  const ProblemKind problem = run.options().kind();
  const Tally now = tally_of(run);
  const bool moved = now.counts.iterations > 0;
  // No process knows the largest entry over all of them, and the log must not ask for a sum.
  const Columns columns{!run.problem().distributed(),
                        problem == ProblemKind::least_squares || !std::isnan(solver.control().radius)};
  // If the log has been off for some steps, the notes would not belong to this one.
  const bool gap = now.counts.iterations > last_.counts.iterations + 1;
  if (gap) last_ = now;
  if (std::exchange(columns_, columns) != columns || gap) rows_under_heads_ = 0;
  if (needs_heads()) write_heads(problem, columns);

  output_.add("%6zu %7zu", now.counts.iterations, now.counts.evaluations);
  add_number(output_, run.problem().reported_f(solver.iterate()), digits_of_f(problem));
  if (columns.largest) add_number(output_, largest_entry(run));
  add_number(output_, solver.diagnostics().step_norm);
  if (columns.radius) add_number(output_, moved ? solver.control().radius : not_a_number);
  // What precedes the first step is noted with that step.
  if (moved) write_notes(now);
  if (moved) last_ = now;
  output_.end_line();
}

void SolveLog::write_notes(const Tally& now) {
  const char* separator = "  ";
  const auto note = [&](const char* pattern, auto... arguments) {
    output_.add(std::exchange(separator, ", "));
    output_.add(pattern, arguments...);
  };
  const auto count = [&](const char* what, Index after, Index before) {
    if (after == before + 1) note(what);
    if (after > before + 1) note("%s x%zu", what, after - before);
  };
  if (now.pattern != last_.pattern && now.pattern > 0) note("pattern of %zu entries", now.pattern);
  if (now.method != last_.method) note("method %s", method_name(now.method).text());
  if (now.stage != last_.stage || now.stage_number != last_.stage_number) note("stage %s", now.stage.data());
  count("refresh", now.model.refreshes, last_.model.refreshes);
  count("skipped", now.model.skipped_updates, last_.model.skipped_updates);
  count("damped", now.model.damped_updates, last_.model.damped_updates);
  count("failed", now.counts.failed_evaluations, last_.counts.failed_evaluations);
}

// Each solve has a header, and so has each destination that it turns to.
bool SolveLog::needs_header(Log destination) {
  if (state_ != State::unwritten && destination == output_.destination()) return false;
  output_.send_to(destination);
  state_ = State::open;
  rows_under_heads_ = 0;
  return true;
}

// The solve goes on, which it can after a budget has been raised.
void SolveLog::reopen() {
  if (std::exchange(state_, State::open) == State::closed) rows_under_heads_ = 0;
}

// Counts a row.
bool SolveLog::needs_heads() {
  if (rows_under_heads_++ % rows_between_heads != 0) return false;
  output_.end_line();
  return true;
}

// False if the outcome has already been written.
bool SolveLog::close(int status) {
  const bool repeated = state_ == State::closed && status == last_outcome_;
  state_ = State::closed;
  last_outcome_ = status;
  return !repeated;
}

void SolveLog::write_sizes(const Options& options, Index unknowns) {
  const auto plural = [](Index count) { return count == 1 ? "" : "s"; };
  output_.add(" in %zu unknown%s", unknowns, plural(unknowns));
  if (options.kind() == ProblemKind::least_squares)
    output_.add(" and %zu residual%s", options.values(), plural(options.values()));
}

// Those that the caller has set. An array is only named.
void SolveLog::write_options(const Options& options) {
  for (const OptionRow& row : option_table()) {
    if (!options.given(row) || std::string_view(row.name) == "log") continue;
    if (output_.column() >= last_option_column) output_.end_line();
    output_.add("%s %s", output_.column() == 0 ? "options" : "", row.name);
    std::array<char, 32> shortest{};
    switch (row.type) {
      case OptionType::integer: output_.add("=%" PRId64, options.integer(row)); break;
      case OptionType::word: output_.add("=%s", Quote(options.word(row)).text()); break;
      case OptionType::real:
        std::to_chars(shortest.data(), &shortest.back(), options.real(row));
        output_.add("=%s", shortest.data());
        break;
      case OptionType::vector: output_.add("[%zu]", options.vector(row).size()); break;
    }
  }
  if (output_.column() > 0) output_.end_line();
}

void SolveLog::write_outcome(Outcome outcome) {
  output_.end_line();
  output_.add("%-20s%s", "outcome", secant_status_name(outcome.status));
  output_.end_line();
  output_.add("%-20s", "message");
  output_.add(outcome.message);
  output_.end_line();
}

void SolveLog::write_count(const char* name, Index count) {
  output_.add("%-19s %zu", name, count);
  output_.end_line();
}

}  // namespace secant
