// Unknowns that are far larger than their length scales, in each kind of problem.
#include <numeric>

#include "support/histories.h"

namespace support {
namespace {

constexpr double width = 0.03;
constexpr double centre = 0.011;
constexpr std::size_t samples = 9;

// The misfit to a peak of height 2 at origin + centre. The unknowns are its height and its place.
Function peak(double origin, std::size_t m) {
  return [origin, m](const double* x, double* r) {
    for (std::size_t k = 0; k < m; ++k) {
      const double t = width * (3 * static_cast<double>(k) / static_cast<double>(m - 1) - 1.2);
      const auto bell = [t](double place) { return std::exp(-std::pow((t - place) / width, 2) / 2); };
      r[k] = x[0] * bell(x[1] - origin) - 2 * bell(centre);
    }
  };
}

Solver peak_problem(int kind, double origin) {
  const Values start = {1.7, origin + 0.02};
  if (kind == SECANT_ROOT) return root(peak(origin, 2), start);
  if (kind == SECANT_LEAST_SQUARES) return {start, samples, {.residual = peak(origin, samples)}};
  const auto squares = [misfit = peak(origin, samples)](const double* x, double* /*gradient*/) {
    Values r(samples);
    misfit(x, r.data());
    return std::inner_product(r.begin(), r.end(), r.begin(), 1.0);
  };
  return minimum(squares, start, "derivatives=none");
}

constexpr std::array kinds = {SECANT_ROOT, SECANT_MINIMUM, SECANT_LEAST_SQUARES};

TEST(LengthScales, GiveTheSameAnswerInAnyOriginWithOrWithoutLimits) {
  for (const int kind : kinds) {
    for (const double origin : {0.0, 5e3, -2.4e6, 1.7e9}) {
      for (const std::string limit : {"none", "bounds", "max_step"}) {
        SCOPED_TRACE(testing::Message() << kind << " " << origin << " " << limit);
        Solver solver = peak_problem(kind, origin);
        if (limit == "max_step") solver.set("max_step", {1, 0.004});
        if (limit == "bounds") solver.set("lower", {0, origin + 0.005});
        if (limit == "bounds") solver.set("upper", {5, origin + 0.025});
        EXPECT_TRUE(succeeds(solver)) << solver.message();
        EXPECT_NEAR(solver.x[1] - origin, centre, 1e-7 + 1e-14 * std::abs(origin));
        EXPECT_NEAR(solver.x[0], 2, 1e-5 + 1e-12 * std::abs(origin));
      }
    }
  }
}

// A table for noise at a spacing of 10⁻⁶ x jumps from one period to the next.
TEST(LengthScales, KeplersEquationIsNotTakenForNoiseAfterManyOrbits) {
  for (int k = 0; k < 200; ++k) {
    const double mean = 1e6 + 7919.37 * k;
    Solver solver = root(scalar([mean](double e) { return e - 0.97 * std::sin(e) - mean; }), {mean});
    EXPECT_TRUE(succeeds(solver)) << k;
    EXPECT_LT(solver.real("f"), 1e-3) << k << solver.message();
  }
}

TEST(LengthScales, ResumeBitForBitFromEveryRequest) {
  for (const int kind : kinds) {
    Solver unbroken = peak_problem(kind, 2.4e6);
    unbroken.solve();
    Solver saved = peak_problem(kind, 2.4e6);
    saved.start();
    for (int status = saved.next(); status > 0; status = saved.next()) {
      Solver copy = blank(kind, unbroken);
      ASSERT_EQ(restore(copy, save(saved)), 0) << copy.message();
      copy.resume();
      ASSERT_EQ(copy.x, unbroken.x) << kind;
      ASSERT_EQ(copy.count("evaluations"), unbroken.count("evaluations")) << kind;
      saved.reply(status);
    }
  }
}

}  // namespace
}  // namespace support
