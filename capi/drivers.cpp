// The callback API: loops over the reverse-communication calls.
#include "handle.h"

using namespace secant;

namespace {

struct Callbacks {
  secant_function residual;
  secant_objective objective;
  secant_function matrix;
  secant_handler other;
  void* context;
};

// Evaluates straight into the solver's own array, which saves a buffer and a copy.
int evaluate(const Callbacks& callbacks, Need kind, ConstVector x, double& f, Vector out) {
  const auto n = static_cast<int64_t>(x.size());
  if (callbacks.residual != nullptr) return callbacks.residual(callbacks.context, n, x.data(), out.data());
  double* gradient = kind == Need::gradient ? out.data() : nullptr;
  return callbacks.objective != nullptr ? callbacks.objective(callbacks.context, n, x.data(), &f, gradient)
                                        : 1;
}

// Without a handler for them, the points of a batch are evaluated one by one.
int evaluate_batch(const Callbacks& callbacks, const Problem& problem, const Request& request) {
  const Need kind = problem.evaluation_kind();
  const Index width = problem.batch_width();
  for (Index k = 0; k < request.count; ++k) {
    const Vector reply = request.reply.subspan(k * width, width);
    const ConstVector x = request.x.subspan(k * problem.size(), problem.size());
    const int answer = evaluate(callbacks, kind, x, reply[0], reply.subspan(kind == Need::residual ? 0 : 1));
    if (answer < 0) return answer;
    if (answer > 0) reply[0] = not_a_number;
  }
  return 0;
}

// Returns what secant_next does after the request has been served.
int serve(secant_solver* solver, const Callbacks& callbacks, int status, double* x) {
  const Problem& problem = solver->run->problem();
  const auto kind = static_cast<Need>(status);
  const Vector out = solver->run->channel().request().reply;
  bool handled = false;
  double f = 0;
  int answer = 0;
  if (kind == problem.evaluation_kind()) {
    answer = evaluate(callbacks, kind, {x, problem.size()}, f, out);
  } else if (kind == traits_of(solver->options.kind()).matrix_request && callbacks.matrix != nullptr) {
    answer = callbacks.matrix(callbacks.context, static_cast<int64_t>(problem.size()), x, out.data());
  } else if (callbacks.other != nullptr) {
    handled = true;
    answer = callbacks.other(callbacks.context, solver, status, x);
  } else if (kind == Need::batch) {
    answer = evaluate_batch(callbacks, problem, solver->run->channel().request());
  }
  if (answer < 0) secant_stop(solver);
  // One crossing of the boundary serves the reply and the next request. If a handler gave no reply, that says
  // so.
  return guard(solver, [&] {
    if (solver->turn == secant_solver::Turn::caller && answer > 0) solver->answer(not_a_number, {});
    if (solver->turn == secant_solver::Turn::caller && !handled) solver->answer(f, out);
    return solver->next(x);
  });
}

void check_callbacks(const secant_solver& solver, const Callbacks& callbacks, ProblemKind problem) {
  const Run& run = solver.started_run();
  const ProblemTraits traits = traits_of(solver.options.kind());
  if (solver.options.kind() != problem)
    throw Error(SECANT_ERROR_ORDER, "this handle is for a %s: use secant_run_%s", traits.name, traits.call);
  if (callbacks.residual == nullptr && callbacks.objective == nullptr)
    throw Error(SECANT_ERROR_NULL, "the function is NULL");
  if (callbacks.other != nullptr) return;
  if (callbacks.matrix == nullptr && run.options().settings().derivatives == traits.matrix_order) {
    throw Error(SECANT_ERROR_NULL, "the option derivatives promises a %s, but its callback is NULL",
                traits.matrix_name);
  }
  if (solver.slice.distributed() || run.options().settings().preconditioner == Switch::on ||
      run.plan().method() == Method::adjoint_broyden) {
    throw Error(SECANT_ERROR_NULL,
                "this solve will ask for sums, solves or adjoints, but the handler is NULL");
  }
}

// Callbacks run outside the exception boundary: what they throw is their caller's own, and the handle
// survives it.
int drive(secant_solver* solver, double* x, const Callbacks& callbacks, ProblemKind problem) {
  int status = guard(solver, [&] {
    check_callbacks(*solver, callbacks, problem);
    return solver->next(x);
  });
  while (status > 0) status = serve(solver, callbacks, status, x);
  return status;
}

int solve_once(ProblemKind problem, int64_t m, int64_t n, double* x, const Callbacks& callbacks,
               bool values_only) {
  secant_solver* solver = nullptr;
  int status = problem == ProblemKind::least_squares ? secant_create_least_squares(&solver, m, n)
                                                     : secant_create(&solver, static_cast<int>(problem), n);
  const std::unique_ptr<secant_solver> owner(solver);
  if (status == 0 && values_only) status = secant_set_text(solver, "derivatives", "none");
  if (status == 0) status = secant_start(solver, x);
  return status == 0 ? drive(solver, x, callbacks, problem) : status;
}

}  // namespace

int secant_run_root(secant_solver* solver, double* x, secant_function residual, secant_function jacobian,
                    secant_handler other, void* context) {
  return drive(solver, x, {residual, nullptr, jacobian, other, context}, ProblemKind::root);
}

int secant_run_minimum(secant_solver* solver, double* x, secant_objective objective, secant_function hessian,
                       secant_handler other, void* context) {
  return drive(solver, x, {nullptr, objective, hessian, other, context}, ProblemKind::minimum);
}

int secant_run_least_squares(secant_solver* solver, double* x, secant_function residual,
                             secant_function jacobian, secant_handler other, void* context) {
  return drive(solver, x, {residual, nullptr, jacobian, other, context}, ProblemKind::least_squares);
}

int secant_least_squares(int64_t m, int64_t n, double* x, secant_function residual, void* context) {
  return solve_once(ProblemKind::least_squares, m, n, x, {residual, nullptr, nullptr, nullptr, context},
                    false);
}

int secant_root(int64_t n, double* x, secant_function residual, void* context) {
  return solve_once(ProblemKind::root, n, n, x, {residual, nullptr, nullptr, nullptr, context}, false);
}

int secant_minimize(int64_t n, double* x, secant_objective objective, int has_gradient, void* context) {
  return solve_once(ProblemKind::minimum, n, n, x, {nullptr, objective, nullptr, nullptr, context},
                    has_gradient == 0);
}
