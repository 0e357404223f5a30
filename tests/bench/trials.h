// The runs of the small test problems: as published, from moved starts and in random units.
#pragma once

#include "peers.h"
#include "trial.h"

namespace bench {

enum class Variation { none, start, units };

inline std::string label_of(const std::string& set, Variation variation) {
  if (variation == Variation::none) return set;
  return set + (variation == Variation::start ? ", moved starts" : ", random units");
}

template <class Problem, class Visit>
void for_each_trial(const std::vector<Problem>& cases, Variation variation, std::size_t repeats,
                    unsigned first_seed, Visit visit) {
  for (unsigned k = 0; k < (variation == Variation::none ? 1 : repeats) * cases.size(); ++k) {
    Problem problem = cases[k % cases.size()];
    if (variation == Variation::start) problem.start = problems::moved(problem.start, first_seed + k);
    problems::Trial trial(problem, variation == Variation::units ? first_seed + k : 0);
    visit(trial);
  }
}

inline Task task_of(problems::Trial& trial, bool stop_when_solved) {
  return {trial.start(), [&trial, stop_when_solved](const double* x, double* out, double& f) {
            f = trial.evaluate(x, out);
            return !stop_when_solved || !trial.over();
          }};
}

inline std::vector<problems::System> systems_with_roots() {
  std::vector<problems::System> systems = problems::standard_systems();
  std::erase_if(systems, [](const problems::System& system) { return !system.has_root; });
  return systems;
}

}  // namespace bench
