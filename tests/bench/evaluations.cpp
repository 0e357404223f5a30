// Problems solved, evaluations taken and outcomes reported, on the small test problems.
#include <cmath>

#include "peers.h"
#include "scipy_peer.h"
#include "suites.h"
#include "table.h"
#include "trial.h"

namespace bench {
namespace {

using problems::Trial;
// For each case, the evaluations up to its solution; 0 if it was not solved.
using Counts = std::vector<int>;

enum class Variation { none, start, units };
// The defaults were chosen on other seeds.
constexpr unsigned first_seed = 700'001;
constexpr std::size_t repeats = 10;

template <class Problem, class Visit>
void for_each_trial(const std::vector<Problem>& cases, Variation variation, Visit visit) {
  for (unsigned k = 0; k < (variation == Variation::none ? 1 : repeats) * cases.size(); ++k) {
    Problem problem = cases[k % cases.size()];
    if (variation == Variation::start) problem.start = problems::moved(problem.start, first_seed + k);
    Trial trial(problem, variation == Variation::units ? first_seed + k : 0);
    visit(trial);
  }
}

Task task_of(Trial& trial, bool stop_when_solved) {
  return {trial.start(), [&trial, stop_when_solved](const double* x, double* out, double& f) {
            f = trial.evaluate(x, out);
            return !stop_when_solved || !trial.over();
          }};
}

template <class Problem>
Counts count(const std::vector<Problem>& cases, Variation variation, const Peer& peer) {
  Counts counts;
  for_each_trial(cases, variation, [&](Trial& trial) {
    peer.run(task_of(trial, true));
    counts.push_back(trial.solved_after());
  });
  return counts;
}

std::string share(const Counts& counts) {
  const auto solved = std::ranges::count_if(counts, [](int evaluations) { return evaluations > 0; });
  if (counts.size() < 100) return std::to_string(solved);
  return format("%.1f%%", 100.0 * static_cast<double>(solved) / static_cast<double>(counts.size()));
}

// The geometric mean over the cases that both solve.
std::string ratio(const Counts& ours, const Counts& theirs) {
  double sum = 0;
  double both = 0;
  for (std::size_t k = 0; k < ours.size(); ++k) {
    if (ours[k] == 0 || theirs[k] == 0) continue;
    sum += std::log(static_cast<double>(ours[k]) / theirs[k]);
    ++both;
  }
  return format("%.2f", std::exp(sum / both));
}

template <class Problem>
class Comparison {
 public:
  Comparison(const std::string& name, int problem, std::vector<Peer> peers)
      : problem_(problem),
        peers_(std::move(peers)),
        table_(name, header()),
        profile_(name + "_cases", names()) {}

  void add(const std::string& label, const std::vector<Problem>& cases, Table& honesty) {
    add(label, cases, Variation::none, honesty);
    add(label + ", moved starts", cases, Variation::start, honesty);
    add(label + ", random units", cases, Variation::units, honesty);
  }

  void finish() const {
    table_.finish();
    profile_.save();
  }

 private:
  std::vector<std::string> names() const {
    std::vector<std::string> row = {"Set", "libsecant"};
    for (const Peer& peer : peers_) row.push_back(peer.name);
    return row;
  }

  std::vector<std::string> header() const {
    std::vector<std::string> row = {"Set", "Cases", "libsecant solves"};
    for (const Peer& peer : peers_) row.insert(row.end(), {peer.name + " solves", "Our evaluations / its"});
    return row;
  }

  void add(const std::string& label, const std::vector<Problem>& cases, Variation variation, Table& honesty) {
    std::vector<Counts> all(1);
    int false_successes = 0;
    int false_failures = 0;
    int at_precision = 0;
    double worst = 0;
    double overhead = 0;
    for_each_trial(cases, variation, [&](Trial& trial) {
      Values x;
      const int status = run_secant(problem_, task_of(trial, false), {}, &x);
      const double distance = trial.distance(x.data());
      all[0].push_back(trial.solved_after());
      if (status >= SECANT_AT_PRECISION) worst = std::max(worst, distance);
      false_successes += status >= SECANT_AT_PRECISION && distance > 1 ? 1 : 0;
      false_failures += status < SECANT_AT_PRECISION && distance <= 1 ? 1 : 0;
      at_precision += status == SECANT_AT_PRECISION ? 1 : 0;
      if (trial.solved_after() > 0)
        overhead += std::log(static_cast<double>(trial.evaluations()) / trial.solved_after());
    });
    const std::size_t runs = all[0].size();
    honesty.add({label, std::to_string(runs), std::to_string(false_successes), format("%.1g", worst),
                 std::to_string(false_failures), std::to_string(at_precision),
                 format("%.2f", std::exp(overhead / static_cast<double>(runs)))});
    std::vector<std::string> row = {label, std::to_string(runs), share(all[0])};
    for (const Peer& peer : peers_) {
      all.push_back(count(cases, variation, peer));
      row.insert(row.end(), {share(all.back()), ratio(all[0], all.back())});
    }
    table_.add(row);
    for (std::size_t k = 0; k < runs; ++k) {
      row = {label};
      for (const Counts& counts : all) row.push_back(std::to_string(counts[k]));
      profile_.add(row);
    }
  }

  int problem_;
  std::vector<Peer> peers_;
  Table table_;
  Table profile_;
};

std::vector<problems::System> systems_with_roots() {
  std::vector<problems::System> systems = problems::standard_systems();
  std::erase_if(systems, [](const problems::System& system) { return !system.has_root; });
  return systems;
}

template <class Problem>
void tabulate_methods(const char* name, int problem, const std::vector<Problem>& cases,
                      const std::vector<Settings>& variants) {
  Table table(name, {"Options", format("Solved of %zu", cases.size()), "Evaluations / default's",
                     "Solved in random units"});
  Counts standard;
  for (const Settings& settings : variants) {
    const Peer peer = secant_peer(problem, settings);
    const Counts counts = count(cases, Variation::none, peer);
    if (standard.empty()) standard = counts;
    table.add(
        {peer.name, share(counts), ratio(counts, standard), share(count(cases, Variation::units, peer))});
  }
  table.finish();
}

}  // namespace

void compare_evaluations() {
  Table honesty("outcomes", {"Set", "Runs", "Success but not solved", "Worst success / threshold",
                             "Failure but solved", "AT_PRECISION", "Evaluations to the end / to solved"});
  Comparison<problems::System> roots(
      "roots", SECANT_ROOT,
      {{"hybrd1", run_hybrd1}, {"hybrd, scaled", run_hybrd_scaled}, {"KINSOL", run_kinsol_search}});
  roots.add("Standard systems", systems_with_roots(), honesty);
  roots.add("Other systems", problems::other_systems(), honesty);
  roots.finish();
  const auto scipy = [](const Task& task) { run_scipy("BFGS", task.start, task.evaluate); };
  Comparison<problems::Minimization> minima("minima", SECANT_MINIMUM,
                                            {{"L-BFGS-B", run_lbfgsb}, {"SciPy BFGS", scipy}});
  minima.add("Standard minima", problems::standard_minimizations(), honesty);
  minima.add("Other minima", problems::other_minimizations(), honesty);
  minima.finish();
  honesty.finish();
}

void compare_methods() {
  std::vector<Settings> roots = {{}};
  for (const char* method : {"broyden", "projected_broyden", "bad_broyden", "pearson", "mccormick", "newton"})
    roots.push_back({{"method", method}});
  roots.push_back({{"method", "broyden"}, {"trust_region", "exact"}});
  roots.push_back({{"method", "broyden"}, {"globalization", "line_search"}});
  for (const char* method : {"anderson", "limited_broyden", "limited_bad_broyden"})
    roots.push_back({{"method", method}});
  tabulate_methods("root_methods", SECANT_ROOT, systems_with_roots(), roots);

  std::vector<Settings> minima = {{}};
  for (const char* method : {"lbfgs", "dfp", "sr1", "psb", "greenstadt", "newton", "steepest_descent"})
    minima.push_back({{"method", method}});
  minima.push_back({{"method", "broyden_class"}, {"phi", "0.5"}});
  minima.push_back({{"method", "shanno"}, {"shanno_rule", "step_length"}});
  minima.push_back({{"method", "psb"}, {"special_iterations", "on"}});
  for (const char* method : {"sr1", "newton"})
    minima.push_back({{"method", method}, {"trust_region", "exact"}});
  for (const char* search : {"backtracking", "accurate"}) minima.push_back({{"line_search", search}});
  minima.push_back({{"trust_region", "dogleg"}});
  minima.push_back({{"scaling", "off"}});
  tabulate_methods("minimum_methods", SECANT_MINIMUM, problems::standard_minimizations(), minima);
}

}  // namespace bench
