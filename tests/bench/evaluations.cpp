// Problems solved and evaluations taken, on the small test problems.
#include <cmath>

#include "scipy_peer.h"
#include "suites.h"
#include "table.h"
#include "trials.h"

namespace bench {
namespace {

using problems::Trial;
// For each case, the evaluations up to its solution; 0 if it was not solved.
using Counts = std::vector<int>;

// The defaults were chosen on other seeds.
constexpr unsigned first_seed = 700'001;
constexpr std::size_t repeats = 10;

template <class Problem>
Counts count(const std::vector<Problem>& cases, Variation variation, const Peer& peer) {
  Counts counts;
  for_each_trial(cases, variation, repeats, first_seed, [&](Trial& trial) {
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

  void add(const std::string& set, const std::vector<Problem>& cases) {
    for (const Variation variation : {Variation::none, Variation::start, Variation::units})
      add(label_of(set, variation), cases, variation);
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

  void add(const std::string& label, const std::vector<Problem>& cases, Variation variation) {
    std::vector<Counts> all = {count(cases, variation, secant_peer(problem_, {}))};
    const std::size_t runs = all[0].size();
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
  Comparison<problems::System> roots(
      "roots", SECANT_ROOT,
      {{"hybrd1", run_hybrd1}, {"hybrd, scaled", run_hybrd_scaled}, {"KINSOL", run_kinsol_search}});
  roots.add("Standard systems", problems::systems_with_roots());
  roots.add("Other systems", problems::other_systems());
  roots.finish();
  const auto scipy = [](const Task& task) { run_scipy("BFGS", task.start, task.evaluate); };
  Comparison<problems::Minimization> minima("minima", SECANT_MINIMUM,
                                            {{"L-BFGS-B", run_lbfgsb}, {"SciPy BFGS", scipy}});
  minima.add("Standard minima", problems::standard_minimizations());
  minima.add("Other minima", problems::other_minimizations());
  minima.finish();
}

void compare_methods() {
  std::vector<Settings> roots = {{}};
  for (const char* method : {"broyden", "projected_broyden", "bad_broyden", "pearson", "mccormick", "newton"})
    roots.push_back({{"method", method}});
  roots.push_back({{"method", "broyden"}, {"trust_region", "exact"}});
  roots.push_back({{"method", "broyden"}, {"globalization", "line_search"}});
  for (const char* method : {"anderson", "limited_broyden", "limited_bad_broyden"})
    roots.push_back({{"method", method}});
  tabulate_methods("root_methods", SECANT_ROOT, problems::systems_with_roots(), roots);

  std::vector<Settings> minima = {{}};
  for (const char* method :
       {"bfgs", "lbfgs", "dfp", "sr1", "psb", "greenstadt", "newton", "steepest_descent"})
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
