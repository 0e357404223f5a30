// Whether the outcome that a run reports agrees with where it ended.
#include <cmath>
#include <numeric>

#include "fit_trials.h"
#include "scatter.h"
#include "suites.h"
#include "table.h"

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

// A random relative error, which is the same whenever x is.
struct Noise {
  double level = 0;
  bool declared = false;

  // Draws other than 0 are for the judge, who needs to know how large the error is at x.
  void add_to(std::span<const double> x, std::span<double> values, unsigned draw = 0) const {
    problems::Scatter scatter(x, draw);
    for (double& entry : values) entry *= 1 + level * scatter.next();
  }

  // An error relative to F alone would vanish at a root. One in x too is relative to the terms of F.
  void evaluate(const problems::Function& residual, std::span<const double> x, std::span<double> out,
                unsigned draw = 0) const {
    Values point(x.begin(), x.end());
    add_to(x, point, 2 * draw + 1);
    residual(point.data(), out.data());
    add_to(x, out, 2 * draw);
  }

  // The largest error in each of these exact residuals, over a few draws.
  Values errors(const problems::Function& residual, const Values& x, const Values& exact) const {
    Values largest(exact.size());
    Values noisy(exact.size());
    for (unsigned draw = 1; draw <= 8; ++draw) {
      evaluate(residual, x, noisy, draw);
      for (std::size_t i = 0; i < exact.size(); ++i)
        largest[i] = std::max(largest[i], std::abs(noisy[i] - exact[i]));
    }
    return largest;
  }

  Settings added_to(Settings settings) const {
    if (declared) settings.emplace_back("noise", format("%g", level));
    return settings;
  }
};

// A run has solved its problem if the noise-free function is within so many times the noise of a solution.
constexpr double noise_margin = 30;
// Relative noise vanishes with f, so a minimum of zero needs an absolute threshold.
constexpr double negligible_decrease = 1e-12;

struct Ending {
  int outcome;
  bool solved;
  int evaluations;
};

Ending solve_noisy(const problems::System& system, const Values& start, const Noise& noise,
                   const Settings& settings) {
  const std::size_t n = start.size();
  int evaluations = 0;
  const auto evaluate = [&](const double* x, double* out, double& /*f*/) {
    noise.evaluate(system.residual, {x, n}, {out, n});
    return ++evaluations, true;
  };
  Values x;
  const int outcome = run_secant(SECANT_ROOT, {start, evaluate}, noise.added_to(settings), &x);
  Values f(n);
  system.residual(x.data(), f.data());
  const bool solved = std::ranges::equal(
      f, noise.errors(system.residual, x, f),
      [](double entry, double error) { return std::abs(entry) <= 1e-8 + noise_margin * error; });
  return {outcome, solved, evaluations};
}

// How far L-BFGS-B lowers the noise-free f from x.
double attainable_decrease(const problems::Minimization& problem, const Values& x) {
  const double first = problem.objective(x.data(), nullptr);
  // These functions are sums of squares.
  if (first <= negligible_decrease) return first;
  double least = first;
  int evaluations = 0;
  run_lbfgsb({x, [&](const double* point, double* gradient, double& f) {
                f = problem.objective(point, gradient);
                least = std::min(least, f);
                return ++evaluations < 200 && std::isfinite(f);
              }});
  return first - least;
}

Ending solve_noisy(const problems::Minimization& problem, const Values& start, const Noise& noise,
                   const Settings& settings) {
  const std::size_t n = start.size();
  int evaluations = 0;
  const auto evaluate = [&](const double* x, double* gradient, double& f) {
    f = problem.objective(x, gradient);
    noise.add_to({x, n}, {&f, 1});
    if (gradient != nullptr) noise.add_to({x, n}, {gradient, n}, 1);
    return ++evaluations, true;
  };
  Values x;
  const int outcome = run_secant(SECANT_MINIMUM, {start, evaluate}, noise.added_to(settings), &x);
  const double error = noise.level * std::abs(problem.objective(x.data(), nullptr));
  const bool solved = problems::Trial(problem).distance(x.data()) <= 1 ||
                      attainable_decrease(problem, x) <= negligible_decrease + noise_margin * error;
  return {outcome, solved, evaluations};
}

double length_of(const Values& v) {
  return std::sqrt(std::inner_product(v.begin(), v.end(), v.begin(), 0.0));
}

Ending solve_noisy(const FitCase& task, const Noise& noise, const Settings& settings) {
  const problems::Fit& fit = task.fit;
  const auto m = static_cast<std::size_t>(fit.m);
  int outcome = 0;
  const FitRun run = watch(task, [&](const problems::Fit& posed) {
    problems::Fit noisy = posed;
    noisy.residual = [&](const double* x, double* r) {
      noise.evaluate(posed.residual, {x, fit.start.size()}, {r, m});
    };
    const FitResult result = fit_by_secant(noisy, noise.added_to(settings));
    outcome = result.outcome;
    return result.x;
  });
  Values r(m);
  fit.residual(run.x.data(), r.data());
  const double error = length_of(noise.errors(fit.residual, run.x, r));
  // Independent errors in the residuals partly cancel in the sum of their squares.
  const double error_in_sum = error * (error + length_of(r) / std::sqrt(fit.m));
  return {outcome, run.reached || is_stationary(fit, run.x, noise_margin * error_in_sum), run.evaluations};
}

template <class Problem>
std::vector<Ending> sweep(const std::vector<Problem>& cases, std::size_t repeats, const Noise& noise,
                          const Settings& settings) {
  std::vector<Ending> endings;
  for (const Variation variation : {Variation::none, Variation::start}) {
    std::size_t k = 0;
    for_each_trial(cases, variation, repeats, first_seed, [&](const problems::Trial& trial) {
      endings.push_back(solve_noisy(cases[k++ % cases.size()], trial.start(), noise, settings));
    });
  }
  return endings;
}

std::vector<Ending> sweep(const std::vector<problems::Fit>& fits, std::size_t repeats, const Noise& noise,
                          const Settings& settings) {
  std::vector<Ending> endings;
  for (const Variation variation : {Variation::none, Variation::start, Variation::units}) {
    for (const FitCase& task : fit_cases(fits, variation, repeats, first_seed))
      endings.push_back(solve_noisy(task, noise, settings));
  }
  return endings;
}

void add_row(Table& table, const std::string& label, const Noise& noise, const std::vector<Ending>& endings) {
  int solved = 0;
  int false_successes = 0;
  int false_failures = 0;
  double logarithms = 0;
  for (const Ending& ending : endings) {
    const bool success = ending.outcome >= SECANT_AT_PRECISION;
    solved += ending.solved ? 1 : 0;
    false_successes += success && !ending.solved ? 1 : 0;
    false_failures += !success && ending.solved ? 1 : 0;
    logarithms += std::log(ending.evaluations);
  }
  table.add({label,
             noise.level == 0 ? "none" : format("%.0e%s", noise.level, noise.declared ? ", declared" : ""),
             std::to_string(endings.size()), std::to_string(solved), std::to_string(false_successes),
             std::to_string(false_failures),
             format("%.1f", std::exp(logarithms / static_cast<double>(endings.size())))});
}

template <class Problem>
void add_noisy_rows(Table& table, const std::string& label, const std::vector<Problem>& cases,
                    std::size_t repeats, const Settings& settings = {}) {
  for (const double level : {1e-10, 1e-7, 1e-4}) {
    for (const bool declared : {false, true})
      add_row(table, label, {level, declared}, sweep(cases, repeats, {level, declared}, settings));
  }
}

void sweep_fits_and_noise() {
  Table table("outcomes_of_fits_and_noise",
              {"Set", "Noise", "Runs", "Solved", "False successes", "False failures", "Evaluations"});
  const std::vector<problems::Fit> fits = problems::standard_fits();
  const Settings jacobian = {{"derivatives", "first"}};
  add_row(table, "Fits", {}, sweep(fits, 20, {}, {}));
  add_row(table, "Fits, `derivatives=first`", {}, sweep(fits, 20, {}, jacobian));
  add_noisy_rows(table, "Fits", fits, 2);
  add_noisy_rows(table, "Fits, `derivatives=first`", fits, 2, jacobian);
  add_noisy_rows(table, "Systems", problems::systems_with_roots(), 10);
  const std::vector<problems::Minimization> minima = problems::standard_minimizations();
  add_noisy_rows(table, "Minima", minima, 10);
  add_noisy_rows(table, "Minima, `derivatives=none`", minima, 5, {{"derivatives", "none"}});
  table.finish();
}

}  // namespace

void compare_outcomes() {
  sweep_exact_roots_and_minima();
  sweep_fits_and_noise();
}

}  // namespace bench
