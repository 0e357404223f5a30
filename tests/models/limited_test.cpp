// The limited-memory models against dense formulas.
#include <algorithm>

#include "linalg/tall.h"
#include "support/allocations.h"
#include "support/formulas.h"
#include "support/matrix.h"

namespace support {
namespace {

constexpr std::size_t n = 9;
using Pairs = std::vector<std::pair<Dense, Dense>>;

// The dense matrix that the last `count` pairs make of σI.
Dense from_pairs(const std::string& method, const Pairs& pairs, std::size_t count, long double sigma) {
  Dense b = sigma * Dense::identity(n);
  for (std::size_t k = pairs.size() - std::min(count, pairs.size()); k < pairs.size(); ++k)
    b = updated(method, b, pairs[k].first, pairs[k].second);
  return b;
}

TEST(Lbfgs, IsBfgsOnTheLastPairsEvenIfTheyAreNearlyDependent) {
  Random random(1);
  for (const auto& [options, accuracy] :
       {std::pair{"memory=4", 1e-11}, {"memory=4 history_precision=single", 1e-4}}) {
    for (const double spread : {1.0, 1e-6, 0.0}) {
      const Approximation model(SECANT_MINIMUM, "lbfgs", n, options);
      const Dense common = random.matrix(n);
      Pairs pairs;
      for (int k = 0; k < 11; ++k) {
        const Dense s = (common + spread * random.matrix(n)).rounded();
        const Dense y = (random.definite(n, 30) * s).rounded();
        pairs.emplace_back(s, y);
        ASSERT_EQ(model.update(s, y), SECANT_TAKEN);
        const Dense b = from_pairs("bfgs", pairs, 4, inner(y, y) / inner(s, y));
        const Dense v = random.matrix(n);
        EXPECT_LT(relative_error(model.solve(v), inverse(b) * v), accuracy) << spread;
        EXPECT_LT(relative_error(model.b(), b), accuracy) << spread;
      }
    }
  }
}

TEST(LimitedBroyden, IsTheDenseUpdateUntilFullAndThenDropsTheLeastSingularValue) {
  Random random(2);
  for (const std::string method : {"broyden", "bad_broyden"}) {
    const Approximation model(SECANT_ROOT, "limited_" + method, n,
                              "memory=4 when_full=reduce globalization=none");
    const Dense a = 2 * Dense::identity(n) + 0.5 * random.matrix(n, n);
    Dense b = Dense::identity(n);
    for (int k = 0; k < 8; ++k) {
      if (k >= 4) {
        // Inverse iteration finds the right singular vector of the least singular value that is not zero.
        const Dense correction = inverse(b) - Dense::identity(n);
        const Dense gram = correction.transposed() * correction;
        const Dense shifted = inverse(gram - (eigenvalues(gram)[n - 4] * (1 + 1e-7)) * Dense::identity(n));
        const Dense w = shifted * (shifted * (shifted * random.matrix(n)));
        b = inverse(inverse(b) - outer(correction * w, w) / inner(w, w));
      }
      const Dense s = random.matrix(n);
      model.update(s, a * s);
      b = updated(method, b, s, a * s);
      EXPECT_LT(relative_error(model.b(), b), 1e-8) << method << k;
    }
  }
}

TEST(Anderson, SatisfiesAllItsSecantEquationsAndDropsDependentPairs) {
  Random random(3);
  const Approximation model(SECANT_ROOT, "anderson", n, "memory=4");
  Pairs pairs;
  for (std::size_t k = 0; k < 10; ++k) {
    const Dense s = random.matrix(n);
    pairs.emplace_back(s, 2 * s + random.matrix(n));
    model.update(s, pairs.back().second);
    for (std::size_t j = k - std::min<std::size_t>(k, 3); j <= k; ++j)
      EXPECT_LT(relative_error(model.solve(pairs[j].second), pairs[j].first), 1e-12);
  }
  EXPECT_EQ(model.update(random.matrix(n), pairs[8].second + pairs[9].second), SECANT_TAKEN);
  double count = 0;
  secant_matrix_get_real(model.get(), "pairs", &count);
  EXPECT_EQ(count, 2);
}

TEST(LimitedMemory, PairsReadFromASolverRebuildItsMatrixElsewhere) {
  Random random(4);
  const Dense a = random.definite(n, 3) / 2;
  const Dense b = random.matrix(n);
  for (const std::string method : {"lbfgs", "limited_broyden", "limited_bad_broyden", "anderson"}) {
    const int problem = method == "lbfgs" ? SECANT_MINIMUM : SECANT_ROOT;
    const auto make = [&](int iterations) {
      return Solver(problem, Values(n, 1),
                    {problem == SECANT_ROOT ? affine(a, b) : Function(), quadratic(a, b)},
                    "initial=identity method=" + method + " max_iterations=" + std::to_string(iterations));
    };
    Solver solver = make(4);
    EXPECT_OUTCOME(solver, LIMIT);
    ASSERT_EQ(solver.count("pairs"), 4) << method;
    const Values steps = solver.vector("steps", 4 * n);
    const Values changes = solver.vector("changes", 4 * n);
    const Dense matrix(solver.vector("matrix", n * n), n);
    EXPECT_LT(relative_error(Dense(changes, 4), a * Dense(steps, 4)), 1e-9) << method;
    EXPECT_LT(relative_error(matrix * Dense(solver.vector("inverse_matrix", n * n), n), Dense::identity(n)),
              1e-12);
    EXPECT_LT(solver.real("condition"), 4);

    Solver warm = make(0);
    warm.set("initial_steps", steps);
    warm.set("initial_changes", changes);
    EXPECT_OUTCOME(warm, LIMIT);
    EXPECT_LT(relative_error(Dense(warm.vector("matrix", n * n), n), matrix), 1e-10) << method;
    EXPECT_LT(relative_error(warm.vector("steps", 4 * n), steps), 1e-10) << method;
  }
}

TEST(LimitedMemory, GivenPairsOutliveTheFirstStep) {
  for (const char* options : {"max_iterations=1", "method=lbfgs max_iterations=1"}) {
    Solver solver = minimum(chained_rosenbrock(3), {-1, 1, 2}, options);
    solver.set("initial_steps", {1, 0, 0, 0, 1, 0});
    solver.set("initial_changes", {800, 0, 0, 0, 900, 0});
    EXPECT_OUTCOME(solver, LIMIT);
    EXPECT_EQ(solver.count("pairs"), 3) << options;
  }
}

TEST(LimitedMemory, SolversTakeTheStepsOfTheirDenseTwins) {
  const problems::System system = standard_system("integral_equation n=10 x10");
  const Objective bowl = quadratic(Random(5).definite(10, 1.9), Dense(10, 1));
  for (const auto& [limited, dense] : {std::pair{"limited_broyden", "broyden"},
                                       {"limited_broyden when_full=reduce", "broyden"},
                                       {"limited_bad_broyden", "bad_broyden"},
                                       {"lbfgs", "bfgs"}}) {
    std::vector<std::vector<Values>> points;
    for (const std::string method : {limited, dense}) {
      const std::string options = "globalization=none initial=identity max_evaluations=7 method=" + method;
      Solver solver = method.ends_with("bfgs") ? minimum(bowl, system.start, options) : root(system, options);
      EXPECT_OUTCOME(solver, LIMIT);
      points.push_back(solver.points);
    }
    for (std::size_t k = 0; k < 7; ++k) EXPECT_LT(norm(Dense(points[0][k]) - points[1][k]), 1e-13) << limited;
  }
}

TEST(LimitedMemory, APreconditionerOrADiagonalDecidesConvergence) {
  constexpr std::size_t size = 60;
  Dense a(size, size);
  Values diagonal(size);
  for (std::size_t i = 0; i < size; ++i) a(i, i) = diagonal[i] = std::pow(1e5, static_cast<double>(i) / size);
  const Dense perturbed = a + outer(Values(size, 1), Values(size, 1));
  const Dense b = Values(size, 1);
  for (const std::string method : {"lbfgs", "limited_broyden", "limited_bad_broyden", "anderson"}) {
    for (const std::string first : {"", "preconditioner=on", "initial=given"}) {
      Caller caller{method == "lbfgs" ? Function() : affine(perturbed, b), quadratic(perturbed, b)};
      caller.vector = [&](const Values& /*x*/, const Values& v) { return (inverse(a) * v).values(); };
      Solver solver(method == "lbfgs" ? SECANT_MINIMUM : SECANT_ROOT, Values(size), caller,
                    ("max_evaluations=15 method=" + method).append(" ").append(first));
      if (first == "initial=given") solver.set("initial_diagonal", diagonal);
      EXPECT_EQ(solver.solve(), first.empty() ? SECANT_LIMIT : SECANT_CONVERGED) << method << " " << first;
    }
  }
}

TEST(LimitedMemory, MixingStartsAsAFixedPointIteration) {
  Solver solver = root(scalar([](double x) { return std::cos(x) - x; }), {1}, "mixing=0.5");
  EXPECT_OUTCOME(solver, CONVERGED);
  EXPECT_EQ(solver.text("method_used"), "anderson");
  EXPECT_DOUBLE_EQ(solver.points[1][0], 0.5 * (1 + std::cos(1.0)));
}

TEST(LimitedMemory, IsChosenForLargeProblemsAndStaysWithinItsMemory) {
  constexpr std::size_t size = 250'000;
  const problems::System system = problems::diagonally_dominant(size);
  const auto bowl = [](const double* x, double* g) {
    double f = 0;
    for (std::size_t j = 0; j < size; ++j)
      f += 0.5 * (x[j] - 1) * (g[j] = static_cast<double>(1 + j % 17) * (x[j] - 1));
    return f;
  };
  for (const std::string options : {"", "method=anderson", "method=limited_broyden", "derivatives=first"}) {
    Solver solver = options.starts_with("derivatives") ? minimum(bowl, system.start) : root(system, options);
    solver.fails = [&](int /*request*/) { return solver.points.clear(), false; };
    {
      const AllocationWatch watch;
      ASSERT_EQ(solver.start(), 0);
      // The default for a root also keeps its start and F there, for a method that may take over.
      const std::size_t history = options == "method=limited_broyden" ? 11 : 20;
      EXPECT_LE(watch.bytes, (history + (options.empty() ? 10 : 8)) * size * sizeof(double));
    }
    EXPECT_EQ(solver.resume(), SECANT_CONVERGED) << solver.message();
    EXPECT_LT(solver.real(solver.caller.residual ? "residual_norm" : "gradient_norm"), 1e-7);
  }
}

TEST(LimitedMemory, SizesBeyond32BitsNeverReachBlas) {
  EXPECT_TRUE(secant::suits_blas(10'000'000, 20));
  EXPECT_FALSE(secant::suits_blas(110'000'000, 20));
  EXPECT_FALSE(secant::suits_blas(std::size_t{1} << 31U, 1));
  // A history of over 2³¹ entries, of which this short solve touches little; or a refusal if it cannot fit.
  Solver solver = minimum(
      [](const double* x, double* g) {
        return std::copy_n(x, 1'100'000, g), 0.5 * std::pow(norm(Values(x, x + 1'100'000)), 2);
      },
      Values(1'100'000, 1), "memory=1000 history_precision=single");
  const int status = solver.solve();
  EXPECT_TRUE(status == SECANT_CONVERGED || status == SECANT_ERROR_MEMORY) << solver.message();
}

}  // namespace
}  // namespace support
