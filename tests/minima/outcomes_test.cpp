// Minimizations whose outcome is easy to get wrong.
#include <numeric>

#include "support/dense.h"
#include "support/matrix.h"
#include "support/solver.h"
#include "trial.h"

namespace support {
namespace {

constexpr std::array all_kinds = {"", "derivatives=none", "method=lbfgs", "method=newton"};

Objective of_one_unknown(double (*f)(double), double (*slope)(double)) {
  return [=](const double* x, double* g) {
    if (g != nullptr) g[0] = slope(x[0]);
    return f(x[0]);
  };
}

// The minima are those of Moré, Garbow and Hillstrom, or follow from the definition.
TEST(Outcome, AwkwardMinimaAreRecognized) {
  const std::vector<std::pair<const char*, double>> cases = {
      {"meyer x1", 87.9458},       {"osborne x1", 5.46489e-5},   {"watson x1", 1.39976e-6},
      {"gaussian x1", 1.12793e-8}, {"rank_one x1", 90.0 / 42},   {"decay_12 x1", 0},
      {"factorization x1", 0},     {"expanded_quadratic x1", 0}, {"separate_bowls x10", 0},
      {"flat_bottom x1", 4},       {"cluster x1", -6},           {"trigonometric x1", 2.79506e-5}};
  for (const char* options : {"", "derivatives=none"}) {
    for (const auto& [name, least] : cases) {
      Solver solver = minimum(named_minimization(name), options);
      EXPECT_TRUE(succeeds(solver)) << name << options << solver.message();
      EXPECT_NEAR(solver.real("f"), least, 1e-5 * std::abs(least) + 1e-13) << name << options;
    }
  }
}

TEST(Outcome, ASolveFromTheAnswerSucceedsAgain) {
  for (const char* options : {"", "derivatives=none", "method=lbfgs"}) {
    for (const char* name : {"wood x1", "brown_dennis x1", "helical_valley x1", "decay_5 x1", "gulf x1",
                             "penalty_one x1", "logistic x1"}) {
      Solver solver = minimum(named_minimization(name));
      EXPECT_OUTCOME(solver, CONVERGED) << name;
      const Values answer = solver.x;
      solver.set(options);
      EXPECT_TRUE(succeeds(solver)) << name << options << solver.message();
      EXPECT_LT(relative_error(solver.x, answer), 1e-6) << name << options;
    }
  }
}

TEST(Outcome, AFunctionThatFailsForGoodHasNotConverged) {
  for (std::size_t working = 5; working < 80; working += 7) {
    Solver solver = minimum(chained_rosenbrock(2), {-1.2, 1}, "derivatives=none");
    solver.fails = [&, calls = std::size_t{0}](int /*request*/) mutable { return ++calls > working; };
    EXPECT_OUTCOME(solver, STALLED) << working;
  }
}

// Their truncation error is about 6e-6 in the gradient here, and so 1e-5 in x.
TEST(Outcome, ForwardDifferencesEndAtTheirPrecision) {
  for (int k = 0; k < 10; ++k) {
    Solver solver =
        minimum(chained_rosenbrock(2), {0.4 * k - 1.9, 1}, "derivatives=none differences=forward");
    EXPECT_TRUE(succeeds(solver)) << k << solver.message();
    EXPECT_LT(relative_error(solver.x, Values{1, 1}), 1e-4) << k;
  }
}

// Each run soon lands where the steep sides of a valley dwarf the slope of its floor.
TEST(Outcome, TheFloorOfANarrowValleyIsFollowedToTheMinimum) {
  const std::vector<std::pair<const char*, Values>> cases = {
      {"brown_almost_linear x100", {56, 62, 41, 64, 33, 47, 58, 36, 71, 44}},
      {"powell_badly_scaled x10", {0, 10}}};
  for (const char* options : all_kinds) {
    for (const auto& [name, start] : cases) {
      const problems::Minimization problem = named_minimization(name);
      Solver solver = minimum(problem.objective, start, options);
      // Newton's first steps cross Powell's ridge, beyond which the floor descends for ever.
      if (problem.name == "powell_badly_scaled x10" && std::string(options) == "method=newton") {
        EXPECT_OUTCOME(solver, LIMIT);
        continue;
      }
      EXPECT_TRUE(succeeds(solver)) << name << options << solver.message();
      EXPECT_LE(problems::Trial(problem).distance(solver.x.data()), 1) << name << options;
    }
  }
}

// From these starts the floor descends for ever, away from the minimum.
TEST(Outcome, TheFloorOfAValleyThatStillDescendsIsNoMinimum) {
  const std::vector<std::pair<const char*, Values>> cases = {{"beale x100", {-2.647e-6, 100}},
                                                             {"powell_badly_scaled x100", {0, 100}}};
  for (const char* options : all_kinds) {
    for (const auto& [name, start] : cases) {
      // Whether differences lose the floor's slope depends on rounding, so they get several starts.
      for (int k = 0; k < (std::string(options) == "derivatives=none" ? 5 : 1); ++k) {
        Solver solver = minimum(named_minimization(name).objective, {start[0], start[1] + 0.01 * k}, options);
        const int status = solver.solve();
        EXPECT_TRUE(status == SECANT_LIMIT || status == SECANT_STALLED)
            << name << options << solver.message();
      }
    }
  }
}

// A start at zero suggests sizes of 1, which in these units are up to 10⁴ times too large.
TEST(Outcome, DifferencesOutgrowATypicalSizeThatIsTooLarge) {
  const problems::Minimization watson = named_minimization("watson x1");
  for (const unsigned seed : {191U, 449U, 965U}) {
    problems::Trial trial(watson, problems::Variation::units, seed);
    Solver solver = minimum([&](const double* x, double* g) { return trial.evaluate(x, g); }, trial.start(),
                            "derivatives=none");
    EXPECT_TRUE(succeeds(solver)) << seed << solver.message();
    EXPECT_LE(trial.distance(solver.x.data()), 1) << seed;
  }
}

// The start is on a plateau, from which only an absurdly long difference sees any slope.
TEST(Outcome, APointThatAFailedSearchHasPassedIsNotTakenForTheAnswer) {
  const problems::Minimization gulf = named_minimization("gulf x100");
  int successes = 0;
  for (unsigned seed = 5'000'036; seed < 5'000'046; ++seed) {
    problems::Trial trial(gulf, problems::Variation::start, seed);
    Solver solver = minimum(gulf.objective, trial.start(), "derivatives=none");
    const bool success = succeeds(solver);
    EXPECT_EQ(success, trial.distance(solver.x.data()) <= 1) << seed << solver.message();
    successes += success ? 1 : 0;
  }
  EXPECT_GE(successes, 7);
}

// The coefficients shrink to 1e-20 and below, to tame exponentials that the start has made huge.
TEST(Outcome, ATinyUnknownDoesNotVouchForTheOthers) {
  const problems::Minimization osborne = named_minimization("osborne x1");
  for (const unsigned seed : {900340U, 900424U, 901012U}) {
    Solver solver = minimum(osborne.objective, problems::moved(osborne.start, seed));
    EXPECT_TRUE(succeeds(solver)) << seed << solver.message();
    EXPECT_LE(problems::Trial(osborne).distance(solver.x.data()), 1) << seed;
  }
}

// In these units a careless first step leads to where two unknowns can cancel at any size.
TEST(Outcome, AValleyWithoutAMinimumIsAvoidedOrNamed) {
  const problems::Minimization bard = named_minimization("bard x100");
  int successes = 0;
  for (const unsigned seed : {700299U, 900779U, 901323U, 901643U, 902347U}) {
    problems::Trial trial(bard, problems::Variation::units, seed);
    Solver solver = minimum([&](const double* x, double* g) { return trial.evaluate(x, g); }, trial.start());
    const bool success = succeeds(solver);
    EXPECT_EQ(success, trial.distance(solver.x.data()) <= 1) << seed << solver.message();
    EXPECT_SAYS(solver.message(), success ? "converged" : "valley") << seed;
    successes += success ? 1 : 0;
  }
  // Four avoid it, but the path depends on rounding.
  EXPECT_GE(successes, 2);
}

TEST(Outcome, ABoundedFunctionIsNotCalledUnbounded) {
  const auto levelling = [](const double* x, double* g) {
    g[0] = -0.2 * std::pow(x[0], -1.2);
    return std::pow(x[0], -0.2);
  };
  const auto vanishing = [](const double* x, double* g) { return g[0] = -std::exp(-x[0]), std::exp(-x[0]); };
  for (const char* options : {"", "method=lbfgs"}) {
    Solver solver = minimum(levelling, {1}, options);
    EXPECT_OUTCOME(solver, STALLED) << options;
    EXPECT_SAYS(solver.message(), "no minimum");
    EXPECT_LT(solver.count("evaluations"), 500) << options;
  }
  Solver tail = minimum(vanishing, {1});
  EXPECT_OUTCOME(tail, AT_PRECISION);
  EXPECT_SAYS(tail.message(), "underflows");
}

TEST(Outcome, DifferenceStepsForgetAFarStartAndTheUnits) {
  for (const double unit : {1e-6, 1e-3, 1.0, 1e3}) {
    const auto objective = [unit](const double* x, double*) {
      return chained_rosenbrock(2)(Values{x[0] / unit, x[1] / unit}.data(), nullptr);
    };
    Solver solver = minimum(objective, {-120 * unit, 100 * unit}, "derivatives=none");
    EXPECT_TRUE(succeeds(solver)) << unit << solver.message();
    EXPECT_LT(relative_error(solver.x, Values{unit, unit}), 1e-6) << unit;
  }
}

TEST(Outcome, SinglePrecisionIsNeitherAStallNorABadGradient) {
  const auto rounded = [](double value) { return static_cast<double>(static_cast<float>(value)); };
  for (const char* name :
       {"wood x1", "brown_dennis x1", "freudenstein_roth x1", "kowalik_osborne x1", "bard x1"}) {
    const problems::Minimization problem = named_minimization(name);
    const auto objective = [&](const double* x, double* g) {
      Values point(x, x + problem.start.size());
      for (double& entry : point) entry = rounded(entry);
      const double f = problem.objective(point.data(), g);
      for (std::size_t j = 0; j < point.size(); ++j) g[j] = rounded(g[j]);
      return rounded(f);
    };
    Solver exact = minimum(problem);
    Solver solver = minimum(objective, problem.start);
    EXPECT_OUTCOME(exact, CONVERGED);
    EXPECT_TRUE(succeeds(solver)) << name << solver.message();
    EXPECT_LT(relative_error(solver.x, exact.x), 1e-3) << name;
  }
}

TEST(Outcome, ARightGradientIsNotBlamedWhereFVariesBelowTheStep) {
  const auto objective = [](const double* x, double* g) {
    g[0] = 1e12 / (1 + 1e24 * x[0] * x[0]);
    g[1] = 2 * x[1];
    return std::atan(1e12 * x[0]) + x[1] * x[1];
  };
  Solver solver = minimum(objective, {1e-12, 1}, "check_derivatives=on max_iterations=1");
  solver.set("unknown_scale", {1, 1});
  EXPECT_OUTCOME(solver, LIMIT);
}

TEST(Outcome, AMinimumOfZeroByCancellationIsNoFailure) {
  const std::array objectives = {
      of_one_unknown([](double x) { return std::sqrt(1 + x * x) - 1; },
                     [](double x) { return x / std::sqrt(1 + x * x); }),
      of_one_unknown([](double x) { return std::exp(x) - 1 - x; }, [](double x) { return std::exp(x) - 1; })};
  for (const char* options : all_kinds) {
    for (const Objective& objective : objectives) {
      for (const double start : {1e-4, 0.3, 1.0, 2.5}) {
        Solver solver = minimum(objective, {start}, options);
        EXPECT_TRUE(succeeds(solver)) << options << start << solver.message();
        EXPECT_LT(std::abs(solver.x[0]), 1e-6) << options << start;
      }
    }
  }
  Solver on_bound = minimum(objectives[1], {0}, "derivatives=none");
  on_bound.set("lower", {0});
  EXPECT_TRUE(succeeds(on_bound)) << on_bound.message();
  EXPECT_LT(on_bound.x[0], 1e-6);
}

TEST(Outcome, ACoarselyRoundedFunctionProvesNoTolerance) {
  Random random(8);
  for (const double offset : {1e4, 1e6, 1e8}) {
    const auto objective = [offset](const double* x, double*) {
      return (chained_rosenbrock(2)(x, nullptr) + offset) - offset;
    };
    for (int k = 0; k < 10; ++k) {
      Solver solver =
          minimum(objective, random.matrix(2).values(), "derivatives=none gradient_tolerance=1e-6");
      const int status = solver.solve();
      Values gradient(2);
      chained_rosenbrock(2)(solver.x.data(), gradient.data());
      EXPECT_TRUE(status == SECANT_AT_PRECISION || (status == SECANT_CONVERGED && norm(gradient) < 2e-6))
          << offset << solver.message();
    }
  }
}

TEST(Outcome, AnUnknownFarBelowItsScaleIsNotOverlooked) {
  const auto objective = [](const double* x, double*) {
    return 1e4 + x[0] / 1e4 * (x[0] / 1e4 - 2) + x[1] / 1e-3 * (x[1] / 1e-3 - 1);
  };
  for (const double start : {0.0, 1e-9}) {
    Solver solver = minimum(objective, {start, 1e-9}, "derivatives=none");
    EXPECT_TRUE(succeeds(solver)) << solver.message();
    EXPECT_NEAR(solver.x[0], 1e4, 1);
  }
}

// The likelihood of a normal sample. Searches along the wrong gradient succeed for ever, but gain nothing.
TEST(Outcome, AWrongGradientThatNeverStallsTheRunIsNamed) {
  Random random(12);
  for (int k = 0; k < 60; ++k) {
    const double spread = std::pow(10, 2 * random.number());
    const Values sample =
        (Dense(Values(20, 50 * spread * random.number())) + spread * random.matrix(20)).values();
    const auto objective = [&](const double* x, double* g) {
      double f = g[0] = g[1] = 0;
      for (const double value : sample) {
        const double z = (value - x[0]) / x[1];
        f += std::log(x[1]) + z * z / 2;
        g[0] -= (k % 2 == 0 ? 2 : 0.5) * z / x[1];
        g[1] += (1 - z * z) / x[1];
      }
      return f;
    };
    Solver solver = minimum(objective, {0, 1});
    // The wrong entry vanishes where the true one does, so a success has to be at the mean of the sample.
    if (succeeds(solver)) {
      const double mean = std::accumulate(sample.begin(), sample.end(), 0.0) / 20;
      EXPECT_NEAR(solver.x[0], mean, 1e-6 * (std::abs(mean) + spread)) << k;
    } else {
      EXPECT_SAYS(solver.message(), "gradient[0]") << k;
    }
  }
}

// In these units no x₁ gives 1e6 exactly, and the f that is left hides the last digits of x₂.
TEST(Outcome, AnUnknownAtItsLastBitDoesNotHoldUpTheOthers) {
  for (const auto& [name, seed] : {std::pair{"brown_badly_scaled x10", 900083U},
                                   {"brown_badly_scaled x10", 900245U},
                                   {"brown_badly_scaled x10", 903215U},
                                   {"brown_badly_scaled x1", 902890U},
                                   {"brown_badly_scaled x1", 903916U}}) {
    const problems::Minimization problem = named_minimization(name);
    problems::Trial trial(problem, problems::Variation::units, seed);
    Solver solver = minimum([&](const double* x, double* g) { return trial.evaluate(x, g); }, trial.start());
    EXPECT_OUTCOME(solver, CONVERGED) << seed;
    EXPECT_LE(trial.distance(solver.x.data()), 1) << seed;
  }
}

TEST(Outcome, AWrongSignAtABoundIsNoConvergence) {
  const auto objective = [](const double* x, double* g) {
    g[0] = 2 * (x[0] - 1);
    g[1] = -2 * (x[1] - 1);
    return (x[0] - 1) * (x[0] - 1) + (x[1] - 1) * (x[1] - 1);
  };
  Solver solver = minimum(objective, {3, 0});
  solver.set("lower", {0, 0});
  EXPECT_OUTCOME(solver, BAD_DERIVATIVE);
  EXPECT_SAYS(solver.message(), "gradient[1]");
}

TEST(Outcome, APatternIsNotBlamedForOurOwnDifferences) {
  Solver rootless = root(scalar([](double x) { return x * x + 1; }), {1});
  Triplets::band(1, 0).give_to(rootless);
  EXPECT_OUTCOME(rootless, NO_ROOT);
  for (const double centre : {2.0, -0.3, 40.0}) {
    Solver shifted = root(scalar([centre](double x) { return (x - centre) * (x - centre) + 1; }), {1});
    Triplets::band(1, 0).give_to(shifted);
    EXPECT_OUTCOME(shifted, NO_ROOT) << centre;
  }
  Solver singular = minimum(of_one_unknown([](double x) { return std::pow(x - 1, 4); },
                                           [](double x) { return 4 * std::pow(x - 1, 3); }),
                            {0});
  Triplets::band(1, 0).give_to(singular);
  EXPECT_OUTCOME(singular, CONVERGED);
  EXPECT_LT(singular.real("f"), 1e-20);
}

}  // namespace
}  // namespace support
