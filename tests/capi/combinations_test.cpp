// The promises of the header, over random problems and random combinations of options. To try other seeds,
// set SECANT_SEEDS to a range such as 1-100000, or to one seed. Each is then printed before it runs, so that
// a crash can be traced to it.
#include <gtest/gtest.h>

#include <cstdio>
#include <cstdlib>

#include "support/audit.h"

namespace support {
namespace {

struct Kind {
  const char* name;
  int problem;
  bool lockstep;
  unsigned seeds;
};

void PrintTo(const Kind& kind, std::ostream* out) { *out << kind.name; }

void expect_same_ending(const std::string& ending, const std::string& unbroken, const char* promise,
                        Breaches& breaches) {
  if (ending != unbroken) breaches.emplace(promise, ending + ", not " + unbroken);
}

// Solves in one go; with budgets that are raised; from checkpoints; and up to a stop and then anew. Returns
// the outcome of the first.
int exercise(const Combination& combination, Dice& dice, Breaches& breaches) {
  const Budgets full{combination.lockstep ? dice.pick({30, 150}) : dice.pick({40, 200, 200, 900}),
                     dice.pick({12, 1000, 1000, 1000})};

  Audit unbroken(combination, breaches);
  unbroken.start(full);
  const int outcome = unbroken.run();
  // After a request that could not be answered there is no ending to compare with.
  if (outcome > 0) return outcome;
  const std::string ending = unbroken.ending();
  unbroken.read_results();

  Audit broken(combination, breaches);
  std::vector<std::vector<char>> checkpoints;
  const auto look = [&] {
    if (dice.below(unbroken.requests()) >= 3) return;
    broken.read_results();
    if (!combination.lockstep) checkpoints.push_back(broken.save());
  };
  Budgets budgets{dice.pick({0, 0, 1, 2, 7}), dice.pick<int64_t>({0, 1, full.iterations, full.iterations})};
  broken.start(budgets);
  for (int status = broken.run(look);
       status <= 0 && (budgets.evaluations < full.evaluations || budgets.iterations < full.iterations);
       status = broken.run(look)) {
    if (status == SECANT_LIMIT && !combination.lockstep && dice.one_in(5))
      checkpoints.push_back(broken.save());
    budgets = {std::min(full.evaluations, budgets.evaluations + dice.pick({1, 3, 20, 1000})),
               std::min(full.iterations, budgets.iterations + dice.pick({1, 3, 1000}))};
    broken.set(budgets);
  }
  expect_same_ending(broken.ending(), ending, "raised budgets give the unbroken solve", breaches);

  for (const std::vector<char>& checkpoint : checkpoints) {
    Audit resumed(combination, breaches);
    resumed.restore(checkpoint, broken);
    resumed.run();
    expect_same_ending(resumed.ending(), broken.ending(), "a checkpoint resumes bit for bit", breaches);
  }

  if (dice.one_in(2)) {
    Audit stopped(combination, breaches);
    stopped.start(full);
    const std::size_t last = 1 + dice.below(2 * unbroken.requests());
    stopped.run([&] {
      if (stopped.requests() == last) stopped.stop();
    });
    stopped.start_again();
    stopped.run();
  }
  return outcome;
}

class Combinations : public testing::TestWithParam<Kind> {};

TEST_P(Combinations, KeepThePromisesOfTheHeader) {
  const Kind kind = GetParam();
  const char* range = std::getenv("SECANT_SEEDS");
  unsigned first = 1;
  unsigned last = kind.seeds;
  if (range != nullptr) {
    const int numbers = std::sscanf(range, "%u-%u", &first, &last);
    ASSERT_GE(numbers, 1) << "SECANT_SEEDS must be a seed or a range such as 1-100000";
    if (numbers == 1) last = first;
  }
  std::map<std::string, int> counts;
  unsigned solved = 0;
  for (unsigned seed = first; seed <= last; ++seed) {
    if (range != nullptr) std::fprintf(stderr, "seed %u\n", seed);
    Dice dice(8 * seed + static_cast<unsigned>(kind.problem) + (kind.lockstep ? 4 : 0));
    Breaches breaches;
    const Combination combination(kind.problem, kind.lockstep, dice, breaches);
    if (first == last) std::fprintf(stderr, "%s\n", combination.description().c_str());
    const int outcome = exercise(combination, dice, breaches);
    solved += outcome == SECANT_CONVERGED || outcome == SECANT_AT_PRECISION ? 1 : 0;
    for (const auto& [promise, particulars] : breaches) {
      // A few examples of each fault are enough.
      if (++counts[promise] > 3) continue;
      ADD_FAILURE() << "Broken: " << promise << "\n"
                    << particulars << "\nSeed " << seed << ": " << combination.description();
    }
  }
  for (const auto& [promise, count] : counts) ADD_FAILURE() << count << " seeds break: " << promise;
  // A solver that gave up at once would keep most promises.
  if (range == nullptr) {
    EXPECT_GE(solved, kind.seeds / 5);
  }
}

INSTANTIATE_TEST_SUITE_P(Each, Combinations,
                         testing::Values(Kind{"roots", SECANT_ROOT, false, 500},
                                         Kind{"minima", SECANT_MINIMUM, false, 500},
                                         Kind{"fits", SECANT_LEAST_SQUARES, false, 800},
                                         Kind{"lockstep_roots", SECANT_ROOT, true, 200},
                                         Kind{"lockstep_minima", SECANT_MINIMUM, true, 50},
                                         Kind{"lockstep_fits", SECANT_LEAST_SQUARES, true, 50}),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace support
