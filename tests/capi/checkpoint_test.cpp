#include <algorithm>

#include "core/checkpoint/envelope.h"
#include "fits.h"
#include "grid_systems.h"
#include "support/allocations.h"
#include "support/checkpoints.h"
#include "support/scenarios.h"

namespace support {
namespace {

// Saves at every `stride`-th request, and lets a restored copy run to the end.
void check_every_request(int problem, const std::function<Solver()>& make, int stride = 1) {
  Solver reference = make();
  const int outcome = reference.solve();
  Solver solver = make();
  ASSERT_EQ(solver.start(), 0);
  for (int k = 0, status = 0; (status = solver.next()) > 0; solver.reply(status), ++k) {
    if (k % stride != 0) continue;
    Solver copy = blank(problem, solver);
    ASSERT_EQ(restore(copy, save(solver)), 0) << copy.message();
    ASSERT_EQ(copy.resume(), outcome) << k;
    ASSERT_EQ(copy.count("evaluations"), reference.count("evaluations")) << k;
    ASSERT_TRUE(std::equal(copy.points.rbegin(), copy.points.rend(), reference.points.rbegin())) << k;
    ASSERT_EQ(copy.x, reference.x) << k;
  }
  EXPECT_EQ(solver.points, reference.points);
}

class Checkpoint : public testing::TestWithParam<Scenario> {};

TEST_P(Checkpoint, GoesOnBitForBitFromEveryRequest) {
  check_every_request(GetParam().problem, [&] { return GetParam().make(); });
}

INSTANTIATE_TEST_SUITE_P(Each, Checkpoint, testing::ValuesIn(scenarios()));

TEST(Checkpoints, CoverTheFallbackChainRestartsAndSinglePrecisionFactors) {
  for (const char* name : {"freudenstein_roth n=2 x1", "chebyquad n=8 x1", "powell_singular n=4 x1"}) {
    check_every_request(
        SECANT_ROOT, [&] { return root(standard_system(name)); }, 13);
  }
  check_every_request(
      SECANT_MINIMUM, [] { return minimum(problems::standard_minimizations()[42].objective, Values(12, 2)); },
      7);
  check_every_request(
      SECANT_ROOT, [] { return root(problems::sparse_tridiagonal(300)); }, 152);
  const problems::System grid = problems::bratu(14, 6);
  const auto sparse = [&] {
    Solver solver = root(grid);
    Triplets{grid.pattern.rows, grid.pattern.columns}.give_to(solver);
    return solver;
  };
  check_every_request(SECANT_ROOT, sparse);
}

TEST(Checkpoints, CoverZerosProbesAndEachChangeOfMethod) {
  check_every_request(
      SECANT_ROOT,
      [] {
        return root(problems::nonlinear_diffusion({1, 12}, 50));
      },
      3);
  check_every_request(
      SECANT_ROOT, [] { return root(problems::brusselator(1, 25), "detect_pattern=on"); }, 3);
  check_every_request(
      SECANT_ROOT,
      [] {
        return root(renumbered(problems::bratu({1, 5001}, 3)));
      },
      31);
}

TEST(Checkpoints, CoverAFitsRemediesAndItsSecondAttempt) {
  for (const problems::Fit& fit : problems::standard_fits()) {
    if (fit.name != "jennrich_sampson x1" && fit.name != "box x100" && fit.name != "rank_one_10 x1") continue;
    for (const char* options : {"final_covariance=on", "derivatives=first"}) {
      check_every_request(SECANT_LEAST_SQUARES, [&] {
        return Solver(fit.start, static_cast<std::size_t>(fit.m),
                      {.residual = fit.residual, .matrix = fit.jacobian}, options);
      });
    }
  }
}

TEST(Checkpoints, CarryTheOptionsAndCanGoOnAfterALimit) {
  Solver solver =
      minimum(chained_rosenbrock(2), {-1.2, 1}, "method=broyden_class phi=0.25 max_evaluations=9");
  solver.set("upper", {0.5, HUGE_VAL});
  EXPECT_OUTCOME(solver, LIMIT);
  Solver copy = blank(SECANT_MINIMUM, solver);
  ASSERT_EQ(restore(copy, save(solver)), 0);
  EXPECT_EQ(copy.real("phi"), 0.25);
  EXPECT_EQ(copy.resume(), SECANT_LIMIT);
  EXPECT_EQ(copy.x, solver.x);
  copy.set("max_evaluations=1000");
  EXPECT_EQ(copy.resume(), SECANT_CONVERGED);
  EXPECT_LT(relative_error(copy.x, Values{0.5, 0.25}), 1e-9);
}

// Without the record of an option, it is as if the defaults of another release had made that choice.
TEST(Checkpoints, KeepTheMethodAndMemoryThatOtherDefaultsChose) {
  Solver solver = minimum(chained_rosenbrock(5), Values(5, -1), "method=lbfgs memory=3 max_iterations=9");
  EXPECT_OUTCOME(solver, LIMIT);
  solver.set("max_iterations=auto");
  Bytes bytes = save(solver);
  hide_record(bytes, "option.method");
  hide_record(bytes, "option.memory");
  Solver copy = blank(SECANT_MINIMUM, solver);
  ASSERT_EQ(restore(copy, bytes), 0) << copy.message();
  EXPECT_EQ(copy.resume(), SECANT_CONVERGED);
  EXPECT_EQ(solver.resume(), SECANT_CONVERGED);
  EXPECT_EQ(copy.x, solver.x);
  EXPECT_EQ(copy.count("evaluations"), solver.count("evaluations"));
}

TEST(Checkpoints, CoverTheRemediesForAStalledMinimization) {
  for (const char* options : {"", "derivatives=none"}) {
    for (const char* name : {"decay_8 x1", "meyer x1"}) {
      check_every_request(
          SECANT_MINIMUM, [&] { return minimum(named_minimization(name), options); }, 23);
    }
  }
}

// Steepest descent crawls, and searches along Newton steps that lower f.
TEST(Checkpoints, CoverASearchAlongTheNewtonStep) {
  check_every_request(
      SECANT_MINIMUM,
      [] {
        return minimum(chained_rosenbrock(3), {-1.2, 1, -1},
                       "method=steepest_descent derivatives=none max_iterations=164");
      },
      5);
}

// Forward differences change their steps in the middle of a confirmation, and the check of a Hessian
// overwrites B.
TEST(Checkpoints, CoverTheLastExaminationsOfAMinimization) {
  for (const double kink : {0, 5}) {
    const auto objective = [kink](const double* x, double* g) {
      const double u = x[1] - x[0] * x[0];
      const double slope = x[1] < 0.5 ? -kink : kink;
      if (g != nullptr) g[0] = -16 * x[0] * u - 2 * (1 - x[0]), g[1] = 8 * u + slope;
      return 4 * u * u + (1 - x[0]) * (1 - x[0]) + 1e-4 + slope * (x[1] - 0.5);
    };
    const auto hessian = [](const double* x, double* h) {
      h[0] = 48 * x[0] * x[0] - 16 * x[1] + 2, h[1] = h[2] = -16 * x[0], h[3] = 8;
    };
    const char* options =
        kink == 0 ? "derivatives=none differences=forward" : "derivatives=second max_evaluations=1500";
    for (const Values& start : {Values{-2, 0}, {2, 1}, {-1, 0}, {-1, -2}}) {
      check_every_request(
          SECANT_MINIMUM,
          [&] { return Solver(SECANT_MINIMUM, start, {.objective = objective, .matrix = hessian}, options); },
          kink == 0 ? 1 : 7);
    }
  }
}

TEST(Checkpoints, ThatAreDamagedAreRefusedWithTheReasonAndCostNothing) {
  Solver solver = root(standard_system("rosenbrock n=2 x1"), "max_evaluations=5");
  EXPECT_OUTCOME(solver, LIMIT);
  const Bytes intact = save(solver);
  const auto refusal = [&](const Bytes& bytes) {
    const AllocationWatch watch;
    EXPECT_EQ(restore(solver, bytes), SECANT_ERROR_CHECKPOINT);
    EXPECT_EQ(watch.bytes, 0);
    return secant_message(solver.get());
  };
  for (std::size_t k = 0; k < intact.size(); ++k) {
    EXPECT_SAYS(refusal({intact.begin(), intact.begin() + static_cast<std::ptrdiff_t>(k)}), "truncated");
    Bytes flipped = intact;
    flipped[k] ^= 8;
    EXPECT_SAYS(refusal(flipped), k < 8    ? "not a libsecant checkpoint"
                                  : k < 12 ? "newer"
                                  : k < 20 ? "checkpoint is"
                                           : "checksum");
  }
  const Solver other = minimum(Objective(), Values(2));
  EXPECT_EQ(restore(other, intact), SECANT_ERROR_CHECKPOINT);
  EXPECT_SAYS(other.message(), "a root with n = 2");
  int64_t size = 0;
  Bytes small(10);
  EXPECT_EQ(secant_save(solver.get(), small.data(), 10, &size), SECANT_ERROR_SIZE);
  EXPECT_EQ(secant_save(other.get(), nullptr, 0, &size), SECANT_ERROR_ORDER);

  for (std::size_t failing = 1;; ++failing) {
    const AllocationWatch watch(failing);
    const int status = restore(solver, intact);
    if (status == 0) break;
    ASSERT_EQ(status, SECANT_ERROR_MEMORY);
  }
  solver.set("max_evaluations=100");
  EXPECT_EQ(solver.resume(), SECANT_CONVERGED);
}

TEST(Checkpoints, UseTheStandardChecksum) {
  EXPECT_EQ(secant::crc32(std::as_bytes(std::span("123456789", 9))), 0xcbf43926);
}

}  // namespace
}  // namespace support
