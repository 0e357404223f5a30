#include "many.h"

#include <numeric>

#include "core/memory_limit.h"
#include "driver/lockstep/ensemble.h"

namespace secant::many {
namespace {

using Turn = secant_solver::Turn;
using Indices = std::vector<std::int64_t>;

const Ensemble& ensemble_of(Handle solver) {
  solver.require_started();
  return *solver.ensemble;
}

const Members& finished(Handle solver) {
  const Members& members = ensemble_of(solver).members();
  if (solver.status > 0 || std::ranges::count(members.outcomes, Members::unfinished) > 0)
    throw Error(SECANT_ERROR_UNAVAILABLE,
                "the members' results can be read once secant_next has returned an outcome");
  return members;
}

ConstVector values_of(Handle solver, bool gradient) {
  if ((solver.options.kind() == ProblemKind::minimum) != gradient)
    throw Error(SECANT_ERROR_UNAVAILABLE, "roots and fits have a residual, and minima a gradient");
  return finished(solver).values.entries;
}

ConstVector with_covariance(Matrix result) {
  if (result.entries.empty()) throw Error(SECANT_ERROR_UNAVAILABLE, "it needs fits with final_covariance=on");
  return result.entries;
}

template <class Range>
Indices list(const Range& range) {
  return {range.begin(), range.end()};
}

Index total_iterations(Handle solver) {
  const std::span<const Index> iterations = finished(solver).iterations;
  return std::accumulate(iterations.begin(), iterations.end(), Index{0});
}

constexpr auto table = std::to_array<Result>({
    {"batch_count", [](Handle s) { return batch(s).members.size(); }},
    {.name = "batch_members", .indices = [](Handle s) { return list(batch(s).members); }},
    {.name = "operand", .vector = [](Handle s) { return batch(s).points; }},
    {"operand_length", [](Handle s) { return batch(s).points.size(); }},
    {"reply_length", [](Handle s) { return batch(s).reply.size(); }},
    {"count", [](Handle s) { return s.members; }},
    {"evaluations", [](Handle s) { return ensemble_of(s).evaluations(); }},
    {"matrix_evaluations", [](Handle s) { return ensemble_of(s).matrix_evaluations(); }},
    {"iterations", total_iterations},
    {.name = "outcomes", .indices = [](Handle s) { return list(ensemble_of(s).members().outcomes); }},
    {.name = "member_evaluations", .indices = [](Handle s) { return list(finished(s).evaluations); }},
    {.name = "member_iterations", .indices = [](Handle s) { return list(finished(s).iterations); }},
    {.name = "x", .vector = [](Handle s) { return ConstVector(finished(s).x.entries); }},
    {.name = "f", .vector = [](Handle s) { return ConstVector(finished(s).f); }},
    {.name = "residual", .vector = [](Handle s) { return values_of(s, false); }},
    {.name = "gradient", .vector = [](Handle s) { return values_of(s, true); }},
    {.name = "standard_errors",
     .vector = [](Handle s) { return with_covariance(finished(s).standard_errors); }},
    {.name = "covariance", .vector = [](Handle s) { return with_covariance(finished(s).covariances); }},
});

std::unique_ptr<secant_solver> make_handle(ProblemKind problem, std::int64_t count, std::int64_t m,
                                           std::int64_t n) {
  auto solver = problem == ProblemKind::least_squares
                    ? std::make_unique<secant_solver>(checked_size(m, 1), checked_size(n, 1))
                    : std::make_unique<secant_solver>(problem, checked_size(n, 1));
  solver->members = checked_size(count, 1);
  require_memory(static_cast<double>(count) * static_cast<double>(2 * n + m) * sizeof(double));
  return solver;
}

}  // namespace

void start(secant_solver& solver, const double* x0) {
  const ConstVector starts = array(x0, solver.members * solver.options.size(), "x0");
  require_finite(starts, "x0");
  if (solver.changed) {
    // The log is the handle's, and must have no say in how the members are solved.
    Options options = solver.options;
    options.set_text(require_option("log"), "off");
    solver.ensemble = std::make_shared<Ensemble>(options, solver.members, solver.pattern);
  }
  solver.ensemble->begin(starts);
  solver.begin_turns();
}

int next(secant_solver& solver, Vector x) {
  Ensemble& ensemble = *solver.ensemble;
  if (ensemble.next()) {
    solver.turn = Turn::caller;
    solver.message = "the solve is in progress";
    if (solver.logs()) solver.log->observe(solver.options, ensemble);
    return solver.status = static_cast<int>(ensemble.batch().kind);
  }
  solver.turn = Turn::ended;
  copy(ensemble.members().x.entries, x);
  solver.message = solver.buffer.text();
  solver.status = ensemble.members().outcome(solver.buffer);
  if (solver.logs()) solver.log->finish(solver.options, ensemble, {solver.status, solver.message});
  return solver.status;
}

const Batch& batch(Handle solver) {
  if (solver.turn != Turn::caller) throw Error(SECANT_ERROR_UNAVAILABLE, "no request is pending");
  return solver.ensemble->batch();
}

void answer(secant_solver& solver, ConstVector values) {
  const Vector reply = batch(solver).reply;
  values.empty() ? fill(reply, not_a_number) : copy(values, reply);
}

void stop(secant_solver& solver) { solver.ensemble->stop(solver.turn != Turn::caller); }

void adopt(secant_solver& solver, const OptionRow& row) { solver.ensemble->adopt(row, solver.options); }

bool has_part_for_each(Handle solver, const OptionRow& row, std::int64_t length) {
  return length > 0 &&
         static_cast<Index>(length) == solver.members * Members::own_length(solver.options, row);
}

std::span<const Result> results() { return table; }

void refuse(Handle solver) {
  if (solver.members == 0) return;
  throw Error(
      SECANT_ERROR_UNAVAILABLE,
      "many problems in lockstep have no checkpoint, no callback driver and no result of a single solver's");
}

}  // namespace secant::many

using namespace secant;

int secant_create_many(secant_solver** solver, int problem, int64_t count, int64_t n) {
  return create_handle(solver, [&] {
    return many::make_handle(
        problem == SECANT_LEAST_SQUARES ? ProblemKind::least_squares : checked_problem(problem), count, n, n);
  });
}

int secant_create_many_least_squares(secant_solver** solver, int64_t count, int64_t m, int64_t n) {
  return create_handle(solver, [&] { return many::make_handle(ProblemKind::least_squares, count, m, n); });
}
