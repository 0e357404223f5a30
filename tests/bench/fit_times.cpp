// The time and memory of whole fits to noisy data. The models are cheap, so that the solver's work shows.
#include "applications.h"
#include "peers.h"
#include "suites.h"
#include "table.h"

namespace bench {
namespace {

using problems::Fit;
using problems::Sampler;
using std::size_t;

constexpr unsigned seed = 900'001;

// The data are the model's values at `truth`, with Gaussian noise.
Fit with_data(const std::string& name, size_t m, const Values& truth, const Values& start,
              const problems::Function& model) {
  Values data(m);
  model(truth.data(), data.data());
  Sampler sampler(seed);
  for (double& entry : data) entry += 0.02 * sampler.normal();
  return {name, start, static_cast<int>(m), [model, data](const double* x, double* r) {
            model(x, r);
            for (size_t i = 0; i < data.size(); ++i) r[i] -= data[i];
          }};
}

Values grid(size_t m, double length) {
  Values points(m);
  for (size_t i = 0; i < m; ++i) points[i] = length * (static_cast<double>(i) + 0.5) / static_cast<double>(m);
  return points;
}

// Overlapping Lorentzian peaks, each with a height, a place and a width, on a sloping baseline.
Fit spectrum(size_t m, size_t peaks) {
  Sampler sampler(seed + 1);
  Values truth = {0.3, 0.02};
  Values start = {0.1, 0.01};
  for (size_t k = 0; k < peaks; ++k) {
    const double middle = static_cast<double>(k) + 0.5;
    truth.insert(truth.end(), {1 + 2 * sampler.uniform(), middle + 0.3 * (sampler.uniform() - 0.5),
                               0.1 + 0.2 * sampler.uniform()});
    start.insert(start.end(), {2, middle, 0.2});
  }
  return with_data("Spectrum", m, truth, start,
                   [=, t = grid(m, static_cast<double>(peaks))](const double* x, double* y) {
                     // A block stays in the cache while every peak is added to it.
                     constexpr size_t block = 1024;
                     for (size_t first = 0; first < m; first += block) {
                       const size_t last = std::min(m, first + block);
                       for (size_t i = first; i < last; ++i) y[i] = x[0] + x[1] * t[i];
                       for (size_t k = 0; k < peaks; ++k) {
                         const double place = x[3 * k + 3];
                         const double width_squared = x[3 * k + 4] * x[3 * k + 4];
                         const double weight = x[3 * k + 2] * width_squared;
                         for (size_t i = first; i < last; ++i)
                           y[i] += weight / (width_squared + (t[i] - place) * (t[i] - place));
                       }
                     }
                   });
}

Fit decay(size_t m) {
  return with_data("Decay", m, {2.5, 1.3, 0.5}, {1, 1, 1}, [t = grid(m, 4)](const double* x, double* y) {
    for (const double time : t) *y++ = x[0] * std::exp(-x[1] * time) + x[2];
  });
}

// Haldane's rate law for an enzyme that its substrate inhibits.
Fit kinetics(size_t m) {
  return with_data("Enzyme kinetics", m, {2.5, 0.7, 6}, {1, 1, 10},
                   [s = grid(m, 10)](const double* x, double* y) {
                     for (const double substrate : s)
                       *y++ = x[0] * substrate / (x[1] + substrate * (1 + substrate / x[2]));
                   });
}

// A rate whose logarithm is a quadratic spline with n coefficients, three of which bear on each residual.
Fit spline(size_t m, size_t n, problems::Sparsity& pattern) {
  const Values t = grid(m, static_cast<double>(n - 2));
  for (size_t i = 0; i < m; ++i) {
    for (std::int64_t k = 0; k < 3; ++k) {
      pattern.rows.push_back(static_cast<std::int64_t>(i));
      pattern.columns.push_back(static_cast<std::int64_t>(t[i]) + k);
    }
  }
  return with_data("Spline, sparse", m, Sampler(seed + 1).normals(n, 0.5), Values(n),
                   [t](const double* x, double* y) {
                     for (const double time : t) {
                       const auto k = static_cast<size_t>(time);
                       const double u = time - static_cast<double>(k);
                       *y++ = std::exp(0.5 * (1 - u) * (1 - u) * x[k] + (0.5 + u * (1 - u)) * x[k + 1] +
                                       0.5 * u * u * x[k + 2]);
                     }
                   });
}

Fit counted(const Fit& fit, int& evaluations) {
  return {fit.name, fit.start, fit.m, [&](const double* x, double* r) {
            ++evaluations;
            fit.residual(x, r);
          }};
}

Values fit_by_default(const Fit& fit) { return fit_by_secant(fit).x; }

// A timing covers `solves` fits. A solver that ends above the least sum of squares has no time.
void race(Table& table, const Fit& fit, bool with_ceres, int rounds, int solves) {
  const std::array solvers = {fit_by_default, fit_by_lmdif, fit_by_ceres};
  const size_t count = with_ceres ? 3 : 2;
  std::vector<int> evaluations(count);
  Values sums(count);
  Values times = best_in_turns(count, rounds, [&](size_t k) {
    evaluations[k] = 0;
    const Fit posed = counted(fit, evaluations[k]);
    Values x;
    const double time = seconds([&] {
      for (int solve = 0; solve < solves; ++solve) x = solvers[k](posed);
    });
    sums[k] = sum_of_squares(fit, x.data());
    return time / solves;
  });
  std::vector<std::string> row = {fit.name, std::to_string(fit.m), std::to_string(fit.start.size())};
  for (size_t k = 0; k < count; ++k) {
    const bool reached = sums[k] <= (1 + 1e-6) * std::ranges::min(sums);
    if (!reached) times[k] = HUGE_VAL;
    row.push_back(reached ? format("%s (%d)", digits(1e3 * times[k]).c_str(), evaluations[k] / solves)
                          : "fails");
  }
  if (!with_ceres) row.emplace_back("-");
  row.push_back(std::isfinite(times[0]) ? digits(*std::min_element(times.begin() + 1, times.end()) / times[0])
                                        : "-");
  table.add(row);
}

void add_size(Table& table, const Fit& fit, const problems::Sparsity* pattern) {
  int evaluations = 0;
  FitResult result;
  const double time = best_of(2, [&] {
    evaluations = 0;
    return seconds([&] { result = fit_by_secant(counted(fit, evaluations), {}, pattern); });
  });
  const auto entries = pattern != nullptr ? std::ssize(pattern->rows) : fit.m * std::ssize(fit.start);
  const auto bytes = static_cast<double>(result.workspace_bytes);
  table.add({fit.name, std::to_string(fit.m), std::to_string(fit.start.size()),
             result.outcome >= SECANT_AT_PRECISION ? digits(time) : "fails", std::to_string(evaluations),
             digits(bytes / 1e6), digits(bytes / sizeof(double) / static_cast<double>(entries))});
}

}  // namespace

void time_fits() {
  Table times("fit_times",
              {"Model", "m", "n", "libsecant, ms (evaluations)", "lmdif", "Ceres", "Fastest peer / ours"});
  race(times, spectrum(100'000, 16), true, 3, 1);
  race(times, decay(50), false, 15, 500);
  race(times, kinetics(50), false, 15, 500);
  times.finish();

  Table sizes("fit_sizes", {"Model", "m", "n", "Seconds", "Evaluations", "Workspace, MB", "In Jacobians"});
  constexpr std::array<size_t, 2> lengths = {100'000, 1'000'000};
  for (const size_t m : lengths) add_size(sizes, spectrum(m, 6), nullptr);
  for (const size_t m : lengths) {
    problems::Sparsity pattern;
    const Fit fit = spline(m, m / 10, pattern);
    add_size(sizes, fit, &pattern);
  }
  sizes.finish();
}

}  // namespace bench
