// The limited-memory methods: time per evaluation, evaluations, and roots.
#include <cblas.h>

#include <cmath>

#include "peers.h"
#include "residuals.h"
#include "scipy_peer.h"
#include "suites.h"
#include "table.h"

namespace bench {
namespace {

// Milliseconds outside the function, for each evaluation once the memory is full. The function is an
// ill-conditioned quadratic. With bounds, the minimum of every third unknown is cut off.
double time_per_evaluation(const Peer& solver, int n, bool bounded) {
  constexpr int warm_up = 25;
  const int measured = std::clamp(20'000'000 / n, 15, 400);
  const Values weights =
      problems::generate(n, [](int j) { return std::pow(1e5, std::fmod(0.618034 * j, 1.0)); });
  int count = 0;
  double outside = 0;
  double left = 0;
  Task task{Values(weights.size(), 1), [&](const double* x, double* g, double& f) {
              if (++count > warm_up && count <= warm_up + measured) outside += now() - left;
              f = 0;
              for (std::size_t j = 0; j < weights.size(); ++j) f += 0.5 * x[j] * (g[j] = weights[j] * x[j]);
              left = now();
              return count < warm_up + measured;
            }};
  if (bounded) task.lower = problems::generate(n, [](int j) { return j % 3 == 0 ? 0.9 : -10; });
  solver.run(task);
  return count >= warm_up + measured ? 1e3 * outside / measured : HUGE_VAL;
}

// The two products with the history that an iteration cannot do without.
double time_two_products(int n) {
  const Values history(20 * static_cast<std::size_t>(n), 1);
  Values v(static_cast<std::size_t>(n), 1);
  Values products(20);
  return 1e3 * best_of(5, [&] {
           return seconds([&] {
             cblas_dgemv(CblasColMajor, CblasTrans, n, 20, 1e-9, history.data(), n, v.data(), 1, 0,
                         products.data(), 1);
             cblas_dgemv(CblasColMajor, CblasNoTrans, n, 20, 1e-9, history.data(), n, products.data(), 1, 1,
                         v.data(), 1);
           });
         });
}

}  // namespace

void time_lbfgs() {
  const std::vector<Peer> solvers = {secant_peer(SECANT_MINIMUM, {{"method", "lbfgs"}}),
                                     secant_peer(SECANT_MINIMUM, {{"history_precision", "single"}}),
                                     {"L-BFGS-B", run_lbfgsb},
                                     {"libLBFGS", run_liblbfgs},
                                     {"NLopt", run_nlopt},
                                     {"Ceres", run_ceres}};
  Table table("lbfgs", {"n", "libsecant, ms", "Single history", "L-BFGS-B", "libLBFGS", "NLopt", "Ceres",
                        "Two dgemv", "Fastest peer / ours", "Fastest peer / single"});
  Table bounded("lbfgs_bounded", {"n", "libsecant, ms", "L-BFGS-B", "L-BFGS-B / ours"});
  for (const int n : {10'000, 100'000, 1'000'000, 10'000'000}) {
    // The peers would take minutes at the largest size.
    const bool largest = n == 10'000'000;
    const auto time = [&](std::size_t k, bool with_bounds) {
      return largest && k >= 2 ? HUGE_VAL : time_per_evaluation(solvers[k], n, with_bounds);
    };
    const Values times = best_in_turns(solvers.size() + 1, largest ? 1 : 3, [&](std::size_t k) {
      return k < solvers.size() ? time(k, false) : time_two_products(n);
    });
    std::vector<std::string> row = {std::to_string(n)};
    std::ranges::transform(times, std::back_inserter(row), digits);
    const double fastest = *std::min_element(times.begin() + 2, times.end() - 1);
    row.insert(row.end(), {digits(fastest / times[0]), digits(fastest / times[1])});
    table.add(row);
    if (largest) continue;
    const Values pair = best_in_turns(2, 2, [&](std::size_t k) { return time(2 * k, true); });
    bounded.add({std::to_string(n), digits(pair[0]), digits(pair[1]), digits(pair[1] / pair[0])});
  }
  table.finish();
  bounded.finish();
}

void compare_large_evaluations() {
  constexpr int n = 10'000;
  Table table("large_evaluations", {"Problem, n = 10000", "libsecant", "L-BFGS-B", "Ratio"});
  for (const auto& cases : {problems::large_minimizations(n), problems::bounded_minimizations(n)}) {
    double sum = 0;
    double both = 0;
    for (const problems::Minimization& problem : cases) {
      const int ours =
          time_to_minimum(secant_peer(SECANT_MINIMUM, {{"method", "lbfgs"}}), problem).evaluations;
      const int theirs = time_to_minimum({"L-BFGS-B", run_lbfgsb}, problem).evaluations;
      const double ratio = ours > 0 && theirs > 0 ? static_cast<double>(ours) / theirs : HUGE_VAL;
      table.add({problem.name, count_text(ours), count_text(theirs), digits(ratio)});
      if (std::isfinite(ratio)) sum += std::log(ratio), ++both;
    }
    table.add(
        {cases[0].lower.empty() ? "**Geometric mean, without bounds**" : "**Geometric mean, with bounds**",
         "", "", digits(std::exp(sum / both))});
  }
  table.finish();
}

void time_limited_roots() {
  std::vector<Peer> solvers;
  for (const char* method : {"anderson", "limited_broyden", "limited_bad_broyden"})
    solvers.push_back(secant_peer(SECANT_ROOT, {{"method", method}}));
  solvers.push_back(secant_peer(SECANT_ROOT, {{"method", "anderson"}, {"mixing", "1"}}));
  solvers.push_back(secant_peer(SECANT_ROOT, {{"method", "limited_broyden"}, {"when_full", "reduce"}}));
  solvers.push_back({"KINSOL Anderson", run_kinsol_anderson});
  for (const std::string method : {"broyden1", "anderson"}) {
    solvers.push_back(
        {"SciPy " + method, [method](const Task& task) { run_scipy(method, task.start, task.evaluate); }});
  }
  const std::vector<problems::System> systems = {problems::h_equation(1000, 0.99),
                                                 problems::preconditioned_bratu(100'000, 3),
                                                 problems::diagonally_dominant(100'000)};
  std::vector<std::string> row = {"ms (evaluations)"};
  for (const problems::System& system : systems)
    row.push_back(format("%s, n = %zu", system.name.c_str(), system.start.size()));
  Table table("limited_roots", row);
  for (const Peer& solver : solvers) {
    row = {solver.name};
    for (const problems::System& system : systems) {
      Timing timing{};
      const double best = best_of(7, [&] {
        return (timing = time_to_root(solver, system.start, system.residual, 1e-8, 500)).seconds;
      });
      row.push_back(std::isfinite(best) ? format("%s (%d)", digits(1e3 * best).c_str(), timing.evaluations)
                                        : "fails");
    }
    table.add(row);
  }
  table.finish();
}

}  // namespace bench
