#include "problem/derived_problem.h"

namespace secant {

// Requests that do not concern the function go to the outer problem as they are.
Task<bool> DerivedProblem::relay(Request request) {
  if (request.kind == Need::permission) {
    co_await outer_.permission();
    co_return true;
  }
  tally_.add(request);
  if (request.kind == Need::sum || request.kind == Need::memory) {
    const bool answered = co_await outer_.ask(request);
    co_return answered;
  }
  const double f = co_await serve(request);
  co_return take_reply(request, f, std::isnan(f) ? Vector() : request.reply);
}

}  // namespace secant
