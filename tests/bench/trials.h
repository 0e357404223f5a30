// The runs of the small test problems: as published, from moved starts and in random units.
#pragma once

#include "peers.h"
#include "trial.h"

namespace bench {

using problems::Variation;

inline std::string label_of(const std::string& set, Variation variation) {
  if (variation == Variation::none) return set;
  return set + (variation == Variation::start ? ", moved starts" : ", random units");
}

template <class Problem, class Visit>
void for_each_trial(const std::vector<Problem>& cases, Variation variation, std::size_t repeats,
                    unsigned first_seed, Visit visit) {
  for (unsigned k = 0; k < (variation == Variation::none ? 1 : repeats) * cases.size(); ++k) {
    problems::Trial trial(cases[k % cases.size()], variation, first_seed + k);
    visit(trial);
  }
}

inline Task task_of(problems::Trial& trial, bool stop_when_solved) {
  return {trial.start(), [&trial, stop_when_solved](const double* x, double* out, double& f) {
            f = trial.evaluate(x, out);
            return !stop_when_solved || !trial.over();
          }};
}

}  // namespace bench
