// Chemical equilibria and power flow: systems on which the hybrid method alone fails.
#include <fstream>
#include <stdexcept>

#include "equilibria.h"
#include "peers.h"
#include "power_flow.h"
#include "suites.h"
#include "table.h"

namespace bench {
namespace {

// The defaults were chosen on other seeds.
constexpr unsigned first_seed = 900'001;

std::string percent(int count, int total) { return format("%.1f%%", 100.0 * count / total); }

// hybrd1 has no bounds. It counts as solving a case if it ever evaluates the positive root.
bool hybrd1_solves(const problems::Equilibrium& system) {
  const std::size_t n = system.start.size();
  bool solved = false;
  run_hybrd1({system.start, [&](const double* x, double* out, double& /*f*/) {
                system.residual(x, out);
                solved = solved || system.solved_by(Values(x, x + n));
                return !solved;
              }});
  return solved;
}

struct Ending {
  int status = 0;
  int evaluations = 0;
  Values x;
};

Ending solve(const problems::Equilibrium& system, bool bounded) {
  Ending ending;
  const auto evaluate = [&](const double* x, double* out, double& /*f*/) {
    system.residual(x, out);
    ++ending.evaluations;
    return true;
  };
  const Task task{system.start, evaluate, Values(bounded ? system.start.size() : 0, 0)};
  ending.status = run_secant(SECANT_ROOT, task, {}, &ending.x);
  return ending;
}

// The evaluations until max|F| <= 1e-8 at a state with no collapsed voltage, or 0.
int evaluations_to_flow(const problems::PowerGrid& grid, const problems::System& system, const Peer& peer) {
  constexpr int budget = 3000;
  constexpr double tolerance = 1e-8;
  constexpr double least_voltage = 0.5;
  const std::size_t n = system.start.size();
  int evaluations = 0;
  bool solved = false;
  bool over = false;
  peer.run({system.start, [&](const double* x, double* out, double& /*f*/) {
              system.residual(x, out);
              if (over) return false;
              const bool root = std::all_of(out, out + n, [](double f) { return std::abs(f) <= tolerance; });
              solved = root && *std::min_element(x + grid.buses.size() - 1, x + n) > least_voltage;
              over = ++evaluations == budget || root;
              return !over;
            }});
  return solved ? evaluations : 0;
}

void add_grids(Table& table, const std::string& label, const std::vector<problems::PowerGrid>& grids) {
  std::array<int, 3> solved{};
  int most = 0;
  for (const problems::PowerGrid& grid : grids) {
    const problems::System system = problems::power_flow(grid);
    const std::array peers = {secant_peer(SECANT_ROOT, {}, &system.pattern),
                              secant_peer(SECANT_ROOT, {{"fallback", "off"}}, &system.pattern),
                              Peer{"KINSOL", [&](const Task& task) { run_kinsol_klu(task, system, 0, 1); }}};
    for (std::size_t k = 0; k < peers.size(); ++k) {
      const int evaluations = evaluations_to_flow(grid, system, peers[k]);
      solved[k] += evaluations > 0 ? 1 : 0;
      if (k == 0) most = std::max(most, evaluations);
    }
  }
  table.add({label, std::to_string(grids.size()), std::to_string(solved[0]), count_text(most),
             std::to_string(solved[1]), std::to_string(solved[2])});
}

}  // namespace

void compare_equilibria() {
  constexpr int cases = 200;
  Table table("equilibria",
              {"Family", "Held out", "Positive root", "False success", "`NO_ROOT`", "Evaluations",
               "Without bounds: any root", "False success", "`NO_ROOT`", "hybrd1: positive root"});
  for (const problems::EquilibriumFamily& family : problems::equilibrium_families()) {
    std::vector<std::string> row = {family.name, family.held_out ? "yes" : "no"};
    for (const bool bounded : {true, false}) {
      int solved = 0;
      int false_successes = 0;
      int no_roots = 0;
      double logarithms = 0;
      for (unsigned k = 0; k < cases; ++k) {
        const problems::Equilibrium system = family.draw(first_seed + k);
        const Ending ending = solve(system, bounded);
        const bool right = bounded ? system.solved_by(ending.x) : system.imbalance(ending.x) <= 1e-5;
        if (ending.status >= SECANT_AT_PRECISION) ++(right ? solved : false_successes);
        no_roots += ending.status == SECANT_NO_ROOT ? 1 : 0;
        logarithms += std::log(ending.evaluations);
      }
      row.insert(row.end(),
                 {percent(solved, cases), std::to_string(false_successes), std::to_string(no_roots)});
      if (bounded) row.push_back(format("%.0f", std::exp(logarithms / cases)));
    }
    int by_hybrd1 = 0;
    for (unsigned k = 0; k < cases; ++k) by_hybrd1 += hybrd1_solves(family.draw(first_seed + k)) ? 1 : 0;
    row.push_back(percent(by_hybrd1, cases));
    table.add(row);
  }
  table.finish();
}

void compare_power_flows(const std::string& case_file) {
  const std::vector<std::string> header = {
      "Grids", "Cases", "libsecant solves", "Most evaluations", "With `fallback=off`", "KINSOL with KLU"};
  Table synthetic("synthetic_grids", header);
  for (const std::size_t buses : {100U, 300U}) {
    std::vector<problems::PowerGrid> grids;
    for (unsigned k = 0; k < 30; ++k) grids.push_back(problems::synthetic_grid(buses, first_seed + k));
    add_grids(synthetic, format("Synthetic, %zu buses", buses), grids);
  }
  synthetic.finish();
  if (case_file.empty()) return;

  std::ifstream file(case_file);
  if (!file) throw std::runtime_error("cannot read " + case_file);
  const problems::PowerGrid grid = problems::read_matpower(file);
  Table table("power_flow", header);
  add_grids(table, format("As published, %zu buses", grid.buses.size()), {grid});
  std::vector<problems::PowerGrid> loaded;
  for (const double factor : {0.6, 0.75, 1.15, 1.25}) loaded.push_back(problems::with_load(grid, factor));
  add_grids(table, "At 60% to 125% of the load", loaded);
  std::vector<problems::PowerGrid> cut;
  for (unsigned k = 0; k < 4; ++k) cut.push_back(problems::with_outages(grid, 10, first_seed + k));
  add_grids(table, "With ten branches out", cut);
  table.finish();
}

}  // namespace bench
