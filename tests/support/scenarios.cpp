#include "support/scenarios.h"

#include <algorithm>

namespace support {
namespace {

constexpr std::size_t n = Scenario::n;
// The upper bounds cut off the minimum, but not the root.
const Values lower(n, -3);
const Values loose_upper(n, 2.5);
const Values tight_upper = {2.5, 0.25, 2.5, 2.5, 0.5, 2.5};

double objective(const double* x, double* g) {
  double f = 0;
  for (std::size_t i = 0; i < n; ++i) {
    const double before = i > 0 ? x[i - 1] : 0;
    const double after = i + 1 < n ? x[i + 1] : 0;
    const double load = 1 + 0.5 * static_cast<double>(i);
    f += x[i] * (1.5 * x[i] - before - load) + 0.5 * std::exp(x[i]);
    if (g != nullptr) g[i] = 3 * x[i] - before - after - load + 0.5 * std::exp(x[i]);
  }
  return f;
}

Dense hessian(const double* x) {
  Dense a(n, n);
  for (std::size_t i = 0; i < n; ++i) {
    a(i, i) = 3 + 0.5 * std::exp(x[i]);
    if (i > 0) a(i, i - 1) = a(i - 1, i) = -1;
  }
  return a;
}

// The root's equations, the first of them again, and a constant that no step can take away.
Solver make_fit(const Scenario& scenario) {
  Triplets pattern = Triplets::band(n, 1);
  pattern.add(n, 0);
  pattern.add(n, 1);
  Caller caller{.residual = [](const double* x, double* r) {
    objective(x, r);
    r[n] = r[0];
    r[n + 1] = 0.3;
  }};
  caller.matrix = [pattern, sparse = scenario.sparse](const double* x, double* out) {
    const Dense square = hessian(x);
    Dense a(n + 2, n);
    for (std::size_t k = 0; k < (n + 1) * n; ++k) a(k / n, k % n) = square(k / n % n, k % n);
    std::ranges::copy(sparse ? pattern.pick(a) : a.values(), out);
  };
  Solver solver({2, -1, 0, 0.5, -2, 1}, n + 2, caller, scenario.options);
  if (scenario.sparse) pattern.give_to(solver);
  if (scenario.bounded) {
    solver.set("lower", lower);
    solver.set("upper", loose_upper);
    solver.set("sigma", {1, 2, 1, 0.5, 1, 1, 3, 1});
  }
  return solver;
}

}  // namespace

Solver Scenario::make() const {
  if (problem == SECANT_LEAST_SQUARES) return make_fit(*this);
  const Triplets pattern = Triplets::band(n, sparse ? 1 : n);
  Caller caller{.objective = objective};
  if (problem == SECANT_ROOT) caller.residual = objective;
  caller.matrix = [pattern](const double* x, double* out) {
    std::ranges::copy(pattern.pick(hessian(x)), out);
  };
  caller.vector = [solves = options.find("preconditioner=on") != std::string::npos](const Values& x,
                                                                                    const Values& v) {
    return (solves ? inverse(hessian(Values(n).data())) * v : hessian(x.data()) * v).values();
  };
  Solver solver(problem, {2, -1, 0, 0.5, -2, 1}, caller, options);
  if (sparse) pattern.give_to(solver);
  if (bounded) {
    solver.set("lower", lower);
    solver.set("upper", problem == SECANT_ROOT ? loose_upper : tight_upper);
  }
  return solver;
}

double Scenario::error(const Values& x) const {
  Values g(n);
  objective(x.data(), g.data());
  double largest = 0;
  for (std::size_t i = 0; i < n; ++i) {
    const bool held = bounded && problem == SECANT_MINIMUM && x[i] == tight_upper[i] && g[i] < 0;
    if (!held) largest = std::max(largest, std::abs(g[i]));
  }
  return largest;
}

void PrintTo(const Scenario& scenario, std::ostream* out) {
  *out << (scenario.problem == SECANT_ROOT      ? "root "
           : scenario.problem == SECANT_MINIMUM ? "minimum "
                                                : "fit ")
       << scenario.options << (scenario.bounded ? " bounded" : "") << (scenario.sparse ? " sparse" : "");
}

const std::vector<Scenario>& scenarios() {
  static const std::vector<Scenario> all = {
      {SECANT_ROOT, ""},
      {SECANT_ROOT, "events=on scaling=on", true},
      {SECANT_ROOT, "derivatives=first check_derivatives=on storage=factored"},
      {SECANT_ROOT, "batch=4 differences=central trust_region=exact"},
      {SECANT_ROOT, "method=adjoint_broyden initial=scaled_identity"},
      {SECANT_ROOT, "method=projected_broyden globalization=line_search storage=inverse"},
      {SECANT_ROOT, "method=newton refresh_interval=2 trust_region=truncated_cg", true},
      {SECANT_MINIMUM, ""},
      {SECANT_MINIMUM, "events=on final_hessian=on", true},
      {SECANT_MINIMUM, "derivatives=none", true},
      {SECANT_MINIMUM, "derivatives=none batch=3 globalization=trust_region"},
      {SECANT_MINIMUM, "derivatives=second check_derivatives=on"},
      {SECANT_MINIMUM, "method=newton derivatives=none trust_region=exact"},
      {SECANT_MINIMUM, "method=dfp line_search=accurate storage=inverse"},
      {SECANT_MINIMUM, "method=broyden_class phi=0.5 line_search=backtracking initial=derivative"},
      {SECANT_MINIMUM, "method=sr1", true},
      {SECANT_MINIMUM, "method=psb special_iterations=on"},
      {SECANT_MINIMUM, "method=steepest_descent"},
      {SECANT_ROOT, "method=anderson memory=3 events=on"},
      {SECANT_ROOT, "method=anderson preconditioner=on", true},
      {SECANT_ROOT, "method=limited_broyden memory=4"},
      {SECANT_ROOT, "method=limited_broyden memory=3 when_full=reduce"},
      {SECANT_ROOT, "method=limited_bad_broyden mixing=-0.2"},
      {SECANT_MINIMUM, "method=lbfgs memory=3"},
      {SECANT_MINIMUM, "method=lbfgs history_precision=single", true},
      {SECANT_MINIMUM, "method=lbfgs preconditioner=on memory=2 events=on"},
      {SECANT_MINIMUM, "method=lbfgs derivatives=none", true},
      {SECANT_ROOT, "", true, true},
      {SECANT_ROOT, "method=schubert batch=2", false, true},
      {SECANT_ROOT, "method=newton derivatives=first check_derivatives=on", false, true},
      {SECANT_MINIMUM, "", true, true},
      {SECANT_MINIMUM, "derivatives=second forcing=0", false, true},
      {SECANT_MINIMUM, "method=sparse_psb", false, true},
      {SECANT_LEAST_SQUARES, ""},
      {SECANT_LEAST_SQUARES, "events=on loss=soft_l1 final_covariance=on batch=4", true},
      {SECANT_LEAST_SQUARES, "method=newton derivatives=first check_derivatives=on"},
      {SECANT_LEAST_SQUARES, "final_covariance=on", true, true},
      {SECANT_LEAST_SQUARES, "derivatives=first", false, true},
      {SECANT_ROOT, "method=newton_krylov memory=3 events=on", true},
      {SECANT_ROOT, "method=newton_krylov preconditioner=on"},
      {SECANT_ROOT, "method=newton_krylov", false, true},
      {SECANT_ROOT, "detect_pattern=on batch=2", true},
  };
  return all;
}

}  // namespace support
