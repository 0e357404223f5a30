// Gates on the share of the standard problems solved, and on the honesty of every outcome.
#include "support/solver.h"
#include "trial.h"

namespace support {
namespace {

using problems::Variation;

// A slice of the benchmark's sweep of outcomes, in which none may be false.
template <class Problem>
double share_solved(const std::vector<Problem>& cases, Variation variation) {
  const std::size_t repeats = variation == Variation::none                ? 1
                              : std::is_same_v<Problem, problems::System> ? 3
                                                                          : 10;
  double solved = 0;
  double total = 0;
  for (unsigned seed = 1; seed <= repeats * cases.size(); ++seed, ++total) {
    const Problem& problem = cases[seed % cases.size()];
    problems::Trial trial(problem, variation, seed);
    const auto evaluate = [&](const double* x, double* out) { return trial.evaluate(x, out); };
    Solver solver = trial.is_root() ? root(evaluate, trial.start()) : minimum(evaluate, trial.start());
    const int status = solver.solve();
    const bool arrived = trial.distance(solver.x.data()) <= 1;
    EXPECT_EQ(status >= SECANT_AT_PRECISION, arrived)
        << problem.name << ", " << seed << ": " << solver.message();
    solved += trial.solved_after() > 0 ? 1 : 0;
  }
  return solved / total;
}

TEST(Collection, StandardSystems) {
  ASSERT_EQ(problems::standard_systems().size(), 55);
  const std::vector<problems::System> systems = problems::systems_with_roots();
  EXPECT_EQ(share_solved(systems, Variation::none), 1);
  EXPECT_GE(share_solved(systems, Variation::start), 0.97);
  EXPECT_GE(share_solved(systems, Variation::units), 0.95);
}

TEST(Collection, StandardMinimizations) {
  EXPECT_EQ(share_solved(problems::standard_minimizations(), Variation::none), 1);
  EXPECT_GE(share_solved(problems::standard_minimizations(), Variation::start), 0.96);
  EXPECT_GE(share_solved(problems::standard_minimizations(), Variation::units), 0.96);
}

TEST(Collection, OtherProblems) {
  for (const Variation variation : {Variation::none, Variation::start, Variation::units}) {
    EXPECT_GE(share_solved(problems::other_systems(), variation), 0.95);
    EXPECT_GE(share_solved(problems::other_minimizations(), variation), 0.95);
  }
}

}  // namespace
}  // namespace support
