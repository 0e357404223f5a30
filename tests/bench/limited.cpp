// The limited-memory methods: time per evaluation, evaluations, and roots.
#include <cblas.h>

#include <cmath>
#include <numeric>

#include "peers.h"
#include "residuals.h"
#include "scipy_peer.h"
#include "suites.h"
#include "table.h"

namespace bench {
namespace {

constexpr int pairs = 10;

// An ill-conditioned quadratic.
class Quadratic {
 public:
  explicit Quadratic(int n)
      : weights_(problems::generate(n, [](int j) { return std::pow(1e5, std::fmod(0.618034 * j, 1.0)); })) {}
  Values start() const { return Values(weights_.size(), 1); }
  double operator()(const double* x, double* g) const {
    double f = 0;
    for (std::size_t j = 0; j < weights_.size(); ++j) f += 0.5 * x[j] * (g[j] = weights_[j] * x[j]);
    return f;
  }

 private:
  Values weights_;
};

// Milliseconds outside the function, for each evaluation once the memory is full. With bounds, the minimum of
// every third unknown is cut off.
double time_per_evaluation(const Peer& solver, int n, bool bounded) {
  constexpr int warm_up = 25;
  const int measured = std::clamp(20'000'000 / n, 15, 400);
  const Quadratic quadratic(n);
  int count = 0;
  double outside = 0;
  double left = 0;
  Task task{quadratic.start(), [&](const double* x, double* g, double& f) {
              if (++count > warm_up && count <= warm_up + measured) outside += now() - left;
              f = quadratic(x, g);
              left = now();
              return count < warm_up + measured;
            }};
  if (bounded) task.lower = problems::generate(n, [](int j) { return j % 3 == 0 ? 0.9 : -10; });
  solver.run(task);
  return count >= warm_up + measured ? 1e3 * outside / measured : HUGE_VAL;
}

// Milliseconds outside the function for a run from create to destroy.
double time_whole_run(const Peer& solver, int n, int evaluations) {
  const Quadratic quadratic(n);
  int count = 0;
  double inside = 0;
  const Task task{quadratic.start(), [&](const double* x, double* g, double& f) {
                    inside += seconds([&] { f = quadratic(x, g); });
                    return ++count < evaluations;
                  }};
  const double whole = seconds([&] { solver.run(task); });
  return count >= evaluations ? 1e3 * (whole - inside) * evaluations / count : HUGE_VAL;
}

// Microseconds for each evaluation in runs from create to destroy. They include the function, which costs
// less than reading the clock.
double time_small_runs(const Peer& solver, int n, int evaluations) {
  constexpr int runs = 20;
  const Quadratic quadratic(n);
  int count = 0;
  int last = 0;
  const Task task{quadratic.start(), [&](const double* x, double* g, double& f) {
                    f = quadratic(x, g);
                    return ++count < last;
                  }};
  const double whole = seconds([&] {
    for (int run = 0; run < runs; ++run) {
      last = count + evaluations;
      solver.run(task);
    }
  });
  return 1e6 * whole / count;
}

// Milliseconds for the two products with the history that no iteration can do without, summed over the
// iterations from `first` to before `last`. Iteration k has k pairs, until the memory is full.
double time_two_products(int n, int first, int last, int repeats) {
  const Values history(static_cast<std::size_t>(n) * 2 * pairs, 1);
  Values v(static_cast<std::size_t>(n), 1);
  Values products(std::size_t{2} * pairs);
  const auto iterate = [&] {
    for (int k = first; k < last; ++k) {
      const int columns = 2 * std::min(k, pairs);
      cblas_dgemv(CblasColMajor, CblasTrans, n, columns, 1e-9, history.data(), n, v.data(), 1, 0,
                  products.data(), 1);
      cblas_dgemv(CblasColMajor, CblasNoTrans, n, columns, 1e-9, history.data(), n, products.data(), 1, 1,
                  v.data(), 1);
    }
  };
  return 1e3 * best_of(repeats, [&] { return seconds(iterate); });
}

// Microseconds for the two-loop recursion alone, in plain loops, averaged over the iterations of a run.
double time_bare_recursion(int n, int iterations) {
  constexpr int runs = 20;
  const auto size = static_cast<std::size_t>(n);
  // With y = s of length 1, H is I, and q stays as it is.
  const Values s(size * pairs, 1 / std::sqrt(n));
  const Values y(s.begin(), s.end());
  Values q(size, 1);
  Values alphas(pairs);
  const auto dot = [&](const double* v) { return std::inner_product(q.begin(), q.end(), v, 0.0); };
  const auto add = [&](double factor, const double* v) {
    for (std::size_t j = 0; j < size; ++j) q[j] += factor * v[j];
  };
  const double whole = seconds([&] {
    for (int step = 0; step < runs * iterations; ++step) {
      const auto count = static_cast<std::size_t>(std::min(step % iterations, pairs));
      for (std::size_t k = count; k-- > 0;) add(-(alphas[k] = dot(&s[k * size])), &y[k * size]);
      for (std::size_t k = 0; k < count; ++k) add(alphas[k] - dot(&y[k * size]), &s[k * size]);
    }
  });
  return std::abs(q[0] - 1) < 1e-6 ? 1e6 * whole / (runs * iterations) : HUGE_VAL;
}

// Ours with double and with single history, and then the peers.
std::vector<Peer> large_solvers() {
  return {secant_peer(SECANT_MINIMUM, {{"method", "lbfgs"}}),
          secant_peer(SECANT_MINIMUM, {{"history_precision", "single"}}),
          {"L-BFGS-B", run_lbfgsb},
          {"libLBFGS", run_liblbfgs},
          {"NLopt", run_nlopt},
          {"Ceres", run_ceres}};
}

Table large_table(const std::string& name) {
  return {name,
          {"n", "libsecant, ms", "Single history", "L-BFGS-B", "libLBFGS", "NLopt", "Ceres", "Two dgemv",
           "Fastest peer / ours", "Fastest peer / single"}};
}

// `times` are those of the large solvers, and then the floor.
std::vector<std::string> large_row(int n, const Values& times) {
  std::vector<std::string> row = {std::to_string(n)};
  std::ranges::transform(times, std::back_inserter(row), digits);
  const double fastest = *std::min_element(times.begin() + 2, times.end() - 1);
  row.insert(row.end(), {digits(fastest / times[0]), digits(fastest / times[1])});
  return row;
}

}  // namespace

void time_lbfgs() {
  const std::vector<Peer> solvers = large_solvers();
  Table table = large_table("lbfgs");
  Table bounded("lbfgs_bounded", {"n", "libsecant, ms", "L-BFGS-B", "L-BFGS-B / ours"});
  for (const int n : {10'000, 100'000, 1'000'000, 10'000'000}) {
    // The peers would take minutes at the largest size.
    const bool largest = n == 10'000'000;
    const auto time = [&](std::size_t k, bool with_bounds) {
      return largest && k >= 2 ? HUGE_VAL : time_per_evaluation(solvers[k], n, with_bounds);
    };
    const Values times = best_in_turns(solvers.size() + 1, largest ? 1 : 3, [&](std::size_t k) {
      return k < solvers.size() ? time(k, false) : time_two_products(n, pairs, pairs + 1, 5);
    });
    table.add(large_row(n, times));
    if (largest) continue;
    const Values pair = best_in_turns(2, 2, [&](std::size_t k) { return time(2 * k, true); });
    bounded.add({std::to_string(n), digits(pair[0]), digits(pair[1]), digits(pair[1] / pair[0])});
  }
  table.finish();
  bounded.finish();
}

void time_lbfgs_runs() {
  constexpr int evaluations = 50;
  const std::vector<Peer> solvers = large_solvers();
  Table table = large_table("lbfgs_runs");
  for (const int n : {100'000, 1'000'000}) {
    table.add(large_row(n, best_in_turns(solvers.size() + 1, 2, [&](std::size_t k) {
                          return k < solvers.size() ? time_whole_run(solvers[k], n, evaluations)
                                                    : time_two_products(n, 1, evaluations - 1, 1);
                        })));
  }
  table.finish();
}

void time_small_lbfgs() {
  // The default solves the smallest problem in little more.
  constexpr int evaluations = 40;
  const std::vector<Peer> solvers = {secant_peer(SECANT_MINIMUM, {{"method", "lbfgs"}}),
                                     secant_peer(SECANT_MINIMUM),
                                     {"libLBFGS", run_liblbfgs}};
  Table table("lbfgs_small", {"n", "`method=lbfgs`, µs", "Default", "libLBFGS", "Bare recursion",
                              "libLBFGS / `lbfgs`", "libLBFGS / default"});
  for (const int n : {10, 30, 100, 1000}) {
    const Values times = best_in_turns(solvers.size() + 1, 10'000 / n, [&](std::size_t k) {
      return k < solvers.size() ? time_small_runs(solvers[k], n, evaluations)
                                : time_bare_recursion(n, evaluations);
    });
    std::vector<std::string> row = {std::to_string(n)};
    std::ranges::transform(times, std::back_inserter(row), digits);
    row.insert(row.end(), {digits(times[2] / times[0]), digits(times[2] / times[1])});
    table.add(row);
  }
  table.finish();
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
