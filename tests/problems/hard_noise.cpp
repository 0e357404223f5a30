// Cases in which noise, or a parameter that the data do not determine, makes it hard to know when to stop.
#include <algorithm>

#include "hard_cases.h"
#include "integrated_models.h"
#include "judge.h"
#include "noise.h"
#include "residuals.h"
#include "scatter.h"

namespace problems {
namespace {

using std::size_t;

HardResult at_precision_within(const Ending& ending, int evaluations) {
  return both({ending.outcome == SECANT_AT_PRECISION, ""},
              at_most("evaluations", ending.evaluations, evaluations));
}

// Chandrasekhar's H-equation, with a relative error in the fixed-point map.
Challenge noisy_h_equation(Sibling& sibling, int stated_size, bool from_root, bool declared) {
  const auto n = static_cast<int>(std::round(sibling.near(stated_size, 0.5)));
  const auto size = static_cast<size_t>(n);
  const double level = sibling.magnitude(1e-8, 1e-8, 1e-6);
  const Posed exact = pose(h_equation(n, sibling.between(0.9, 0.5, 0.95)));
  Values root(size, 1);
  // The map contracts by a factor under 0.7.
  for (int k = 0; k < 110; ++k)
    std::ranges::transform(root, residuals_at(exact, root), root.begin(), std::plus());
  Posed problem = exact;
  problem.start = from_root ? root : Values(size, 1);
  problem.residual = [exact, size, level](const double* x, double* f) {
    exact.residual(x, f);
    Scatter scatter({x, size});
    for (size_t i = 0; i < size; ++i) f[i] += (f[i] + x[i]) * level * scatter.next();
  };
  if (!from_root) problem = with_option(problem, "mixing", 1);
  if (declared) problem = with_option(problem, "noise", level);
  return {problem, [=](const Ending& ending) {
            double error = 0;
            for (size_t j = 0; j < size; ++j) error = std::max(error, std::abs(ending.x[j] - root[j]));
            return both(at_precision_within(ending, from_root ? 40 + 3 * n : 50),
                        at_most("error in x", error, 50 * level));
          }};
}

// A chain of springs that is fixed at one end.
Challenge noisy_springs(Sibling& sibling, double stated_error, bool declared) {
  const auto n = static_cast<int>(std::round(sibling.between(30, 15, 30)));
  const double value_error = sibling.magnitude(stated_error, stated_error / 3, stated_error * 3);
  const double force_error = sibling.magnitude(1e-4, 3e-5, 3e-4);
  const auto springs = [](int count, const auto* x, auto* f) {
    for (int i = 0; i < count; ++i) {
      const auto stretch = square(i == 0 ? x[0] - 1 : x[i] - x[i - 1] - 1);
      f[i] = stretch * (2.5 + stretch);
    }
  };
  Sampler sampler(~sibling.seed());
  const Posed exact = pose(
      as_sum("springs", {n, n, springs}, generate(n, [&](int j) { return j + 1 + 0.1 * sampler.normal(); })));
  Posed problem = exact;
  problem.objective = [exact, value_error](const double* x, double* gradient) {
    return exact.objective(x, gradient) - 70 + value_error * Scatter({x, exact.start.size()}).next();
  };
  problem = with_gradient_noise(problem, force_error);
  if (declared) problem = with_option(problem, "noise", value_error / 70);
  if (declared) problem = with_option(problem, "gradient_noise", force_error);
  // The mean of e'H⁻¹e/2 for uniform errors e in the forces: the trace of H⁻¹ is n(n + 1)/10.
  const double hidden_gain = square(force_error) * n * (n + 1) / 60;
  return {problem, [=](const Ending& ending) {
            return both(at_precision_within(ending, 120),
                        at_most("excess", value_at(exact, ending.x), 30 * (value_error + hidden_gain)));
          }};
}

Challenge integrated_model(Sibling& sibling, bool declared) {
  // SciPy's default.
  const double tolerance = sibling.magnitude(1e-3, 1e-4, 1e-3);
  const Posed exact = integrated_fit(Dynamics::lotka_volterra, sibling.seed(), tight_tolerance);
  const Posed coarse = integrated_fit(Dynamics::lotka_volterra, sibling.seed(), tolerance);
  Posed problem = with_option(coarse, "final_covariance", "on");
  if (declared) problem = with_option(problem, "noise", tolerance);
  return {problem, [=](const Ending& ending) {
            const Values best = polished(exact, ending.x);
            const Values errors = standard_errors_at(exact, best);
            if (errors.empty()) return HardResult{false, "the Jacobian is singular"};
            const auto distance_from = [&](const Values& point) {
              double worst = 0;
              for (size_t j = 0; j < point.size(); ++j)
                worst = std::max(worst, std::abs(ending.x[j] - point[j]) / errors[j]);
              return worst;
            };
            // The integrator's bias can move the minimum by more than is allowed, and no solver can undo
            // that.
            Posed biased = coarse;
            biased.jacobian = exact.jacobian;
            const double distance = std::min(distance_from(best), distance_from(polished(biased, best)));
            const HardResult ended = both({ending.success() && !says_undetermined(ending), ""},
                                          at_most("evaluations", ending.evaluations, 280));
            return both(ended, both(at_most("standard deviations", distance, 0.3),
                                    at_most("error in the standard errors",
                                            error_in_standard_errors(ending, errors), 0.25)));
          }};
}

// The case with its noise hidden, the case with it declared, and the comparison of their costs.
void add_noisy(std::vector<HardCase>& cases, const std::string& name,
               const std::function<Challenge(Sibling&, bool declared)>& make) {
  cases.push_back(single_solve(name + ", hidden", [make](Sibling& s) { return make(s, false); }));
  cases.push_back(single_solve(name + ", declared", [make](Sibling& s) { return make(s, true); }));
  cases.push_back({"declaring the noise, " + name, [make](unsigned seed, const Options& options) {
                     const auto run = [&](bool declared) {
                       Sibling sibling(seed);
                       return solve_with(make(sibling, declared).problem, options);
                     };
                     const Ending hidden = run(false);
                     const Ending declared = run(true);
                     return HardResult{declared.success() && declared.evaluations <= hidden.evaluations,
                                       "declared " + summary(declared) + ", hidden " + summary(hidden)};
                   }});
}

// A dose-response curve through pure noise.
Posed flat_response(Sampler& sampler) {
  const Values data = sampler.normals(10);
  const auto misfit = [data](int /*n*/, const auto* x, auto* f) {
    for (size_t k = 0; k < data.size(); ++k) {
      const double log_dose = -9 + 0.5 * static_cast<double>(k);
      const auto exponent = std::log(10.0) * (x[2] - log_dose) * x[3];
      // Beyond this the fraction is zero to rounding, and its derivative would overflow.
      f[k] = x[0] - data[k] + (value_of(exponent) > 300 ? 0 : (x[1] - x[0]) / (1 + exp(exponent)));
    }
  };
  return as_fit("flat response", {4, 10, misfit}, {std::ranges::min(data), std::ranges::max(data), -6.75, 1});
}

HardResult undetermined_parameters(unsigned seed, const Options& options) {
  constexpr int count = 100;
  // The mean for MINPACK's lmdif with the settings of curve_fit, over the fits of seeds 0 to 20.
  constexpr double lmdif_evaluations = 479;
  Sampler sampler(seed);
  int failures = 0;
  int unnamed = 0;
  double evaluations = 0;
  for (int k = 0; k < count; ++k) {
    const Posed fit = flat_response(sampler);
    const Ending ending = solve_with(fit, options);
    const Values errors = standard_errors_at(fit, ending.x);
    // The data, the doses and any visible slope are all of order 1.
    const bool undetermined = errors.empty() || std::ranges::max(errors) > 1e6;
    failures += ending.success() ? 0 : 1;
    unnamed += ending.success() && undetermined && !says_undetermined(ending) ? 1 : 0;
    evaluations += ending.evaluations;
  }
  return both(both(at_most("failures", failures, 0), at_most("unnamed", unnamed, 0)),
              at_most("mean evaluations", evaluations / count, lmdif_evaluations));
}

// A broken line. With a knot, only the three linear parameters are unknown.
Posed broken_line(const Values& data, const Values& start, double knot = 0) {
  const auto misfit = [data, knot](int n, const auto* x, auto* f) {
    for (size_t k = 0; k < data.size(); ++k) {
      const double t = 0.5 * static_cast<double>(k);
      const auto beyond = t - (n == 4 ? x[3] : knot);
      f[k] = x[0] + x[1] * t + (value_of(beyond) > 0 ? x[2] * beyond : 0) - data[k];
    }
  };
  return as_fit("broken line", {static_cast<int>(start.size()), static_cast<int>(data.size()), misfit},
                start);
}

// The minimum often has its knot at one of the times, where the sum of squares has no derivative.
HardResult kinks(unsigned seed, const Options& options) {
  const int count = seed == 0 ? 200 : 10;
  Sampler sampler(seed);
  int failures = 0;
  int false_successes = 0;
  for (int k = 0; k < count; ++k) {
    const double knot = 3 + 4 * sampler.uniform();
    const Values data = generate(21, [&](int i) {
      return 1 + 0.25 * i + 1.5 * std::max(0.5 * i - knot, 0.0) + 0.5 * sampler.normal();
    });
    const Posed fit = broken_line(data, {1, 1, 1, 4.8});
    const Ending ending = solve_with(fit, options);
    double least = HUGE_VAL;
    for (const double shift : {-1e-3, 0.0, 1e-3}) {
      const Posed linear = broken_line(data, {ending.x[0], ending.x[1], ending.x[2]}, ending.x[3] + shift);
      least = std::min(least, value_at(linear, polished(linear, linear.start)));
    }
    failures += ending.success() ? 0 : 1;
    false_successes += ending.success() && value_at(fit, ending.x) > least * (1 + 1e-5) ? 1 : 0;
  }
  return both({true, std::to_string(count) + " fits"},
              both(at_most("failures", failures, 0), at_most("false successes", false_successes, 0)));
}

Challenge start_on_a_bound(Sibling& sibling) {
  const double bound = sibling.seed() % 2 == 0 ? 0 : sibling.magnitude(0, 1e-3, 1e3);
  const double centre = bound - sibling.magnitude(1, 0.01, 100);
  const auto bowl = [centre](int /*n*/, const auto* x, auto* f) { f[0] = x[0] - centre; };
  Posed problem = pose(as_sum_of_squares("bowl", {1, 1, bowl}, {bound}));
  problem.lower = {bound};
  return {with_option(problem, "derivatives", "none"), [bound](const Ending& ending) {
            return both({ending.success() && ending.x[0] == bound, ""},
                        at_most("evaluations", ending.evaluations, 6));
          }};
}

}  // namespace

std::vector<HardCase> noise_and_stopping_cases() {
  std::vector<HardCase> cases;
  for (const int n : {2, 10}) {
    add_noisy(cases, "noisy root, n = " + std::to_string(n),
              [n](Sibling& s, bool declared) { return noisy_h_equation(s, n, true, declared); });
  }
  add_noisy(cases, "no matrix",
            [](Sibling& s, bool declared) { return noisy_h_equation(s, 200, false, declared); });
  for (const double error : {1e-6, 1e-10}) {
    add_noisy(cases, "noisy gradient, f to " + text_of(error),
              [error](Sibling& s, bool declared) { return noisy_springs(s, error, declared); });
  }
  add_noisy(cases, "integrator", integrated_model);
  cases.push_back({"undetermined parameters", undetermined_parameters});
  cases.push_back({"kink", kinks});
  cases.push_back(single_solve("start on a bound", start_on_a_bound));
  return cases;
}

}  // namespace problems
