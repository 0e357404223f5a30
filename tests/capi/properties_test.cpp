// Seeded property tests of the whole contract, over every scenario.
#include <algorithm>
#include <array>
#include <sstream>
#include <thread>

#include "support/allocations.h"
#include "support/scenarios.h"

namespace support {
namespace {

class Property : public testing::TestWithParam<Scenario> {
 protected:
  Property() { outcome = reference.solve(); }

  const Scenario scenario = GetParam();
  Solver reference = scenario.make();
  int outcome;
};

TEST_P(Property, SolvesAndRepeatsItsOutcome) {
  EXPECT_GE(outcome, scenario.options.find("derivatives=none") != std::string::npos ? SECANT_AT_PRECISION : 0)
      << reference.message();
  EXPECT_LT(scenario.error(reference.x), 1e-6);
  EXPECT_EQ(reference.count("evaluations"), std::ssize(reference.points));
  const Values answer = std::exchange(reference.x, Values(Scenario::n, NAN));
  EXPECT_EQ(reference.next(), outcome);
  EXPECT_EQ(reference.x, answer);
}

TEST_P(Property, ResumesAfterEveryLimitWithTheSameIterates) {
  for (const char* budget : {"max_evaluations", "max_iterations"}) {
    Solver solver = scenario.make();
    int64_t limit = 0;
    secant_set_int(solver.get(), budget, limit);
    int status = solver.solve();
    for (; status == SECANT_LIMIT; status = solver.resume()) {
      ASSERT_EQ(solver.count(budget + 4), limit);
      ASSERT_EQ(solver.next(), SECANT_LIMIT);
      double unused = 0;
      secant_get_real(solver.get(), "condition", &unused);
      secant_set_int(solver.get(), budget, ++limit);
    }
    EXPECT_EQ(status, outcome);
    EXPECT_EQ(solver.points, reference.points);
  }
}

TEST_P(Property, SurvivesFailuresAtRandomRequests) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    Random random(seed);
    Solver solver = scenario.make();
    solver.fails = [&](int /*request*/) { return solver.points.size() > 1 && random.below(10) == 0; };
    EXPECT_GE(solver.solve(), SECANT_AT_PRECISION) << seed << ": " << solver.message();
    EXPECT_LT(scenario.error(solver.x), 1e-5) << seed;
    for (const Values& point : solver.points) ASSERT_TRUE(std::isfinite(norm(point)));
  }
}

TEST_P(Property, EndsHonestlyWhenEverythingAfterTheStartFails) {
  Solver solver = scenario.make();
  solver.fails = [&](int /*request*/) { return !solver.points.empty(); };
  const Values start = solver.x;
  const int status = solver.solve();
  EXPECT_TRUE(status == SECANT_STALLED || status == SECANT_BAD_START) << solver.message();
  EXPECT_EQ(solver.x, solver.points[0]);
}

// The sanitizer builds find what this would leak or touch.
TEST_P(Property, CanBeDestroyedStoppedOrRestartedAtEveryRequest) {
  for (int requests = 1; requests < 60; ++requests) {
    Solver solver = scenario.make();
    const Values start = solver.x;
    ASSERT_EQ(solver.start(), 0);
    int status = solver.next();
    for (int k = 1; k < requests && status > 0; ++k, status = solver.next()) solver.reply(status);
    if (requests % 3 == 1 && status > 0) {
      ASSERT_EQ(secant_stop(solver.get()), 0);
      EXPECT_EQ(solver.next(), SECANT_STOPPED);
    } else if (requests % 3 == 2) {
      solver.x = start;
      EXPECT_EQ(solver.solve(), outcome);
      EXPECT_EQ(solver.points, reference.points);
    }
  }
}

TEST_P(Property, IgnoresRandomMisuse) {
  Random random(1);
  Solver solver = scenario.make();
  secant_solver* s = solver.get();
  Values junk(Scenario::n * Scenario::n, NAN);
  int pending = 0;
  const auto unless_pending = [&](int kind, auto call) {
    return pending == kind ? SECANT_ERROR_ORDER : call();
  };
  const std::vector<std::function<int()>> mistakes = {
      [&] { return pending > 0 && pending != SECANT_ITERATION ? solver.next() : secant_next(s, nullptr); },
      [&] {
        return unless_pending(SECANT_NEED_RESIDUAL, [&] { return secant_give_residual(s, junk.data()); });
      },
      [&] {
        return unless_pending(SECANT_NEED_GRADIENT, [&] { return secant_give_gradient(s, 0, junk.data()); });
      },
      [&] { return unless_pending(SECANT_NEED_VALUE, [&] { return secant_give_value(s, 0); }); },
      [&] { return secant_give_matrix(s, nullptr); },
      [&] { return secant_give_vector(s, junk.data(), 1000); },
      [&] { return secant_start(s, junk.data()); },
      [&] { return secant_set_text(s, "method", "nonsense"); },
      [&] { return secant_set_int(s, "max_evaluations", -2); },
      [&] { return secant_set_vector(s, "lower", junk.data(), Scenario::n); },
      [&] { return secant_get_vector(s, "x", junk.data(), 2); },
      [&] { return secant_set_pattern(s, 1, nullptr, nullptr, 0); },
  };
  const auto blunder = [&] {
    while (random.below(2) == 0) EXPECT_LE(mistakes[random.below(mistakes.size())](), -100);
  };
  blunder();
  ASSERT_EQ(solver.start(), 0);
  int status = 0;
  while ((pending = status = solver.next()) > 0) {
    blunder();
    solver.reply(std::exchange(pending, 0));
    blunder();
    // The library never reads x back.
    std::ranges::fill(solver.x, NAN);
  }
  EXPECT_EQ(status, outcome);
  EXPECT_EQ(solver.points, reference.points);
}

TEST_P(Property, SurvivesEachAllocationFailingInTurn) {
  for (std::size_t failing = 1;; ++failing) {
    Solver solver = scenario.make();
    int status = 0;
    {
      const AllocationWatch watch(failing);
      status = solver.start();
    }
    if (status == 0) break;
    ASSERT_EQ(status, SECANT_ERROR_MEMORY);
    EXPECT_EQ(solver.solve(), outcome);
    ASSERT_EQ(solver.points, reference.points);
  }
}

TEST_P(Property, AllocatesNothingInASecondSolve) {
  if (reference.text("detect_pattern") == "on") GTEST_SKIP() << "each solve builds the pattern that it finds";
  reference.x = reference.points[0];
  const auto watched = [](auto call) {
    const AllocationWatch watch;
    const int status = call();
    return watch.count == 0 ? status : SECANT_ERROR_MEMORY;
  };
  ASSERT_EQ(watched([&] { return reference.start(); }), 0);
  int status = 0;
  while ((status = watched([&] { return reference.next(); })) > 0) reference.reply(status);
  EXPECT_EQ(status, outcome);
}

TEST_P(Property, GivesTheSameBitsInThreads) {
  const auto solve = [&] {
    Solver solver = scenario.make();
    solver.solve();
    EXPECT_EQ(solver.points, reference.points);
  };
  const std::array<std::jthread, 3> threads = {std::jthread(solve), std::jthread(solve), std::jthread(solve)};
}

INSTANTIATE_TEST_SUITE_P(Each, Property, testing::ValuesIn(scenarios()));

TEST(RandomOptions, AreRefusedAtTheStartOrSolveAnEasyProblem) {
  Random random(2);
  const std::vector<std::string> numbers = {"phi=0.5",      "shanno_t=2",          "memory=3",
                                            "batch=2",      "refresh_interval=2",  "noise=1e-14",
                                            "forcing=0.01", "update_iterations=1", "initial_radius=0.1",
                                            "mixing=-0.2"};
  const auto random_word = [&](int64_t index) {
    std::istringstream rule(secant_option_rule(index));
    std::vector<std::string> words;
    for (std::string word; std::getline(rule >> std::ws, word, ',');) words.push_back(word);
    return std::string(secant_option_name(index)) + "=" + words[random.below(words.size())] + " ";
  };
  int solved = 0;
  for (int k = 0; k < 6000; ++k) {
    Scenario scenario{1 + k % 2, random_word(0), random.below(3) == 0, random.below(5) == 0};
    for (int64_t index = 1; index < secant_option_count(); ++index) {
      const bool word =
          secant_option_type(index) == SECANT_TYPE_WORD && std::string("log") != secant_option_name(index);
      if (word && random.below(index < 6 ? 3 : 12) == 0) scenario.options += random_word(index);
    }
    if (random.below(4) == 0) scenario.options += numbers[random.below(numbers.size())];
    Solver solver = scenario.make();
    // The plain iteration converges only locally.
    const bool plain = scenario.options.find("globalization=none") != std::string::npos;
    const int refusal = solver.start();
    if (refusal != 0) {
      ASSERT_EQ(refusal, SECANT_ERROR_COMBINATION) << testing::PrintToString(scenario);
      continue;
    }
    const int status = solver.resume();
    if (plain && status < SECANT_AT_PRECISION && status > -100) continue;
    EXPECT_GE(status, SECANT_AT_PRECISION) << testing::PrintToString(scenario) << ": " << solver.message();
    EXPECT_LT(scenario.error(solver.x), 1e-5) << testing::PrintToString(scenario);
    ++solved;
  }
  EXPECT_GT(solved, 500);
}

}  // namespace
}  // namespace support
