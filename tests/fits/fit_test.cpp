// Least-squares fits, against closed formulas and the conditions for a minimum.
#include <numeric>
#include <random>

#include "support/curves.h"
#include "support/matrix.h"

namespace support {
namespace {

// With bounds, a cut step may promise nothing. That must shrink the radius like any other failure.
TEST(Fit, EndsOnRandomBoundedProblemsWithLargeResiduals) {
  std::mt19937 random(2);
  const auto uniform = [&] { return static_cast<double>(random()) * 0x1p-31 - 1; };
  for (int trial = 0; trial < 1500; ++trial) {
    constexpr std::size_t m = 7;
    constexpr std::size_t n = 4;
    Values a(m * n);
    for (double& entry : a) entry = 2 * uniform();
    const auto residual = [&](const double* x, double* r) {
      for (std::size_t i = 0; i < m; ++i) {
        const double sum = std::inner_product(x, x + n, &a[i * n], 0.0);
        r[i] = sum + 2 * std::sin(sum) + x[i % n] * x[(i + 1) % n] - 3;
      }
    };
    Solver solver({uniform(), uniform(), uniform(), uniform()}, m, {residual});
    solver.set("lower", {-0.5, -1, 0, -0.2});
    solver.set("upper", {0.5, 0.1, 1, 2});
    EXPECT_GE(solver.solve(), SECANT_AT_PRECISION) << trial << solver.message();
  }
}

// The rounding of the terms then exceeds the sum of squares by more than the range of doubles.
TEST(Fit, AcceptsOnlyEvaluatedPointsWhereTheResidualsAllButUnderflow) {
  for (const double rate : {350, 356, 360, 370}) {
    const auto residual = [rate](const double* x, double* r) {
      r[0] = x[0] - 1, r[1] = x[1] - 2, r[2] = std::exp(-rate * x[1]);
    };
    Solver solver({1, 2}, 3, {residual}, "final_covariance=on");
    solver.set("lower", {0.5, 1});
    EXPECT_GE(solver.solve(), SECANT_AT_PRECISION);
    EXPECT_EQ(solver.x, Values({1, 2}));
    for (const Values& point : solver.points) EXPECT_LT(relative_error(point, solver.x), 1e-3);
  }
}

TEST(Fit, HasTheCovarianceOfTheDenseFormula) {
  for (const char* options :
       {"", "method=newton", "differences=central", "scaling=off", "sigma_kind=absolute", "sparse"}) {
    const bool sparse = options == std::string("sparse");
    Solver solver = decay_fit(std::string("final_covariance=on ") + (sparse ? "" : options));
    const Values sigma = even_points(25, 0.5, 3);
    solver.set("sigma", sigma);
    Triplets full;
    for (std::size_t k = 0; sparse && k < 75; ++k) full.add(k % 25, k / 25);
    if (sparse) full.give_to(solver);
    EXPECT_OUTCOME(solver, CONVERGED) << options;
    Dense a = decay_jacobian(solver.x);
    EXPECT_LT(relative_error(solver.vector("jacobian", 75), a.values()), 1e-8) << options;
    Values r = solver.vector("residual", 25);
    for (std::size_t i = 0; i < 25; ++i) {
      r[i] /= sigma[i];
      for (std::size_t j = 0; j < 3; ++j) a(i, j) /= sigma[i];
    }
    const Dense inverted = inverse(a.transposed() * a);
    EXPECT_LT(norm(inverted * (a.transposed() * r)), 1e-7) << options;
    EXPECT_NEAR(solver.real("sum_of_squares"), norm(r) * norm(r), 1e-15);
    const double variance = solver.text("sigma_kind") == "absolute" ? 1 : norm(r) * norm(r) / 22;
    EXPECT_LT(relative_error(solver.vector("covariance", 9), (variance * inverted).values()), 1e-7)
        << options;
  }
}

// For residuals that are quadratic in x, the first update is exact along its step.
TEST(Fit, LearnsTheSlopeAtTheEndOfAStepFromATrueJacobian) {
  const auto model = [](const double* x, double t) { return x[0] * x[0] + x[0] * x[1] * t; };
  const Values times = even_points(6, 0, 2);
  const Values start = {1.5, 2};
  Solver solver = fit(model, times, sample(model, {2, 1.7}, times, 0), start, "max_iterations=1");
  EXPECT_OUTCOME(solver, LIMIT);
  const Values& x = solver.x;
  const Values step = {x[0] - start[0], x[1] - start[1]};
  const Values a = solver.vector("jacobian", 12);
  ASSERT_GT(norm(step), 0.1);
  for (std::size_t i = 0; i < 6; ++i) {
    const double slope = (2 * x[0] + x[1] * times[i]) * step[0] + x[0] * times[i] * step[1];
    EXPECT_NEAR(a[i] * step[0] + a[6 + i] * step[1], slope, 1e-6);
  }
}

TEST(Fit, MeetsTheConditionsOfEachRobustLoss) {
  const std::vector<std::pair<const char*, double (*)(double)>> slopes = {
      {"huber", [](double z) { return z <= 1 ? 1 : 1 / std::sqrt(z); }},
      {"soft_l1", [](double z) { return 1 / std::sqrt(1 + z); }},
      {"cauchy", [](double z) { return 1 / (1 + z); }},
      {"arctan", [](double z) { return 1 / (1 + z * z); }}};
  const Values times = even_points(25, 0, 4);
  Values data = sample(decay, {3, 1.3, 0.5}, times, 0.02);
  data[4] += 5;
  data[17] -= 30;
  for (const auto& [loss, slope] : slopes) {
    Solver solver = fit(decay, times, data, {2.5, 1, 0.4}, std::string("loss_scale=0.1 loss=") + loss);
    EXPECT_OUTCOME(solver, CONVERGED) << loss;
    Values pulls = solver.vector("residual", 25);
    for (double& r : pulls) r *= slope(r * r / 0.01);
    EXPECT_LT(norm(decay_jacobian(solver.x).transposed() * pulls), 1e-6) << loss;
    EXPECT_LT(relative_error(solver.x, Values{3, 1.3, 0.5}), 0.03) << loss;
  }
}

// A linear problem is convex, so the conditions of Karush, Kuhn and Tucker prove the minimum.
TEST(Fit, FindsTheMinimumInRandomBoxesOfAnyShape) {
  std::mt19937 random(1);
  const auto uniform = [&] { return static_cast<double>(random()) * 0x1p-31 - 1; };
  for (int trial = 0; trial < 120; ++trial) {
    const std::size_t m = 1 + random() % 12;
    const std::size_t n = 1 + random() % 8;
    Dense a(m, n);
    Values b(m);
    Triplets pattern;
    for (std::size_t k = 0; k < m * n; ++k) a(k % m, k / m) = uniform(), pattern.add(k % m, k / m);
    for (double& entry : b) entry = 3 * uniform();
    Values lower(n);
    Values upper(n);
    for (std::size_t j = 0; j < n; ++j)
      lower[j] = uniform() - 0.5, upper[j] = lower[j] + std::max(0.0, 1.5 * uniform() + 1);
    const auto residual = [&](const double* x, double* r) {
      std::ranges::copy((a * Values(x, x + n) - b).values(), r);
    };
    Solver solver(Values(n), m, {residual});
    solver.set("lower", lower);
    solver.set("upper", upper);
    if (trial % 3 == 0) pattern.give_to(solver);
    EXPECT_GE(solver.solve(), SECANT_AT_PRECISION) << trial << solver.message();
    const Values gradient = (a.transposed() * (a * solver.x - b)).values();
    for (std::size_t j = 0; j < n; ++j) {
      EXPECT_NEAR(std::clamp(solver.x[j] - gradient[j], lower[j], upper[j]), solver.x[j], 1e-6) << trial;
      for (const Values& point : solver.points) ASSERT_TRUE(point[j] >= lower[j] && point[j] <= upper[j]);
    }
  }
}

TEST(Fit, GivesAFixedParameterNoError) {
  Solver solver = decay_fit("final_covariance=on");
  solver.set("lower", {-HUGE_VAL, -HUGE_VAL, 0.5});
  solver.set("upper", {HUGE_VAL, HUGE_VAL, 0.5});
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_EQ(solver.count("degrees_of_freedom"), 23);
  const Values errors = solver.vector("standard_errors", 3);
  EXPECT_TRUE(errors[0] > 0 && errors[1] > 0 && errors[1] < 0.1 && errors[2] == 0);
}

TEST(Fit, EndsAtEachToleranceAndSaysWhenOneIsOutOfReach) {
  Solver tight = decay_fit();
  EXPECT_OUTCOME(tight, CONVERGED);
  for (const std::string name :
       {"step_tolerance", "value_tolerance", "gradient_tolerance", "residual_tolerance"}) {
    Solver solver = decay_fit(name + (name[0] == 'r' ? "=0.05" : "=1e-3"));
    EXPECT_OUTCOME(solver, CONVERGED);
    EXPECT_SAYS(solver.message(), name);
    EXPECT_LE(solver.count("evaluations"), tight.count("evaluations")) << name;
    EXPECT_LT(relative_error(solver.x, tight.x), name[0] == 'r' ? 0.05 : 1e-3) << name;
    Solver hopeless = decay_fit(name + "=1e-30");
    EXPECT_OUTCOME(hopeless, AT_PRECISION) << name;
    EXPECT_LT(relative_error(hopeless.x, tight.x), 1e-7);
  }
}

TEST(Fit, FindsTheMinimumUnderAnyDeclaredNoise) {
  for (const char* options : {"noise=1e-10", "noise=1e-6", "noise=0.01"}) {
    Solver solver = decay_fit(options, 0);
    EXPECT_GE(solver.solve(), SECANT_AT_PRECISION) << options << solver.message();
    EXPECT_LT(relative_error(solver.x, Values{3, 1.3, 0.5}), 1e-4) << options;
  }
}

TEST(Fit, BlamesAWrongJacobian) {
  for (const double factor : {0.0, -1.0, 2.0}) {
    Solver solver = decay_fit("derivatives=first final_covariance=on");
    solver.caller.matrix = [factor](const double* x, double* out) {
      std::ranges::copy(decay_jacobian({x, x + 3}).values(), out);
      for (int i = 25; i < 50; ++i) out[i] *= factor;
    };
    EXPECT_OUTCOME(solver, BAD_DERIVATIVE) << factor;
    EXPECT_SAYS(solver.message(), ", 1) (counting from 0)");
  }
}

TEST(Fit, NamesTheCauseOfBadInput) {
  secant_solver* handle = nullptr;
  EXPECT_EQ(secant_create_least_squares(&handle, 0, 2), SECANT_ERROR_SIZE);
  EXPECT_EQ(secant_create_least_squares(&handle, 2, 0), SECANT_ERROR_SIZE);
  EXPECT_EQ(secant_create(&handle, SECANT_LEAST_SQUARES, 2), SECANT_ERROR_VALUE);
  Solver solver = fit(line, {0, 1, 2}, {0, NAN, 2}, {1, 1});
  EXPECT_OUTCOME(solver, BAD_START);
  EXPECT_SAYS(solver.message(), "residual[1]");
  const Values sigma = {1, 0, 1};
  EXPECT_EQ(secant_set_vector(solver.get(), "sigma", sigma.data(), 3), SECANT_ERROR_VALUE);
  EXPECT_SAYS(solver.message(), "sigma[1] is 0");
  EXPECT_EQ(secant_set_vector(solver.get(), "sigma", sigma.data(), 2), SECANT_ERROR_SIZE);
  EXPECT_SAYS(solver.message(), "m is 3");
  EXPECT_EQ((Triplets{{2}, {2}}.give_to(solver)), SECANT_ERROR_VALUE);
  EXPECT_SAYS(solver.message(), "columns run from 0 to 1");
  for (const auto& [options, cause] : {std::pair{"method=bfgs", "does not fit"},
                                       {"memory=5", "no effect"},
                                       {"loss_scale=2", "needs a loss"}}) {
    Solver refused = decay_fit(options);
    EXPECT_EQ(refused.start(), SECANT_ERROR_COMBINATION);
    EXPECT_SAYS(refused.message(), cause);
  }
  Solver system = root(scalar([](double x) { return x; }), {1}, "loss=huber");
  EXPECT_EQ(system.start(), SECANT_ERROR_COMBINATION);
}

TEST(Fit, ReachesTheStandardMinimaAndClaimsNoOther) {
  for (const char* options : {"", "derivatives=first"}) {
    int reached = 0;
    for (const problems::Fit& problem : problems::standard_fits()) {
      if (problem.start.size() > 12) continue;
      Solver solver = fit(problem, options);
      const int status = solver.solve();
      const double sum = problems::sum_of_squares(problem, solver.x.data());
      const bool least = sum <= problem.minima[0] * (1 + 1e-5) + 1e-18;
      reached += least ? 1 : 0;
      EXPECT_TRUE(!least || status >= SECANT_AT_PRECISION) << problem.name << options << solver.message();
      if (least || status != SECANT_CONVERGED) continue;
      Dense a(static_cast<std::size_t>(problem.m), solver.x.size());
      Values entries = a.values();
      problem.jacobian(solver.x.data(), entries.data());
      const Values r = solver.vector("residual", static_cast<std::size_t>(problem.m));
      for (auto column = entries.begin(); column != entries.end(); column += problem.m) {
        const Values part(column, column + problem.m);
        EXPECT_LE(std::abs(inner(part, r)), 1e-5 * norm(part) * norm(r)) << problem.name << options;
      }
    }
    EXPECT_GE(reached, 100) << options;
  }
}

// Each residual ties two unknowns together. Far pairs fill the factors in, so that those are not made.
TEST(SparseFit, RecoversTheUnknownsWithAndWithoutFactorsInLinearMemory) {
  for (const std::size_t reach : {3U, 20'000U}) {
    constexpr std::size_t n = 20'000;
    constexpr std::size_t m = 6 * n;
    std::mt19937 random(1);
    Triplets pattern;
    for (std::size_t i = 0; i < m; ++i)
      pattern.add(i, i % n), pattern.add(i, (i + 1 + random() % (reach - 1)) % n);
    const auto truth = [](int64_t j) { return std::sin(static_cast<double>(j)); };
    const auto residual = [&](const double* x, double* r) {
      for (std::size_t i = 0; i < m; ++i) {
        const int64_t j = pattern.columns[2 * i];
        const int64_t k = pattern.columns[2 * i + 1];
        r[i] = std::exp(x[j]) + 0.5 * x[k] - std::exp(truth(j)) - 0.5 * truth(k);
      }
    };
    Solver solver(Values(n), m, {residual});
    solver.fails = [&solver](int /*request*/) { return solver.points.clear(), false; };
    ASSERT_EQ(pattern.give_to(solver), 0);
    EXPECT_OUTCOME(solver, CONVERGED) << reach;
    EXPECT_LT(solver.count("evaluations"), 200);
    EXPECT_LT(solver.real("workspace_bytes"), 25.0 * m * sizeof(double));
    for (std::size_t j = 0; j < n; j += 97) EXPECT_NEAR(solver.x[j], truth(static_cast<int64_t>(j)), 1e-9);
  }
}

TEST(Fit, OfManyResidualsTakesAboutTwoJacobiansOfMemory) {
  Solver solver(Values(20), 1'000'000, {});
  ASSERT_EQ(solver.start(), 0);
  EXPECT_LT(solver.real("workspace_bytes"), 2 * 20e6 * sizeof(double));
}

}  // namespace
}  // namespace support
