// Whether the outcome that a run reports agrees with where it ended.
#include <cmath>

#include "fit_trials.h"
#include "suites.h"
#include "table.h"
#include "variants.h"

namespace bench {
namespace {

// No stopping rule was chosen on these seeds.
constexpr unsigned first_seed = 5'000'001;

struct Tally {
  void add(problems::Trial& trial, int status, const Values& x) {
    const double distance = trial.distance(x.data());
    ++runs;
    if (status >= SECANT_AT_PRECISION) worst = std::max(worst, distance);
    if (distance > 1) {
      false_convergence += status == SECANT_CONVERGED ? 1 : 0;
      false_precision += status == SECANT_AT_PRECISION ? 1 : 0;
    } else {
      false_failures += status < SECANT_AT_PRECISION ? 1 : 0;
    }
    if (trial.solved_after() == 0) return;
    ++solved;
    overhead += std::log(static_cast<double>(trial.evaluations()) / trial.solved_after());
  }

  int runs = 0;
  int solved = 0;
  int false_convergence = 0;
  int false_precision = 0;
  int false_failures = 0;
  double worst = 0;
  double overhead = 0;
};

template <class Problem>
void add_row(Table& table, const std::string& label, const std::vector<Problem>& cases, std::size_t repeats,
             const Settings& settings = {}) {
  Tally tally;
  for (const Variation variation : {Variation::none, Variation::start, Variation::units}) {
    for_each_trial(cases, variation, repeats, first_seed, [&](problems::Trial& trial) {
      Values x;
      const int status =
          run_secant(trial.is_root() ? SECANT_ROOT : SECANT_MINIMUM, task_of(trial, false), settings, &x);
      tally.add(trial, status, x);
    });
  }
  table.add({label, std::to_string(tally.runs), format("%.1f%%", 100.0 * tally.solved / tally.runs),
             std::to_string(tally.false_convergence), std::to_string(tally.false_precision),
             format("%.1g", tally.worst), std::to_string(tally.false_failures),
             format("%.2f", std::exp(tally.overhead / tally.solved))});
}

void sweep_exact_roots_and_minima() {
  Table table("outcomes", {"Set", "Runs", "Solved on the way", "`CONVERGED` but not solved",
                           "`AT_PRECISION` but not solved", "Worst success / threshold", "Failure but solved",
                           "Evaluations to the end / to solved"});
  add_row(table, "Standard systems", problems::systems_with_roots(), 100);
  add_row(table, "Other systems", problems::other_systems(), 100);
  const std::vector<problems::Minimization> standard = problems::standard_minimizations();
  add_row(table, "Standard minima", standard, 100);
  add_row(table, "Other minima", problems::other_minimizations(), 100);
  // The rounding in the gradient of Meyer's function is above the threshold.
  std::vector<problems::Minimization> awkward = problems::awkward_minimizations();
  std::erase_if(awkward, [](const auto& problem) { return problem.name.starts_with("meyer"); });
  add_row(table, "Awkward minima", awkward, 100);
  add_row(table, "Standard minima, `derivatives=none`", standard, 10, {{"derivatives", "none"}});
  add_row(table, "Standard minima, `method=lbfgs`", standard, 10, {{"method", "lbfgs"}});
  table.finish();
}

void add_fit_row(Table& table, const std::string& label, const Settings& settings) {
  const std::vector<problems::Fit> fits = problems::standard_fits();
  int runs = 0;
  int solved = 0;
  int false_successes = 0;
  int false_failures = 0;
  double logarithms = 0;
  for (const Variation variation : {Variation::none, Variation::start, Variation::units}) {
    for (const FitCase& task : fit_cases(fits, variation, 20, first_seed)) {
      bool success = false;
      const FitRun run = watch(task, [&](const problems::Fit& posed) {
        const FitResult result = fit_by_secant(posed, settings);
        success = result.outcome >= SECANT_AT_PRECISION;
        return result.x;
      });
      const bool is_solved = run.reached || is_stationary(task.fit, run.x);
      ++runs;
      solved += is_solved ? 1 : 0;
      false_successes += success && !is_solved ? 1 : 0;
      false_failures += !success && is_solved ? 1 : 0;
      logarithms += std::log(run.evaluations);
    }
  }
  table.add({label, std::to_string(runs), std::to_string(solved), std::to_string(false_successes),
             std::to_string(false_failures), format("%.1f", std::exp(logarithms / runs))});
}

void sweep_exact_fits() {
  Table table("outcomes_of_fits",
              {"Set", "Runs", "Solved", "False successes", "False failures", "Evaluations"});
  add_fit_row(table, "Fits", {});
  add_fit_row(table, "Fits, `derivatives=first`", {{"derivatives", "first"}});
  table.finish();
}

Table variant_table(const std::string& name, const std::vector<problems::VariantRow>& rows) {
  Table table(name, {"Problems / variant", "Runs", "Solved / plain", "False successes", "False failures",
                     "Evaluations", "Evaluations / plain"});
  for (const problems::VariantRow& row : rows) {
    table.add({row.set.empty() ? row.group : row.set + " / " + row.variant, std::to_string(row.runs),
               format("%.3f", row.solved_fraction()), std::to_string(row.false_successes),
               std::to_string(row.false_failures), format("%.1f", row.evaluations()),
               format("%.2f", row.evaluation_ratio())});
  }
  return table;
}

}  // namespace

void compare_outcomes() {
  sweep_exact_roots_and_minima();
  sweep_exact_fits();
}

void compare_variants() {
  std::vector<problems::VariantRow> rows;
  problems::sweep_variants({.first_seed = first_seed, .repeats = 5},
                           [&](const problems::VariantRow& row) { rows.push_back(row); });
  variant_table("variants_by_set", rows).save();
  variant_table("variants", problems::pooled(rows)).finish();
}

}  // namespace bench
