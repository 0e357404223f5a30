#include "hard_cases.h"

#include <stdexcept>

namespace problems {

std::vector<HardCase> hard_cases() {
  std::vector<HardCase> all = origin_and_scale_cases();
  for (HardCase& entry : noise_and_stopping_cases()) all.push_back(std::move(entry));
  return all;
}

std::string hard_case_failures(const std::string& prefix, unsigned siblings) {
  std::vector<HardCase> cases = hard_cases();
  std::erase_if(cases, [&](const HardCase& entry) { return !entry.name.starts_with(prefix); });
  if (cases.empty()) throw std::invalid_argument("no hard case is called " + prefix);
  std::string failures;
  for (const HardCase& entry : cases) {
    for (unsigned seed = 0; seed <= siblings; ++seed) {
      const HardResult result = entry.run(seed, {});
      if (!result.passed)
        failures += entry.name + ", seed " + std::to_string(seed) + ": " + result.report + "\n";
    }
  }
  return failures;
}

HardCase single_solve(const std::string& name, const std::function<Challenge(Sibling&)>& make) {
  return {name, [make](unsigned seed, const Options& options) {
            Sibling sibling(seed);
            const Challenge challenge = make(sibling);
            const Ending ending = solve_with(challenge.problem, options);
            const HardResult result = challenge.check(ending);
            return HardResult{result.passed, summary(ending) + "; " + result.report + "; " + ending.message};
          }};
}

Ending solve_with(Posed problem, const Options& options) {
  problem.options.insert(problem.options.end(), options.begin(), options.end());
  return solve(problem);
}

HardResult at_most(const std::string& what, double measured, double limit) {
  const bool passed = measured <= limit;
  return {passed, what + " " + text_of(measured, 4) + (passed ? " <= " : " EXCEEDS ") + text_of(limit, 4)};
}

HardResult succeeded(const Ending& ending) { return {ending.success(), ""}; }

HardResult both(const HardResult& first, const HardResult& second) {
  const char* separator = first.report.empty() || second.report.empty() ? "" : ", ";
  return {first.passed && second.passed, first.report + separator + second.report};
}

bool says_undetermined(const Ending& ending) {
  return ending.message.find("not determine") != std::string::npos;
}

double error_in_standard_errors(const Ending& ending, const Values& exact) {
  if (ending.standard_errors.size() != exact.size()) return HUGE_VAL;
  double worst = 0;
  for (std::size_t j = 0; j < exact.size(); ++j) {
    const double error = std::abs(ending.standard_errors[j] / exact[j] - 1);
    worst = std::isnan(error) ? HUGE_VAL : std::max(worst, error);
  }
  return worst;
}

}  // namespace problems
