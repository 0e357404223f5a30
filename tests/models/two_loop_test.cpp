// The two-loop recursion against the dense BFGS formula.
#include <array>

#include "models/limited/two_loop_storage.h"
#include "support/formulas.h"
#include "support/solver.h"

namespace support {
namespace {

using secant::Update;

constexpr std::size_t n = 9;
constexpr double first_diagonal = 3;
using Held = std::array<bool, n>;

Dense diagonal_of(const Dense& a) {
  Dense diagonal(n, n);
  for (std::size_t j = 0; j < n; ++j) diagonal(j, j) = a(j, j);
  return diagonal;
}

// The storage, and beside it the same matrix from explicit formulas.
class Twins {
 public:
  Twins(std::size_t memory, bool scaled)
      : settings_{.scaling = scaled ? secant::Choice::on : secant::Choice::off},
        storage_(workspace_, {.rows = n, .columns = n, .memory = memory}, settings_),
        memory_(memory) {
    reset();
  }

  secant::TwoLoopStorage& storage() { return storage_; }

  void reset() {
    storage_.reset(first_diagonal);
    first_h_ = Dense::identity(n) / first_diagonal;
    pairs_.clear();
  }

  void add(const Dense& s, const Dense& y) {
    ASSERT_EQ(storage_.add_pair(s.values(), y.values()), Update::taken);
    pairs_.emplace_back(s.rounded(), y.rounded());
    if (pairs_.size() > memory_) pairs_.erase(pairs_.begin());
    if (settings_.scaling == secant::Choice::off) return;
    // The first B becomes the diagonal of its own update, scaled before and after so that y'Hy = s'y.
    const auto sized = [&](const Dense& h) { return inner(s, y) / inner(y, h * y) * h; };
    first_h_ = sized(inverse(diagonal_of(updated("bfgs", inverse(sized(first_h_)), s, y))));
  }

  void add_random(Random& random) {
    const Dense s = random.matrix(n);
    add(s, random.definite(n, 30) * s);
  }

  // H for the free unknowns, from the pairs that have positive curvature among them.
  Dense dense_h(const Held& held = {}) const {
    Dense keep(n, n);
    for (std::size_t j = 0; j < n; ++j) keep(j, j) = held[j] ? 0 : 1;
    Dense h = keep * first_h_;
    for (const auto& [s, y] : pairs_) {
      if (inner(keep * s, y) > 0) h = rank_two(h, keep * y, keep * s, keep * s);
    }
    return h;
  }

  Dense solve(const Dense& v, const Held& held = {}) {
    Values out(n);
    EXPECT_TRUE(storage_.solve_free(held, v.values(), out));
    return out;
  }

  Dense multiply(const Dense& v) {
    Values out(n);
    storage_.multiply(v.values(), out);
    return out;
  }

  void expect_agreement(const Dense& v) {
    Values out(n);
    EXPECT_TRUE(storage_.solve(v.values(), out));
    EXPECT_LT(relative_error(out, dense_h() * v), 1e-12);
    EXPECT_LT(relative_error(multiply(v), inverse(dense_h()) * v), 1e-11);
  }

 private:
  secant::Workspace workspace_;
  secant::Settings settings_;
  secant::TwoLoopStorage storage_;
  std::size_t memory_;
  Dense first_h_{n, n};
  std::vector<std::pair<Dense, Dense>> pairs_;
};

TEST(TwoLoop, IsBfgsOnTheLastPairsFromAFixedOrAFittedDiagonal) {
  Random random(1);
  for (const bool scaled : {false, true}) {
    for (const std::size_t memory : {1U, 4U, 12U}) {
      Twins twins(memory, scaled);
      for (std::size_t k = 0; k < 2 * memory + 3; ++k) {
        SCOPED_TRACE(testing::Message() << "scaled " << scaled << ", memory " << memory << ", pairs " << k);
        EXPECT_EQ(twins.storage().pairs(), std::min(k, memory));
        twins.expect_agreement(random.matrix(n));
        twins.add_random(random);
      }
    }
  }
}

TEST(TwoLoop, SatisfiesTheNewestSecantEquationForStepsOfAnyLength) {
  Random random(2);
  Twins twins(3, true);
  for (const double length : {1.0, 1e-100, 1e100, 1e-8, 1e8, 1.0, 1e-3}) {
    const Dense s = length * random.matrix(n);
    const Dense y = random.definite(n, 30) * s;
    twins.add(s, y);
    EXPECT_LT(relative_error(twins.solve(y), s), 1e-13) << length;
    EXPECT_LT(relative_error(twins.multiply(s), y), 1e-13) << length;
  }
}

TEST(TwoLoop, InvertsAQuadraticFromConjugateSteps) {
  Random random(3);
  const Dense a = random.definite(n, 100);
  const Dense steps = inverse(cholesky(a)).transposed();
  Twins twins(n, true);
  for (std::size_t k = 0; k < n; ++k) {
    Dense unit(n, 1);
    unit(k) = 1;
    twins.add(steps * unit, a * (steps * unit));
  }
  const Dense v = random.matrix(n);
  EXPECT_LT(relative_error(twins.solve(v), inverse(a) * v), 1e-12);
}

TEST(TwoLoop, RestrictsItsPairsToTheFreeUnknowns) {
  Random random(4);
  Twins twins(4, true);
  for (int k = 0; k < 20; ++k) {
    twins.add_random(random);
    Held held{};
    for (int count = 0; count < 3; ++count) held[random.below(n)] = true;
    const Dense v = random.matrix(n);
    const Dense step = twins.solve(v, held);
    EXPECT_LT(relative_error(step, twins.dense_h(held) * v), 1e-11) << k;
    for (std::size_t j = 0; j < n; ++j) EXPECT_EQ(step(j) == 0, held[j]) << k;
    twins.expect_agreement(v);
  }
}

TEST(TwoLoop, LeavesOutAPairWhoseCurvatureIsAllInHeldUnknowns) {
  Twins twins(4, false);
  Values y(n, -1);
  y[0] = 20;
  twins.add(Values(n, 1), y);
  Dense v = Random(5).matrix(n);
  const Dense step = twins.solve(v, {true});
  v(0) = 0;
  EXPECT_LT(relative_error(step, v / first_diagonal), 1e-15);
}

TEST(TwoLoop, SkipsPairsWithoutPositiveFiniteCurvature) {
  Random random(6);
  Twins twins(2, true);
  for (int k = 0; k < 3; ++k) twins.add_random(random);
  const Values ones(n, 1);
  const Values zeros(n);
  const Values cancelling = {1, -1, 1e-17, 0, 0, 0, 0, 0, 0};
  for (const Values& y : {Values(n, -1), zeros, cancelling, Values(n, NAN), Values(n, INFINITY)})
    EXPECT_EQ(twins.storage().add_pair(ones, y), Update::skipped) << y[0];
  EXPECT_EQ(twins.storage().add_pair(zeros, ones), Update::skipped);
  twins.expect_agreement(random.matrix(n));
}

TEST(TwoLoop, ReturnsItsPairsOldestFirstAndForgetsThemOnReset) {
  Random random(7);
  Twins twins(3, true);
  std::vector<Dense> steps;
  const Dense a = random.definite(n, 30);
  for (int k = 0; k < 5; ++k) {
    steps.push_back(random.matrix(n));
    twins.add(steps.back(), a * steps.back());
  }
  Values out(n);
  for (std::size_t k = 0; k < 3; ++k) {
    twins.storage().read_pair(k, true, out);
    EXPECT_LT(relative_error(out, steps[k + 2]), 1e-15);
    twins.storage().read_pair(k, false, out);
    EXPECT_LT(relative_error(out, a * steps[k + 2]), 1e-15);
  }
  twins.expect_agreement(random.matrix(n));
  twins.reset();
  twins.expect_agreement(random.matrix(n));
  twins.add_random(random);
  twins.expect_agreement(random.matrix(n));
}

}  // namespace
}  // namespace support
