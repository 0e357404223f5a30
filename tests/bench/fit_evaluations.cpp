// How many small fits each solver gets right, and at what cost, when it is left to end by itself.
#include "fit_trials.h"
#include "peers.h"
#include "scipy_peer.h"
#include "suites.h"
#include "table.h"

namespace bench {
namespace {

using problems::Fit;
using std::size_t;

// No default was chosen on these seeds.
constexpr unsigned first_seed = 900'001;
constexpr size_t seeds_per_case = 20;

// Every solver's run of one case.
struct Race {
  explicit Race(const FitCase& task)
      : lmdif(watch(task, fit_by_lmdif)), trf(watch(task, fit_by_trf)), lmder(watch(task, fit_by_lmder)) {
    ours = watch(task, [this](const Fit& fit) {
      const FitResult result = fit_by_secant(fit);
      outcome = result.outcome;
      return result.x;
    });
    supplied = watch(task, [](const Fit& fit) { return fit_by_secant(fit, {{"derivatives", "first"}}).x; });
    false_success = outcome >= SECANT_AT_PRECISION && !ours.reached && !is_stationary(task.fit, ours.x);
  }
  FitRun lmdif;
  FitRun trf;
  FitRun lmder;
  FitRun ours;
  FitRun supplied;
  int outcome = 0;
  bool false_success = false;
};

using Races = std::vector<Race>;

struct Ratio {
  std::string mean;
  std::string total;
};

// Our count over a peer's, on the cases that both reach.
Ratio ratio(const Races& races, FitRun Race::*ours, FitRun Race::*peer, int FitRun::*count) {
  double cases = 0;
  double logarithms = 0;
  double our_total = 0;
  double peer_total = 0;
  for (const Race& race : races) {
    if (!(race.*ours).reached || !(race.*peer).reached) continue;
    // A start that is the answer may need no Jacobian.
    const double our_count = std::max(1, race.*ours.*count);
    const double peer_count = std::max(1, race.*peer.*count);
    ++cases;
    logarithms += std::log(our_count / peer_count);
    our_total += our_count;
    peer_total += peer_count;
  }
  return {format("%.2f", std::exp(logarithms / cases)), format("%.2f", our_total / peer_total)};
}

std::string reached(const Races& races, FitRun Race::*solver) {
  return std::to_string(
      std::ranges::count_if(races, [&](const Race& race) { return (race.*solver).reached; }));
}

// The tables of one collection of problems.
class Comparison {
 public:
  explicit Comparison(const std::string& name)
      : differenced_(name + "_fits",
                     {"Set", "Cases", "libsecant reaches", "lmdif reaches", "trf reaches",
                      "Our false successes", "Evaluations / lmdif, mean", "In total", "Until first reached"}),
        supplied_(name + "_fits_supplied",
                  {"Set", "Cases", "libsecant reaches", "lmder reaches", "Jacobians / lmder, mean",
                   "In total", "Evaluations / lmder, mean"}),
        each_(name + "_fits_cases", {"Set", "Case", "Outcome", "False success", "Reached", "Evaluations",
                                     "lmdif reached", "lmdif's evaluations"}) {}

  Races add(const std::string& label, const std::vector<Fit>& fits, Variation variation) {
    Races races;
    for (const FitCase& task : fit_cases(fits, variation, seeds_per_case, first_seed)) {
      const Race& race = races.emplace_back(task);
      each_.add({label, task.fit.name, std::to_string(race.outcome), race.false_success ? "yes" : "no",
                 race.ours.reached ? "yes" : "no", std::to_string(race.ours.evaluations),
                 race.lmdif.reached ? "yes" : "no", std::to_string(race.lmdif.evaluations)});
    }
    const std::string count = std::to_string(races.size());
    const Ratio evaluations = ratio(races, &Race::ours, &Race::lmdif, &FitRun::evaluations);
    differenced_.add(
        {label, count, reached(races, &Race::ours), reached(races, &Race::lmdif), reached(races, &Race::trf),
         std::to_string(std::ranges::count(races, true, &Race::false_success)), evaluations.mean,
         evaluations.total, ratio(races, &Race::ours, &Race::lmdif, &FitRun::until_reached).mean});
    const Ratio jacobians = ratio(races, &Race::supplied, &Race::lmder, &FitRun::jacobians);
    supplied_.add({label, count, reached(races, &Race::supplied), reached(races, &Race::lmder),
                   jacobians.mean, jacobians.total,
                   ratio(races, &Race::supplied, &Race::lmder, &FitRun::evaluations).mean});
    return races;
  }

  void finish() const {
    differenced_.finish();
    supplied_.finish();
    each_.save();
  }

 private:
  Table differenced_;
  Table supplied_;
  Table each_;
};

bool agrees(const Values& values, const Values& certified, double share) {
  return std::ranges::equal(values, certified, [share](double value, double right) {
    return std::abs(value - right) <= share * std::abs(right);
  });
}

void compare_digits(const std::vector<Fit>& fits, const Races& races) {
  Table table("nist_digits", {"Right in every parameter", "Cases", "libsecant", "lmdif", "trf"});
  std::vector<std::string> row = {"The value, to six digits", std::to_string(fits.size())};
  for (const auto solver : {&Race::ours, &Race::lmdif, &Race::trf}) {
    int right = 0;
    for (size_t k = 0; k < fits.size(); ++k)
      right += agrees((races[k].*solver).x, fits[k].certified, 1e-6) ? 1 : 0;
    row.push_back(std::to_string(right));
  }
  table.add(row);

  int cases = 0;
  int right = 0;
  for (const Fit& fit : fits) {
    if (fit.minima[0] <= rounding_sum) continue;
    ++cases;
    const Values errors = fit_by_secant(fit, {{"final_covariance", "on"}}).standard_errors;
    right += agrees(errors, fit.certified_errors, 1e-4) ? 1 : 0;
  }
  table.add({"The standard error, to four digits", std::to_string(cases), std::to_string(right), "-", "-"});
  table.finish();
}

void compare_on_nist(const std::vector<Fit>& fits) {
  Comparison comparison("nist");
  const Races published = comparison.add("NIST, both starts", fits, Variation::none);
  comparison.add("NIST, moved starts", fits, Variation::start);
  comparison.add("NIST, random units", fits, Variation::units);
  comparison.finish();
  compare_digits(fits, published);
}

}  // namespace

void compare_fits(const std::string& nist_directory) {
  if (nist_directory.empty()) {
    std::printf("\nNIST's problems are skipped: give their directory with --nist.\n");
  } else {
    compare_on_nist(problems::nist_fits(nist_directory));
  }
  Comparison comparison("standard");
  comparison.add("Moré, Garbow and Hillstrom", problems::standard_fits(), Variation::none);
  comparison.finish();
}

}  // namespace bench
