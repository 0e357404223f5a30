// Cases in which the size of x says nothing about the distance over which the function changes.
#include "hard_cases.h"
#include "judge.h"
#include "residuals.h"

namespace problems {
namespace {

// A Gaussian peak through five points, with its centre counted from the first.
Posed centred_peak(Sibling& sibling, const Values& times, double height, const Values& start, bool robust) {
  Values data = {14, 60, 100, 72, 19};
  for (double& entry : data) entry = sibling.near(entry, 0.05) * height / 100;
  const auto misfit = [times, data, robust](int /*n*/, const auto* x, auto* f) {
    for (std::size_t k = 0; k < times.size(); ++k) {
      f[k] = x[0] * exp(-0.5 * square((times[k] - x[1]) / x[2])) - data[k];
      // The square of this is the soft_l1 loss.
      if (robust) f[k] = f[k] * sqrt(2 / (1 + sqrt(1 + square(f[k]))));
    }
  };
  Values near_start = start;
  for (double& entry : near_start) entry = sibling.near(entry, 0.1);
  return as_fit("peak", {3, 5, misfit}, near_start);
}

enum class Peak { squares, robust, errors };

Challenge narrow_peak(Sibling& sibling, double stated_origin, double stated_interval, Peak kind) {
  const double origin = sibling.magnitude(stated_origin, stated_origin / 2, stated_origin * 2);
  const double interval = sibling.magnitude(stated_interval, stated_interval / 3, stated_interval * 3);
  // The times are rounded to the doubles near the origin, as a user's would be.
  const Values times = generate(5, [&](int k) { return (origin + interval * k) - origin; });
  const Values start = {100, 2.1 * interval, interval};
  Sibling twin = sibling;
  Posed problem = with_origin(centred_peak(sibling, times, 100, start, false), {0, origin, 0});
  const Posed exact = centred_peak(twin, times, 100, start, kind == Peak::robust);
  if (kind == Peak::robust) problem = with_option(problem, "loss", "soft_l1");
  if (kind == Peak::errors) problem = with_option(problem, "final_covariance", "on");
  return {problem, [=](const Ending& ending) {
            const Values best = polished(exact, exact.start);
            const double sum = value_at(exact, {ending.x[0], ending.x[1] - origin, ending.x[2]});
            const double least = value_at(exact, best);
            // The second term is about what it costs to move the centre by two spacings of doubles.
            const double allowed = 1e-6 * least + square(100 * 0x1p-51 * origin / interval);
            HardResult result = both(succeeded(ending), at_most("excess", sum - least, allowed));
            if (kind != Peak::errors) return result;
            return both(result,
                        at_most("error in the standard errors",
                                error_in_standard_errors(ending, standard_errors_at(exact, best)), 0.02));
          }};
}

Challenge peak_in_single_precision(Sibling& sibling) {
  const double origin = std::round(sibling.magnitude(5000, 500, 8000));
  const Posed exact = centred_peak(sibling, {0, 1, 2, 3, 4}, 0.1, {0.09, 2, 1.2}, false);
  Posed problem = with_origin(exact, {0, origin, 0});
  // A peak of no height leaves the data, negated.
  problem.residual = [origin, negated = residuals_at(exact, {0, 0, 1})](const double* x, double* r) {
    for (std::size_t k = 0; k < negated.size(); ++k) {
      const auto t = static_cast<float>(origin + static_cast<double>(k));
      const float z = (t - static_cast<float>(x[1])) / static_cast<float>(x[2]);
      r[k] = static_cast<float>(x[0]) * std::exp(-z * z / 2) + static_cast<float>(negated[k]);
    }
  };
  return {problem, [=](const Ending& ending) {
            const double least = value_at(exact, polished(exact, exact.start));
            const double sum = value_at(exact, {ending.x[0], ending.x[1] - origin, ending.x[2]});
            // The centre is known only to the spacing of floats, which costs up to 2e-9.
            return both({ending.success() && !says_undetermined(ending), ""},
                        at_most("excess", sum - least, 5e-9));
          }};
}

// Two atoms in Morse's potential.
Challenge molecule(Sibling& sibling) {
  const auto energy = [](int /*n*/, const auto* x, auto* f) {
    const auto e = exp(-1.36 * (x[1] - x[0] - 2.87));
    f[0] = -3000 + 0.34 * (square(e) - 2 * e);
  };
  const double origin = sibling.magnitude(15, 1, 1e6) * (sibling.seed() % 2 == 0 ? 1 : -1);
  const Posed problem = pose(as_sum("molecule", {2, 1, energy}, {origin, origin + sibling.near(2.2, 0.15)}));
  return {with_option(problem, "gradient_tolerance", 1e-3), [](const Ending& ending) {
            return both(succeeded(ending),
                        at_most("error in the bond", std::abs(ending.x[1] - ending.x[0] - 2.87), 2e-3));
          }};
}

// The mean and the logarithm of the deviation of two normal observations.
Challenge far_mean(Sibling& sibling, const std::string& derivatives) {
  const double low = sibling.magnitude(2e9, 1e4, 1e12);
  const double high = low * sibling.between(1.5, 1.1, 3);
  const auto likelihood = [=](int /*n*/, const auto* x, auto* f) {
    f[0] = 2 * x[1] + (square(low - x[0]) + square(high - x[0])) * exp(-2 * x[1]) / 2;
  };
  const Posed problem = pose(as_sum("far mean", {2, 1, likelihood}, {0, 0}));
  const double least = 2 * std::log((high - low) / 2) + 1;
  return {with_option(problem, "derivatives", derivatives), [=](const Ending& ending) {
            return both(succeeded(ending), at_most("excess", value_at(problem, ending.x) - least, 1e-6));
          }};
}

Challenge steep_wall(Sibling& sibling, const std::string& derivatives) {
  const double height = sibling.magnitude(1e21, 1e10, 1e30);
  const auto wall = [height](int /*n*/, const auto* x, auto* f) { f[0] = x[0] + height * exp(-2 * x[0]); };
  const Posed problem = pose(as_sum("wall", {1, 1, wall}, {sibling.between(0, -2, 2)}));
  return {with_option(problem, "derivatives", derivatives), [height](const Ending& ending) {
            return both(succeeded(ending),
                        at_most("error in x", std::abs(ending.x[0] - std::log(2 * height) / 2), 1e-4));
          }};
}

HardResult right_or_failure(const Ending& ending, double error, double limit) {
  HardResult result = at_most("error in x", error, limit);
  result.passed = result.passed || !ending.success();
  return result;
}

Challenge extreme_unit(Sibling& sibling, double stated_unit, const std::string& derivatives) {
  const double unit = sibling.magnitude(stated_unit, stated_unit * 1e-8, stated_unit * 1e8);
  const auto valley = [unit](int /*n*/, const auto* x, auto* f) {
    f[0] = unit * (100 * square(x[1] - square(x[0])) + square(1 - x[0]));
  };
  Posed problem =
      pose(as_sum("rosenbrock", {2, 1, valley}, {sibling.near(-120, 0.5), sibling.near(100, 0.5)}));
  problem.options = {{"globalization", "trust_region"}, {"derivatives", derivatives}};
  return {problem, [](const Ending& ending) {
            return right_or_failure(ending, std::hypot(ending.x[0] - 1, ending.x[1] - 1), 1e-3);
          }};
}

// The recurrence and then the asymptotic series, so that differences cancel as they do in a library's.
double digamma(double x) {
  if (!(x > 0)) return NAN;
  double sum = 0;
  while (x < 30) {
    sum -= 1 / x;
    x += 1;
  }
  const double z = 1 / (x * x);
  return sum + std::log(x) - 0.5 / x - z * (1.0 / 12 - z * (1.0 / 120 - z * (1.0 / 252 - z / 240)));
}

// The score equation for the dispersion of a negative binomial distribution.
Challenge vanishing_score(Sibling& sibling) {
  const double largest = std::round(sibling.between(5, 5, 12));
  const auto score = [largest](double r) {
    return digamma(1 + r) + digamma(largest + r) - 2 * digamma(r) + 3 * std::log(r / (r + (1 + largest) / 3));
  };
  double low = 0.01;
  double high = 2;
  for (int k = 0; k < 50; ++k) (score((low + high) / 2) > 0 ? low : high) = (low + high) / 2;
  const System system{
      "score", {sibling.magnitude(2, 1, 20)}, [score](const double* x, double* f) { f[0] = score(x[0]); }};
  return {pose(system), [low](const Ending& ending) {
            return right_or_failure(ending, std::abs(ending.x[0] - low), 1e-6);
          }};
}

Challenge root_in_the_limit(Sibling& sibling) {
  const double c = sibling.between(2, 1, 5);
  const System system{"limit", {sibling.magnitude(1e-3, 1e-4, 1e-2)}, [c](const double* x, double* f) {
                        f[0] = std::log(1 + c) / std::log(1 + c / x[0]) - x[0];
                      }};
  return {with_option(pose(system), "method", "anderson"), [](const Ending& ending) {
            return both(succeeded(ending), at_most("error in x", std::abs(ending.x[0] - 1), 1e-6));
          }};
}

}  // namespace

std::vector<HardCase> origin_and_scale_cases() {
  std::vector<HardCase> cases = {
      single_solve("narrow peak, Unix time",
                   [](Sibling& s) { return narrow_peak(s, 1.7e9, 0.03, Peak::squares); }),
      single_solve("narrow peak, standard errors",
                   [](Sibling& s) { return narrow_peak(s, 1.7e9, 0.03, Peak::errors); }),
      single_solve("narrow peak, robust loss",
                   [](Sibling& s) { return narrow_peak(s, 1.7e9, 0.03, Peak::robust); }),
      single_solve("narrow peak, Julian date",
                   [](Sibling& s) { return narrow_peak(s, 2460000.5, 1e-4, Peak::squares); }),
      single_solve("single precision", peak_in_single_precision),
      single_solve("first step", molecule),
      single_solve("F tends to 0", vanishing_score),
      single_solve("root in the limit", root_in_the_limit),
  };
  for (const std::string derivatives : {"first", "none"}) {
    const std::string suffix = derivatives == "none" ? ", differences" : ", gradient";
    cases.push_back(single_solve("far mean" + suffix, [=](Sibling& s) { return far_mean(s, derivatives); }));
    cases.push_back(
        single_solve("steep wall" + suffix, [=](Sibling& s) { return steep_wall(s, derivatives); }));
    cases.push_back(
        single_solve("overflow" + suffix, [=](Sibling& s) { return extreme_unit(s, 1e160, derivatives); }));
    cases.push_back(
        single_solve("underflow" + suffix, [=](Sibling& s) { return extreme_unit(s, 1e-170, derivatives); }));
  }
  return cases;
}

}  // namespace problems
