// The life of a solver handle, and the exchange of requests and replies.
#include "handle.h"
#include "many.h"

using namespace secant;
using Turn = secant_solver::Turn;

namespace {

// Plans the next solve. Returns a new run, or null if the present one fits the plan.
std::unique_ptr<Run> prepare_run(const secant_solver& solver, Plan& plan) {
  plan = make_plan(solver.options, solver.pattern, solver.slice);
  if (solver.run && solver.run->fits(plan)) return nullptr;
  if (solver.run && solver.options.settings().initial == Initial::previous &&
      solver.run->solver().model() != nullptr && solver.run->solver().model()->valid) {
    // A dense BFGS matrix is kept although the options that made method=auto choose it have been unset.
    if (plan.method() == Method::lbfgs && solver.run->plan().method() == Method::bfgs &&
        !solver.options.given("memory"))
      plan = make_plan(solver.options, solver.pattern, solver.slice, SavedDefaults{Method::bfgs, 0, false});
    if (solver.run->fits(plan)) return nullptr;
    throw Error(
        SECANT_ERROR_COMBINATION,
        "initial=previous cannot keep the last matrix, because the method, the pattern or an option that "
        "sizes its arrays has changed; start once with another value of initial");
  }
  return std::make_unique<Run>(solver.options, plan);
}

int report(secant_solver& solver, Outcome outcome, Vector x) {
  copy(solver.run->problem().best().x, x);
  solver.message = outcome.message;
  return solver.status = outcome.status;
}

int end(secant_solver& solver, Outcome outcome, Vector x) {
  solver.turn = Turn::ended;
  solver.outcome = outcome;
  if (solver.logs()) solver.log->finish(*solver.run, outcome);
  return report(solver, outcome, x);
}

void describe_iteration(secant_solver& solver) {
  const Solver& state = solver.run->solver();
  const Counts& counts = solver.run->problem().counts();
  // All the digits matter of what is being minimized, but not those of a norm that tends to zero.
  const bool norm = solver.run->problem().evaluation_kind() == Need::residual;
  solver.say("iteration %5zu  evaluations %6zu  %s %.*e  step %.2e", counts.iterations, counts.evaluations,
             norm ? "|F|" : "f", solver.options.kind() == ProblemKind::root ? 6 : 15,
             solver.run->problem().reported_f(state.iterate()), state.diagnostics().step_norm);
}

// An exception unwinds the solver's coroutines, which cannot be resumed afterwards.
void advance(secant_solver& solver) {
  try {
    solver.run->advance();
  } catch (...) {
    solver.turn = secant_solver::Turn::unstarted;
    throw;
  }
}

int next_request(secant_solver& solver, Vector x) {
  Run& run = *solver.run;
  Problem& problem = run.problem();
  while (true) {
    advance(solver);
    if (run.ended()) return end(solver, run.outcome(), x);
    if (const char* budget = run.channel().spent_budget()) {
      solver.say("the budget %s is spent; raise it and call again to go on", budget);
      const Outcome limit{SECANT_LIMIT, solver.message};
      if (solver.logs()) solver.log->finish(run, limit);
      return report(solver, limit, x);
    }
    if (solver.logs()) solver.log->observe(run);
    const Request& request = run.channel().request();
    switch (request.kind) {
      case Need::residual:
      case Need::gradient:
      case Need::value:
      case Need::jacobian:
      case Need::hessian:
      case Need::adjoint:
      case Need::solve:
      case Need::sum: copy(request.x, x); [[fallthrough]];
      case Need::batch:
        run.channel().issue();
        solver.turn = Turn::caller;
        return solver.status = static_cast<int>(request.kind);
      case Need::nothing:
      case Need::permission: problem.answer(0, {}); break;
      case Need::memory:
        problem.answer(0, {});
        throw Error(SECANT_ERROR_MEMORY,
                    "not enough memory for the sparse factors; free some and call again");
      case Need::iteration:
        problem.answer(0, {});
        if (problem.settings().events == Switch::off) break;
        describe_iteration(solver);
        copy(request.x, x);
        return solver.status = SECANT_ITERATION;
    }
  }
}

// The calls that answer a request, apart from secant_give_failure, which answers any.
enum class Reply { none, residual, gradient, value, matrix, vector };

Reply reply_to(Need kind) {
  switch (kind) {
    case Need::residual: return Reply::residual;
    case Need::gradient: return Reply::gradient;
    case Need::value: return Reply::value;
    case Need::jacobian:
    case Need::hessian: return Reply::matrix;
    case Need::adjoint:
    case Need::solve:
    case Need::sum:
    case Need::batch: return Reply::vector;
    case Need::nothing:
    case Need::iteration:
    case Need::permission:
    case Need::memory: break;
  }
  return Reply::none;
}

void require_request(const secant_solver& solver, const char* call) {
  if (solver.turn != Turn::caller)
    throw Error(SECANT_ERROR_ORDER, "%s: no request is pending; call secant_next", call);
}

// The length of the reply, if `call` answers the pending request.
Index reply_length(secant_solver& solver, const char* call, Reply reply) {
  require_request(solver, call);
  const bool for_many = solver.members > 0;
  if (reply_to(static_cast<Need>(solver.status)) != reply && !(for_many && reply == Reply::vector))
    throw Error(SECANT_ERROR_ORDER, "%s does not answer the pending request, %s", call,
                secant_status_name(solver.status));
  return for_many ? many::batch(solver).reply.size() : solver.run->channel().request().reply.size();
}

int give(secant_solver* solver, const char* call, Reply reply, double f, const double* values) {
  return guard(solver, [&] {
    solver->answer(f, array(values, reply_length(*solver, call, reply), "the array of the reply"));
  });
}

}  // namespace

void secant_solver::require_started() const {
  if (turn == Turn::unstarted)
    throw Error(SECANT_ERROR_ORDER, "no solve has started; call secant_start first");
}

Run& secant_solver::started_run() const {
  many::refuse(*this);
  require_started();
  return *run;
}

void secant_solver::answer(double f, ConstVector values) {
  members > 0 ? many::answer(*this, values) : run->problem().answer(f, values);
  turn = Turn::solver;
}

int secant_create(secant_solver** solver, int problem, int64_t n) {
  return create_handle(
      solver, [&] { return std::make_unique<secant_solver>(checked_problem(problem), checked_size(n, 1)); });
}

int secant_create_slice(secant_solver** solver, int problem, int64_t first, int64_t n, int64_t total) {
  return create_handle(solver, [&] {
    if (total < 1 || first < 0 || n > total - first)
      throw Error(SECANT_ERROR_SIZE, "the slice must lie within the total");
    return std::make_unique<secant_solver>(checked_problem(problem), checked_size(n, 0),
                                           Slice{static_cast<Index>(first), static_cast<Index>(total)});
  });
}

int secant_create_least_squares(secant_solver** solver, int64_t m, int64_t n) {
  return create_handle(
      solver, [&] { return std::make_unique<secant_solver>(checked_size(m, 1), checked_size(n, 1)); });
}

void secant_destroy(secant_solver* solver) { delete solver; }

int secant_start(secant_solver* solver, const double* x0) {
  return guard(solver, [&] {
    if (solver->members > 0) return many::start(*solver, x0);
    const ConstVector start = array(x0, solver->options.size(), "x0");
    // A size that cannot fit is refused before x0 is read, but x0 before a run is replaced.
    std::unique_ptr<Run> fresh;
    Plan plan;
    if (solver->changed) fresh = prepare_run(*solver, plan);
    require_finite(start, "x0");
    if (fresh) solver->run = std::move(fresh);
    if (solver->changed) solver->run->reconfigure(solver->options, plan);
    solver->run->begin(start);
    solver->begin_turns();
  });
}

int secant_solver::next(double* x) {
  const Vector point = array(x, options.size() * std::max<Index>(members, 1), "x");
  require_started();
  if (turn == Turn::caller)
    throw Error(SECANT_ERROR_ORDER, "the request %s has not been answered", secant_status_name(status));
  if (members > 0) return many::next(*this, point);
  return turn == Turn::ended ? report(*this, outcome, point) : next_request(*this, point);
}

int secant_next(secant_solver* solver, double* x) {
  return guard(solver, [&] { return solver->next(x); });
}

int secant_give_residual(secant_solver* solver, const double* f) {
  return give(solver, "secant_give_residual", Reply::residual, 0, f);
}

int secant_give_gradient(secant_solver* solver, double f, const double* gradient) {
  return give(solver, "secant_give_gradient", Reply::gradient, f, gradient);
}

int secant_give_value(secant_solver* solver, double f) {
  return give(solver, "secant_give_value", Reply::value, f, nullptr);
}

int secant_give_matrix(secant_solver* solver, const double* values) {
  return give(solver, "secant_give_matrix", Reply::matrix, 0, values);
}

int secant_give_vector(secant_solver* solver, const double* values, int64_t length) {
  return guard(solver, [&] {
    const Index expected = reply_length(*solver, "secant_give_vector", Reply::vector);
    require_length(length, expected, "the reply");
    solver->answer(0, array(values, expected, "values"));
  });
}

int secant_give_failure(secant_solver* solver) {
  return guard(solver, [&] {
    require_request(*solver, "secant_give_failure");
    solver->answer(not_a_number, {});
  });
}

int secant_stop(secant_solver* solver) {
  return guard(solver, [&] {
    solver->require_started();
    if (solver->turn == Turn::ended) return;
    if (solver->members > 0) many::stop(*solver);
    solver->turn = Turn::ended;
    solver->outcome = {SECANT_STOPPED, "stopped at the caller's request; x is the best point so far"};
    solver->status = SECANT_STOPPED;
    // The outcome of many problems is not known until secant_next has gathered it.
    if (solver->logs() && solver->members == 0) solver->log->finish(*solver->run, solver->outcome);
  });
}

const char* secant_message(const secant_solver* solver) {
  return solver != nullptr ? solver->message
                           : "the handle is NULL; secant_create fails for a problem other than a root or a "
                             "minimum (ERROR_VALUE; a fit has secant_create_least_squares), and either fails "
                             "for m or n < 1 (ERROR_SIZE) or for want of memory (ERROR_MEMORY)";
}

const char* secant_take_log(secant_solver* solver) {
  return solver != nullptr && solver->log ? solver->log->take() : "";
}
