// Minimizations whose end is hard to recognize: false minima, noise, singular minima and infima.
#include <algorithm>
#include <bit>
#include <numeric>

#include "support/dense.h"
#include "support/solver.h"
#include "trial.h"

namespace support {
namespace {

// The sum of squares of the linear model with these rows, and its gradient.
Objective regression(const std::vector<Values>& rows, const Values& responses) {
  return [=](const double* x, double* g) {
    const std::size_t n = rows[0].size();
    double f = 0;
    std::fill_n(g, n, 0);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const double error = std::inner_product(x, x + n, rows[i].begin(), -responses[i]);
      f += error * error;
      for (std::size_t j = 0; j < n; ++j) g[j] += 2 * error * rows[i][j];
    }
    return f;
  };
}

double single(double value) { return static_cast<float>(value); }

TEST(Uncentred, ALineThroughTwoPointsIsFitted) {
  for (const char* options : {"", "method=bfgs"}) {
    for (const double offset : {3e3, 3e6, 1.7e9}) {
      constexpr int lines = 20;
      int recognized = 0;
      for (int k = 0; k < lines; ++k) {
        Solver solver = minimum(regression({{1, offset + k}, {1, offset + k + 1}}, {0, 1}), {0, 0}, options);
        recognized += solver.solve() >= SECANT_AT_PRECISION ? 1 : 0;
        EXPECT_LT(solver.real("f"), 1e-10) << offset << options << k;
      }
      // Once the Hessian is singular to working precision, rounding makes one fit in ten look like a valley.
      EXPECT_GE(recognized, offset * offset < 0x1p52 ? lines : 2 * lines / 3) << offset << options;
    }
  }
}

// The same data with the times centred have the same least sum of squares.
TEST(Uncentred, RegressionsOnUnixTimesReachTheCentredMinimum) {
  Random random(1);
  for (const std::size_t features : {0U, 1U, 4U, 12U}) {
    for (const double span : {1e2, 1e4, 1e6, 1e8}) {
      for (int repeat = 0; repeat < 5; ++repeat) {
        std::vector<Values> rows;
        std::vector<Values> centred;
        Values responses;
        for (int i = 0; i < 50; ++i) {
          const double time = random.number();
          Values row = {1, time};
          for (std::size_t j = 0; j < features; ++j) row.push_back(random.number());
          responses.push_back(std::accumulate(row.begin(), row.end(), 0.3 * random.number()));
          centred.push_back(row);
          row[1] = 1.7e9 + span * time;
          rows.push_back(row);
        }
        Solver reference = minimum(regression(centred, responses), Values(features + 2));
        EXPECT_OUTCOME(reference, CONVERGED);
        Solver solver = minimum(regression(rows, responses), Values(features + 2));
        EXPECT_GE(solver.solve(), SECANT_AT_PRECISION) << features << " " << span << solver.message();
        EXPECT_NEAR(solver.real("f") / reference.real("f"), 1, 1e-6)
            << features << " " << span << solver.message();
      }
    }
  }
}

TEST(Infimum, SeparableDataAreNamedAndTheirGradientIsNotBlamed) {
  const std::vector<double (*)(double)> softplus = {
      [](double z) { return std::log(1 + std::exp(z)); }, [](double z) { return std::log1p(std::exp(z)); },
      [](double z) { return std::max(z, 0.0) + std::log1p(std::exp(-std::abs(z))); }};
  for (const char* options : {"", "method=bfgs"}) {
    for (std::size_t form = 0; form < 2 * softplus.size(); ++form) {
      const auto loss = [&](const double* w, double* g) {
        const auto term = softplus[form / 2];
        g[0] = (1 / (1 + std::exp(-w[0])) - 1) - 1 / (1 + std::exp(w[0]));
        return (form % 2 == 0 ? term(-w[0]) : term(w[0]) - w[0]) + term(-w[0]);
      };
      Solver solver = minimum(loss, {0}, options);
      EXPECT_OUTCOME(solver, AT_PRECISION) << form << options;
      EXPECT_LT(solver.real("f"), 1e-4) << form << options;
      EXPECT_SAYS(solver.message(), "no minimum") << form << options;
      EXPECT_LE(solver.count("evaluations"), 100) << form << options;
    }
  }
}

TEST(Infimum, ThatIsNeverAttainedEndsSoon) {
  for (const char* options : {"", "method=bfgs", "method=lbfgs"}) {
    for (const double constant : {0.0, 1.0}) {
      const auto tail = [constant](const double* x, double* g) {
        return g[0] = -std::exp(-x[0]), constant - g[0];
      };
      Solver solver = minimum(tail, {0}, options);
      EXPECT_OUTCOME(solver, AT_PRECISION) << options << constant;
      EXPECT_SAYS(solver.message(), "no minimum");
      EXPECT_LT(solver.real("f"), constant + 1e-4);
      EXPECT_LE(solver.count("evaluations"), 100) << options << constant;
    }
  }
}

// For as long as it falls by the first hundred orders of magnitude, this f cannot be told from exp(-x).
TEST(Infimum, IsNotSeenInALongExponentialSlope) {
  const auto objective = [](const double* x, double* g) {
    return g[0] = std::sinh(x[0] - 500), std::cosh(x[0] - 500);
  };
  Solver solver = minimum(objective, {0});
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_NEAR(solver.x[0], 500, 1e-6);
}

// f falls by sixteen orders of magnitude in a few steps, which are short only beside x.
TEST(Infimum, IsNotSeenInAnExponentialSlopeFarFromTheOrigin) {
  const auto objective = [](const double* x, double* g) {
    return g[0] = std::sinh(x[0] - 1e5), std::cosh(x[0] - 1e5);
  };
  Solver solver = minimum(objective, {1e5 + 90});
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_NEAR(solver.x[0], 1e5, 1e-3);
}

TEST(Unbounded, AlongAValleyIsNoMinimum) {
  const auto objective = [](const double* x, double* g) {
    Values s(4);
    std::partial_sum(x, x + 4, s.begin());
    g[3] = 10 * std::pow(s[3], 9);
    g[2] = g[3] + 4 * std::pow(s[2], 3);
    g[1] = g[2] + 1;
    g[0] = g[1] + 1;
    return s[0] + s[1] + std::pow(s[2], 4) + std::pow(s[3], 10);
  };
  for (const char* options : {"", "method=bfgs", "method=lbfgs"}) {
    for (int k = 1; k <= 20; ++k) {
      Solver solver = minimum(objective, Values(4, 0.5 * k), options);
      EXPECT_OUTCOME(solver, UNBOUNDED) << options << k;
    }
  }
}

TEST(FewDigits, AreNotTakenForAFlatFunction) {
  const auto objective = [](const double* x, double*) {
    return std::round(10 * ((x[0] - 2) * (x[0] - 2) + 1)) / 10;
  };
  Solver solver = minimum(objective, {0}, "derivatives=none");
  EXPECT_OUTCOME(solver, AT_PRECISION);
  EXPECT_LE(solver.real("f"), 1.1);
}

TEST(FewDigits, BehindALargeConstantStillLeadToTheMinimum) {
  const auto objective = [](const double* x, double*) {
    return single(1000 + chained_rosenbrock(2)(x, nullptr));
  };
  Solver solver = minimum(objective, {-1.2, 1}, "derivatives=none");
  EXPECT_OUTCOME(solver, AT_PRECISION);
  EXPECT_NEAR(solver.real("f"), 1000, 0.002);
}

TEST(FewDigits, OfSinglePrecisionEndPromptly) {
  const auto objective = [](const double* x, double* g) {
    const auto point = static_cast<float>(x[0]);
    g[0] = std::exp(point) - 10;
    return static_cast<double>(std::exp(point) - 10 * point);
  };
  Solver solver = minimum(objective, {1});
  EXPECT_OUTCOME(solver, AT_PRECISION);
  EXPECT_NEAR(solver.x[0], std::log(10.0), 1e-5);
  EXPECT_LE(solver.count("evaluations"), 50);
}

// f and the gradient have errors like those of an inner iteration, which nothing declares.
TEST(FewDigits, OfAnInnerIterationEndPromptly) {
  Random random(2);
  for (const std::size_t n : {2U, 10U, 40U}) {
    const Objective bowl = quadratic(random.definite(n, 30), random.matrix(n));
    Solver exact = minimum(bowl, Values(n, 1));
    EXPECT_OUTCOME(exact, CONVERGED);
    for (const double level : {1e-12, 1e-9, 1e-6}) {
      const auto objective = [&](const double* x, double* g) {
        Random error(static_cast<unsigned>(std::bit_cast<std::uint64_t>(std::accumulate(x, x + n, 0.0))));
        const double f = bowl(x, g);
        for (std::size_t j = 0; j < n; ++j) g[j] += level * error.number();
        return f + level * error.number();
      };
      Solver solver = minimum(objective, Values(n, 1));
      EXPECT_GE(solver.solve(), SECANT_AT_PRECISION) << n << " " << level << solver.message();
      EXPECT_LT(relative_error(solver.x, exact.x), 10 * std::sqrt(level)) << n << " " << level;
      EXPECT_LE(solver.count("evaluations"), exact.count("evaluations") + 45) << n << " " << level;
    }
  }
}

TEST(ZeroMinimum, IsRecognizedWithoutAGradient) {
  Solver bowl = minimum([](const double* x, double*) { return x[0] * x[0]; }, {0}, "derivatives=none");
  EXPECT_OUTCOME(bowl, CONVERGED);
  EXPECT_LE(bowl.count("evaluations"), 50);
  Solver wells = minimum([](const double* x, double*) { return x[0] * x[0] + std::pow(x[1] * x[1] - 1, 2); },
                         {0, 0.5}, "derivatives=none");
  EXPECT_OUTCOME(wells, CONVERGED);
  EXPECT_LT(relative_error(wells.x, Values{0, 1}), 1e-8);
  EXPECT_LE(wells.count("evaluations"), 150);
}

// Σ i |x_i - centre|^p(i), for i from 1.
Objective powers(std::size_t n, double centre, const std::function<double(std::size_t)>& power) {
  return [=](const double* x, double* g) {
    double f = 0;
    for (std::size_t j = 0; j < n; ++j) {
      const double slope = static_cast<double>(j + 1) * std::pow(std::abs(x[j] - centre), power(j + 1) - 1);
      f += slope * std::abs(x[j] - centre);
      g[j] = std::copysign(power(j + 1) * slope, x[j] - centre);
    }
    return f;
  };
}

TEST(ZeroMinimum, AtTheOriginEndsOnceXHasItsDigits) {
  for (const char* options : {"", "method=bfgs", "method=lbfgs", "method=lbfgs history_precision=single"}) {
    for (const std::size_t n : {2U, 15U, 40U}) {
      Solver solver = minimum(powers(n, 0, [](std::size_t) { return 2; }), Values(n, 1), options);
      EXPECT_OUTCOME(solver, CONVERGED) << options << n;
      EXPECT_LT(norm(solver.x), 1e-7) << options << n;
      EXPECT_LE(solver.count("evaluations"), n <= 15 ? 70 : 100) << options << n;
    }
  }
}

TEST(SingularMinimum, EndsSoonAfterFStopsMattering) {
  constexpr std::size_t n = 10;
  const auto squared_bowl = [](const double* x, double* g) {
    const double bowl = powers(n, 0, [](std::size_t) { return 2; })(x, g);
    for (std::size_t j = 0; j < n; ++j) g[j] *= 2 * bowl;
    return bowl * bowl;
  };
  const std::vector<Objective> objectives = {powers(n, 0, [](std::size_t) { return 4; }),
                                             powers(n, 2, [](std::size_t) { return 4; }),
                                             powers(n, 0, [](std::size_t) { return 6; }),
                                             powers(n, 0, [](std::size_t i) { return i + 1; }), squared_bowl};
  for (const char* options : {"", "method=bfgs", "method=lbfgs"}) {
    for (std::size_t k = 0; k < objectives.size(); ++k) {
      constexpr int starts = 15;
      std::int64_t evaluations = 0;
      for (int start = 0; start < starts; ++start) {
        Solver solver = minimum(objectives[k], Values(n, 0.9 + 1e-4 * start), options);
        EXPECT_OUTCOME(solver, CONVERGED) << options << k << ' ' << start;
        EXPECT_LT(solver.real("f"), 1e-14) << options << k << ' ' << start;
        evaluations += solver.count("evaluations");
      }
      // The sum of different powers is singular to a different degree in each unknown. Rounding alone moves
      // its count by a third, so the mean is judged.
      EXPECT_LE(evaluations / starts, k == 3 ? 200 : 70) << options << k;
    }
  }
}

// Ten pairs do not hold the curvature of a quartic valley in mixed units, and B's steps alone would crawl.
TEST(SingularMinimum, IsNotCrawledTowardsWithAShortMemory) {
  const problems::Minimization problem = named_minimization("powell_singular x1");
  for (unsigned seed = 1; seed <= 20; ++seed) {
    problems::Trial trial(problem, problems::Variation::units, seed);
    Solver solver = minimum([&](const double* x, double* g) { return trial.evaluate(x, g); }, trial.start(),
                            "method=lbfgs");
    EXPECT_GE(solver.solve(), SECANT_AT_PRECISION) << seed << solver.message();
    EXPECT_LE(trial.distance(solver.x.data()), 1) << seed;
  }
}

TEST(SingularMinimum, IsRecognizedAboveAConstant) {
  const auto objective = [](const double* x, double* g) {
    return g[0] = 4 * std::pow(x[0] - 2, 3), 1 + std::pow(x[0] - 2, 4);
  };
  Solver solver = minimum(objective, {0.3});
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_NEAR(solver.x[0], 2, 1e-3);
  EXPECT_LE(solver.count("evaluations"), 70);
}

TEST(WrongGradient, IsNamedEarlyAndCostsNoRiseInF) {
  for (const double start : {1.0, 5.0}) {
    Solver solver =
        minimum([](const double* x, double* g) { return g[0] = 2 * x[0] - 6, x[0] * x[0]; }, {start});
    EXPECT_OUTCOME(solver, BAD_DERIVATIVE);
    EXPECT_LE(solver.count("evaluations"), start == 1 ? 30 : 40);
    EXPECT_LE(solver.real("f"), start * start);
  }
}

TEST(StartAtTheMinimum, NeverEndsHigher) {
  Random random(3);
  for (int k = 0; k < 50; ++k) {
    const Objective bowl = quadratic(random.definite(5, 100), random.matrix(5));
    Solver solver = minimum(bowl, Values(5, 1));
    EXPECT_OUTCOME(solver, CONVERGED);
    for (double& entry : solver.x) entry *= 1 + 1e-9 * random.number();
    const double start = bowl(solver.x.data(), nullptr);
    EXPECT_OUTCOME(solver, CONVERGED);
    EXPECT_LE(solver.real("f"), start);
  }
}

}  // namespace
}  // namespace support
