#include "large_systems.h"

#include <malloc.h>

#include <cstdlib>
#include <fstream>
#include <optional>
#include <stdexcept>

#include "grid_systems.h"
#include "peers.h"
#include "scipy_peer.h"
#include "table.h"

namespace bench {
namespace {

using problems::System;

// Three times what we allow ourselves, which keeps the runs that fail to seconds.
constexpr int most_evaluations = 3000;
// Shorter runs are timed three times.
constexpr double long_run_seconds = 0.3;

struct Case {
  System system;
  // Solved means that max|F| has fallen to this share of its first size. It is larger where the rounding of x
  // alone leaves a tenth of that, as on the fine grids in one dimension.
  double reduction = 1e-8;
};

std::vector<Case> cases() {
  using namespace problems;
  return {{bratu({1, 6000}, 3), 1e-7},
          {bratu({1, 100'000}, 3), 1e-5},
          {cubic_convection({1, 10'000}, 20)},
          {brusselator(1, 4000)},
          {allen_cahn_step(1, 50'000, 4)},
          {bratu({2, 80}, 6)},
          {bratu({2, 316}, 6)},
          {cubic_convection({2, 150}, 20)},
          {nonlinear_diffusion({2, 100}, 50)},
          {brusselator(2, 64)},
          {allen_cahn_step(2, 200, 2)},
          {bratu({3, 18}, 6)},
          {bratu({3, 30}, 6)},
          {bratu({3, 46}, 6)},
          {cubic_convection({3, 30}, 20)},
          {nonlinear_diffusion({3, 24}, 50)},
          {brusselator(3, 20)},
          {allen_cahn_step(3, 32, 2)},
          {driven_cavity(56, 100)},
          {driven_cavity(100, 400)},
          {renumbered(nonlinear_diffusion({2, 100}, 50))},
          {renumbered(bratu({2, 80}, 6), Numbering::apart)},
          {independent_crossings(2501)},
          {nonlocal_heating({2, 100}, 30)}};
}

bool selected(const char* variable, const std::string& name) {
  const char* text = std::getenv(variable);
  return text == nullptr || name.find(text) != std::string::npos;
}

Peer ours(const std::string& name, const Settings& settings, const problems::Sparsity* pattern = nullptr) {
  return {"libsecant, " + name, secant_peer(SECANT_ROOT, settings, pattern).run};
}

// KINSOL's default of five vectors suits a good preconditioner, and there is none here. Its default of no
// restart stays: on most of these problems a new Newton step gains more than a restart does.
std::vector<Peer> kinsol_peers() {
  std::vector<Peer> peers;
  for (const GmresSettings& settings : {GmresSettings{30, 1}, {100, 1}, {100, 2}}) {
    peers.push_back({format("KINSOL, GMRES(%d), choice %d", settings.dimension, settings.forcing),
                     [settings](const Task& task) { run_kinsol_gmres(task, settings); }});
  }
  return peers;
}

Peer scipy_peer() {
  // The first call imports SciPy, which must not be timed.
  run_scipy("krylov", {0}, [](const double* /*x*/, double* /*out*/, double& /*f*/) { return false; });
  return {"SciPy", [](const Task& task) { run_scipy("krylov", task.start, task.evaluate); }};
}

// Empty if the solver was not selected, or refused its options.
using Result = std::optional<Timing>;

Result run_once(const Peer& solver, const Case& problem) {
  if (!selected("SECANT_BENCH_SOLVER", solver.name)) return {};
  const System& system = problem.system;
  Values first(system.start.size());
  system.residual(system.start.data(), first.data());
  const auto [least, most] = std::ranges::minmax(first);
  const double threshold = problem.reduction * std::max(-least, most);
  try {
    return time_to_root(solver, system.start, system.residual, threshold, most_evaluations);
  } catch (const std::runtime_error& refusal) {
    std::fprintf(stderr, "%s: %s\n", solver.name.c_str(), refusal.what());
    return {};
  }
}

Result run_timed(const Peer& solver, const Case& problem) {
  Result result = run_once(solver, problem);
  if (result && result->seconds < long_run_seconds)
    result->seconds =
        std::min(result->seconds, best_of(2, [&] { return run_once(solver, problem)->seconds; }));
  return result;
}

bool solved(const Result& result) { return result && result->evaluations > 0; }

// The fewest evaluations and the least time, which need not be those of one run.
Result better(const Result& a, const Result& b) {
  if (!solved(a) || !solved(b)) return solved(a) || !b ? a : b;
  return Timing{std::min(a->seconds, b->seconds), std::min(a->evaluations, b->evaluations)};
}

std::string evaluations_cell(const Result& result) { return result ? count_text(result->evaluations) : "-"; }

std::string seconds_cell(const Result& result) {
  return solved(result) ? digits(result->seconds) : evaluations_cell(result);
}

std::string both_cell(const Result& result) {
  return seconds_cell(result) + (solved(result) ? format(" (%d)", result->evaluations) : "");
}

template <class Number>
std::string ratio_cell(const Result& above, const Result& below, Number Timing::*measure) {
  if (!solved(above) || !solved(below)) return "-";
  return format("%.2f", static_cast<double>((*above).*measure) / (*below).*measure);
}

// The default solver, which goes on past the threshold, and describes its own end in `ending`.
Peer ours_to_the_end(std::string& ending) {
  return {"libsecant, default", [&ending](const Task& task) {
            int count = 0;
            const auto evaluate = [&](const double* x, double* out, double& f) {
              task.evaluate(x, out, f);
              return ++count < most_evaluations;
            };
            const int outcome = run_secant(SECANT_ROOT, {task.start, evaluate});
            ending =
                count < most_evaluations ? format("%d, `%s`", count, secant_status_name(outcome)) : "fails";
          }};
}

// Linux starts the process's high-water mark anew when 5 is written to clear_refs.
bool reset_peak_memory() {
  malloc_trim(0);
  return static_cast<bool>(std::ofstream("/proc/self/clear_refs") << 5 << std::flush);
}

double peak_gigabytes() {
  std::ifstream status("/proc/self/status");
  double kibibytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:" && status >> kibibytes) return kibibytes * 1024 / 1e9;
  }
  return NAN;
}

}  // namespace

void compare_large_systems() {
  Table evaluations("large_system_evaluations",
                    {"Problem", "n", "Reduction", "Default", "To its own end", "`newton_krylov`", "KINSOL",
                     "SciPy", "Default / better peer"});
  Table times("large_system_times", {"Problem", "n", "With the pattern, s (evaluations)", "Without, s",
                                     "Faster peer, s", "With / without", "With / faster peer"});
  const std::vector<Peer> kinsols = kinsol_peers();
  const Peer krylov = scipy_peer();
  std::vector<std::string> header = {"Seconds (evaluations)", "n", krylov.name};
  for (const Peer& peer : kinsols) header.push_back(peer.name);
  Table peers("large_system_peers", header);

  for (const Case& problem : cases()) {
    const System& system = problem.system;
    const std::string n = std::to_string(system.start.size());
    if (!selected("SECANT_BENCH_PROBLEM", system.name + ", " + n)) continue;
    std::fprintf(stderr, "%s, %s\n", system.name.c_str(), n.c_str());
    std::string ending = "-";
    const Result without = run_timed(ours_to_the_end(ending), problem);
    const Result alone = run_once(ours("newton_krylov", {{"method", "newton_krylov"}}), problem);
    const Result with = system.pattern.rows.empty()
                            ? Result()
                            : run_timed(ours("with the pattern", {}, &system.pattern), problem);
    const Result scipy = run_timed(krylov, problem);
    std::vector<std::string> row = {system.name, n, both_cell(scipy)};
    Result kinsol;
    for (const Peer& peer : kinsols) {
      const Result result = run_timed(peer, problem);
      row.push_back(both_cell(result));
      kinsol = better(kinsol, result);
    }
    peers.add(row);
    const Result peer = better(kinsol, scipy);
    evaluations.add({system.name, n, format("%.0e", problem.reduction), evaluations_cell(without), ending,
                     evaluations_cell(alone), evaluations_cell(kinsol), evaluations_cell(scipy),
                     ratio_cell(without, peer, &Timing::evaluations)});
    times.add({system.name, n, both_cell(with), seconds_cell(without), seconds_cell(peer),
               ratio_cell(with, without, &Timing::seconds), ratio_cell(with, peer, &Timing::seconds)});
  }
  peers.finish();
  evaluations.finish();
  times.finish();
}

void time_large_cube(int side) {
  const Case problem{problems::bratu({3, side}, 6)};
  Table table("large_cube",
              {format("n = %zu", problem.system.start.size()), "Seconds", "Evaluations", "Peak, GB"});
  for (const Peer& solver : {ours("default", {}), ours("with the pattern", {}, &problem.system.pattern),
                             kinsol_peers().back(), scipy_peer()}) {
    const bool reset = reset_peak_memory();
    const Result result = run_once(solver, problem);
    table.add({solver.name, seconds_cell(result), evaluations_cell(result),
               result && reset ? digits(peak_gigabytes()) : "-"});
  }
  table.finish();
}

}  // namespace bench
