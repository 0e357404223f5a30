// The option max_step: no requested point is further from the iterate, whatever the kind and the method.
#include "support/solver.h"

namespace support {
namespace {

// Solves, and returns the outcome.
int expect_within_reach(Solver& solver, const Values& reach) {
  solver.set("max_step", reach);
  solver.set("events=on max_evaluations=3000");
  Values iterate = solver.x;
  EXPECT_EQ(solver.start(), 0) << solver.message();
  double worst = 0;
  int status = 0;
  while ((status = solver.next()) > 0) {
    const std::size_t before = solver.points.size();
    solver.reply(status);
    for (std::size_t k = before; k < solver.points.size(); ++k) {
      for (std::size_t j = 0; j < iterate.size(); ++j)
        worst = std::max(worst, std::abs(solver.points[k][j] - iterate[j]) / reach[j % reach.size()]);
    }
    if (status == SECANT_ITERATION) iterate = solver.x;
  }
  EXPECT_LE(worst, 1);
  return status;
}

// A tenth of each unknown's size at the start.
Values tenth_of(Values start) {
  for (double& entry : start) entry = 0.1 * std::max(std::abs(entry), 1.0);
  return start;
}

// Runs each case with each set of options, and expects most of them to succeed in spite of the limit.
template <class Case, class Make>
void sweep(const std::vector<Case>& cases, const std::vector<OptionText>& settings, Make make) {
  for (const OptionText& options : settings) {
    int runs = 0;
    int successes = 0;
    for (const Case& problem : cases) {
      if (!problem.name.ends_with("x1") || problem.start.size() > 10) continue;
      SCOPED_TRACE(problem.name + " " + options);
      Solver solver = make(problem, options);
      successes += expect_within_reach(solver, tenth_of(problem.start)) >= SECANT_AT_PRECISION ? 1 : 0;
      ++runs;
    }
    EXPECT_GT(3 * successes, 2 * runs) << options;
  }
}

TEST(MaxStep, HoldsForRoots) {
  sweep(problems::systems_with_roots(),
        {"", "batch=3 differences=central", "method=newton", "method=broyden globalization=line_search",
         "method=newton_krylov"},
        [](const problems::System& system, const OptionText& options) { return root(system, options); });
}

TEST(MaxStep, HoldsForMinima) {
  sweep(problems::standard_minimizations(),
        {"", "derivatives=none", "method=bfgs", "method=sr1", "method=newton final_hessian=on"},
        [](const problems::Minimization& problem, const OptionText& options) {
          return minimum(problem, options);
        });
}

TEST(MaxStep, HoldsForFits) {
  sweep(problems::standard_fits(), {"", "derivatives=first final_covariance=on"},
        [](const problems::Fit& fit, const OptionText& options) {
          return Solver(fit.start, static_cast<std::size_t>(fit.m),
                        {.residual = fit.residual, .matrix = fit.jacobian}, options);
        });
}

TEST(MaxStep, IsNoBoundAndCostsOnlyTheWay) {
  const auto line = [](const double* x, double* f) { f[0] = x[0] - 10, f[1] = x[1] + 3; };
  const auto bowl = [](const double* x, double* g) {
    g[0] = 2 * (x[0] - 10), g[1] = 2 * (x[1] + 3);
    return std::pow(x[0] - 10, 2) + std::pow(x[1] + 3, 2);
  };
  std::vector<Solver> solvers;
  for (const char* options : {"", "method=anderson", "method=limited_broyden"})
    solvers.push_back(root(line, {0, 0}, options));
  solvers.push_back(minimum(bowl, {0, 0}));
  solvers.emplace_back(Values{0, 0}, 2, Caller{.residual = line});
  for (Solver& solver : solvers) {
    EXPECT_EQ(expect_within_reach(solver, {0.5}), SECANT_CONVERGED) << solver.message();
    EXPECT_NEAR(solver.x[0], 10, 1e-8);
    EXPECT_NEAR(solver.x[1], -3, 1e-8);
    // The way is 20 steps long.
    EXPECT_LE(solver.count("iterations"), 30) << solver.text("method");
  }
}

TEST(MaxStep, MayBeSetAsOneNumber) {
  Solver by_text = minimum(chained_rosenbrock(2), {-1.2, 1}, "max_step=0.25");
  Solver by_vector = minimum(chained_rosenbrock(2), {-1.2, 1});
  by_vector.set("max_step", {0.25, 0.25});
  EXPECT_OUTCOME(by_text, CONVERGED);
  EXPECT_OUTCOME(by_vector, CONVERGED);
  EXPECT_EQ(by_text.points, by_vector.points);
}

TEST(MaxStep, MustBePositive) {
  const Solver solver = minimum(chained_rosenbrock(2), {0, 0});
  for (const Values& bad : {Values{0}, Values{1, -1}, Values{NAN}, Values{1, 1, 1}}) {
    EXPECT_LE(secant_set_vector(solver.get(), "max_step", bad.data(), std::ssize(bad)), -100);
    EXPECT_SAYS(solver.message(), "max_step");
  }
}

}  // namespace
}  // namespace support
