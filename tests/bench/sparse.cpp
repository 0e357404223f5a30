// The sparse methods.
#include <numeric>
#include <random>

#include "peers.h"
#include "suites.h"
#include "table.h"

namespace bench {
namespace {

std::string cell(Timing timing) {
  return timing.evaluations > 0 ? format("%s (%d)", digits(timing.seconds).c_str(), timing.evaluations)
                                : "fails";
}

// Bratu's problem with convection by central differences. Equation k is written in place order[k].
problems::System convection(int side, double drift, const std::vector<std::size_t>& order) {
  problems::System system = problems::bratu(side, 5);
  for (std::int64_t& row : system.pattern.rows)
    row = static_cast<std::int64_t>(order[static_cast<std::size_t>(row)]);
  system.residual = [=, bratu = system.residual, natural = Values(order.size())](const double* u,
                                                                                 double* f) mutable {
    bratu(u, natural.data());
    const auto width = static_cast<std::size_t>(side);
    for (std::size_t k = 0; k < order.size(); ++k) {
      const double slope = (k % width + 1 < width ? u[k + 1] : 0) - (k % width > 0 ? u[k - 1] : 0);
      f[order[k]] = natural[k] + drift * slope;
    }
  };
  return system;
}

void time_equation_orders() {
  constexpr int side = 150;
  std::vector<std::vector<std::size_t>> orders(3, std::vector<std::size_t>(std::size_t{side} * side));
  for (std::vector<std::size_t>& order : orders) std::iota(order.begin(), order.end(), std::size_t{0});
  std::ranges::reverse(orders[1]);
  std::ranges::shuffle(orders[2], std::mt19937(1));
  Table table("equation_orders",
              {"Convection / diffusion", "As written, s", "Reversed", "Shuffled", "Slowest / fastest"});
  for (const double drift : {0.0, 0.1, 20.0}) {
    const Values times = best_in_turns(orders.size(), 3, [&](std::size_t k) {
      const problems::System system = convection(side, drift, orders[k]);
      return time_to_root(secant_peer(SECANT_ROOT, {}, &system.pattern), system.start, system.residual, 1e-11)
          .seconds;
    });
    table.add({format("%g", drift), digits(times[0]), digits(times[1]), digits(times[2]),
               digits(std::ranges::max(times) / std::ranges::min(times))});
  }
  table.finish();
}

}  // namespace

void time_sparse_roots() {
  time_equation_orders();
  // Bratu's residual has the factor h², so this is 1e-6 for the differential equation.
  const std::vector<std::pair<problems::System, double>> cases = {
      {problems::bratu(300, 6.8), 1e-11},
      {problems::sparse_tridiagonal(100'000), 1e-8},
      {problems::sparse_tridiagonal(1'000'000), 1e-8}};
  std::vector<std::string> header = {"Seconds (evaluations)"};
  std::vector<std::vector<std::string>> rows(7);
  for (const auto& entry : cases) {
    const problems::System& system = entry.first;
    header.push_back(format("%s, n = %zu", system.name.c_str(), system.start.size()));
    const auto kinsol = [&](int steps) {
      return [&system, steps](const Task& task) { run_kinsol_klu(task, system, 0, steps); };
    };
    const std::vector<Peer> solvers = {secant_peer(SECANT_ROOT, {}, &system.pattern),
                                       secant_peer(SECANT_ROOT, {{"method", "schubert"}}, &system.pattern),
                                       secant_peer(SECANT_ROOT, {{"method", "newton"}}, &system.pattern),
                                       {"KINSOL, a Jacobian for 10 steps (its default)", kinsol(10)},
                                       {"KINSOL, for 3 steps", kinsol(3)},
                                       {"KINSOL, for each step", kinsol(1)}};
    std::vector<int> evaluations(solvers.size());
    // In a short run, whoever goes first pays for the process's first touch of its memory.
    const int rounds = system.start.size() == 100'000 ? 5 : 1;
    const Values times = best_in_turns(solvers.size(), rounds, [&](std::size_t k) {
      const Timing timing = time_to_root(solvers[k], system.start, system.residual, entry.second);
      evaluations[k] = timing.evaluations;
      return timing.seconds;
    });
    for (std::size_t k = 0; k < rows.size(); ++k) {
      const bool last = k == solvers.size();
      if (rows[k].empty()) rows[k] = {last ? "**Fastest KINSOL / our default**" : solvers[k].name};
      rows[k].push_back(last ? digits(std::min({times[3], times[4], times[5]}) / times[0])
                             : cell({times[k], evaluations[k]}));
    }
  }
  Table table("sparse_roots", header);
  for (const auto& row : rows) table.add(row);
  table.finish();
}

void time_sparse_minima() {
  std::vector<Settings> variants = {{{"method", "lbfgs"}}, {{"method", "newton"}}};
  for (const char* steps : {"1", "2", "5", "1000000"})
    variants.push_back({{"method", "sparse_psb"}, {"update_iterations", steps}});
  Table table("sparse_minima", {"Seconds (gradients)", "n", "`lbfgs`", "`newton`", "`sparse_psb`, 1 step",
                                "2 steps", "5 steps", "unlimited"});
  Values log_seconds(variants.size());
  Values log_gradients(variants.size());
  double complete = 0;
  std::vector<problems::Minimization> cases = problems::large_minimizations(10'000);
  const std::vector<problems::Minimization> larger = problems::large_minimizations(100'000);
  cases.insert(cases.end(), {larger[0], larger[2]});
  for (const problems::Minimization& problem : cases) {
    std::vector<std::string> row = {problem.name, std::to_string(problem.start.size())};
    std::vector<Timing> timings;
    for (const Settings& settings : variants) {
      timings.push_back(
          time_to_minimum(secant_peer(SECANT_MINIMUM, settings, timings.empty() ? nullptr : &problem.pattern),
                          problem, timings.empty() ? 2000 : 600));
      row.push_back(cell(timings.back()));
    }
    table.add(row);
    if (std::ranges::count(timings, 0, &Timing::evaluations) > 0) continue;
    ++complete;
    for (std::size_t k = 0; k < timings.size(); ++k) {
      log_seconds[k] += std::log(timings[k].seconds);
      log_gradients[k] += std::log(timings[k].evaluations);
    }
  }
  std::vector<std::string> row = {"**Geometric mean where all succeed**", ""};
  for (std::size_t k = 0; k < variants.size(); ++k) {
    row.push_back(cell({std::exp(log_seconds[k] / complete),
                        static_cast<int>(std::lround(std::exp(log_gradients[k] / complete)))}));
  }
  table.add(row);
  table.finish();
}

}  // namespace bench
