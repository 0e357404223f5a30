// A fingerprint of every request in a broad set of runs. A change that only moves code leaves the output as
// it was. The last bits depend on the processor and the BLAS, so compare two builds on one machine.
#include <bit>
#include <cinttypes>

#include "suites.h"
#include "table.h"
#include "trials.h"

namespace bench {
namespace {

void fingerprint(const std::string& name, int problem, Task task, const Settings& settings,
                 const problems::Sparsity* pattern = nullptr) {
  constexpr int most_evaluations = 3000;
  std::uint64_t hash = 0;
  int count = 0;
  const auto mix = [&](const double* x) {
    for (std::size_t j = 0; j < task.start.size(); ++j)
      hash = std::rotl(hash ^ std::bit_cast<std::uint64_t>(x[j]), 23) * 0x9e3779b97f4a7c15U;
  };
  task.evaluate = [&, evaluate = task.evaluate](const double* x, double* out, double& f) {
    mix(x);
    return evaluate(x, out, f) && ++count < most_evaluations;
  };
  Values answer;
  const int status = run_secant(problem, task, settings, &answer, pattern);
  mix(answer.data());
  std::printf("%s | %s | %s | %s | %d | %016" PRIx64 "\n", problem == SECANT_ROOT ? "root" : "minimum",
              name.c_str(), secant_peer(problem, settings).name.c_str(), secant_status_name(status), count,
              hash);
}

template <class Problem>
void fingerprint_set(int problem, const std::vector<Problem>& cases, const Settings& settings) {
  for (const Problem& each : cases) {
    for (const Variation variation : {Variation::none, Variation::start, Variation::units}) {
      problems::Trial trial(each, variation, static_cast<unsigned>(&each - cases.data()) + 1);
      Task task = task_of(trial, false);
      fingerprint(label_of(each.name, variation), problem, task, settings);
      if (variation != Variation::start) continue;
      task.lower = Values(task.start.size(), -0.5);
      fingerprint(each.name + ", bounded", problem, task, settings);
    }
  }
}

}  // namespace

void print_request_fingerprints() {
  const std::vector<Settings> roots = {{},
                                       {{"residual_tolerance", "1e-9"}},
                                       {{"residual_tolerance", "0"}},
                                       {{"method", "newton"}, {"noise", "1e-10"}},
                                       {{"method", "broyden"}, {"globalization", "line_search"}},
                                       {{"method", "broyden"}, {"globalization", "none"}},
                                       {{"trust_region", "exact"}, {"scaling", "on"}},
                                       {{"initial", "scaled_identity"}, {"batch", "3"}},
                                       {{"method", "anderson"}},
                                       {{"method", "limited_broyden"}, {"residual_tolerance", "1e-9"}},
                                       {{"method", "limited_bad_broyden"}}};
  for (const Settings& settings : roots) {
    fingerprint_set(SECANT_ROOT, problems::standard_systems(), settings);
    fingerprint_set(SECANT_ROOT, problems::other_systems(), settings);
  }
  for (const problems::System& system :
       {problems::bratu(12, 6), problems::bratu(6, 8), problems::sparse_tridiagonal(200)}) {
    const auto evaluate = [&](const double* x, double* out, double& /*f*/) {
      return system.residual(x, out), true;
    };
    for (const char* method : {"auto", "schubert", "newton"})
      fingerprint(system.name, SECANT_ROOT, {system.start, evaluate}, {{"method", method}}, &system.pattern);
  }
  const std::vector<Settings> minima = {{},
                                        {{"gradient_tolerance", "1e-7"}},
                                        {{"derivatives", "none"}},
                                        {{"method", "lbfgs"}},
                                        {{"method", "sr1"}},
                                        {{"method", "newton"}}};
  for (const Settings& settings : minima)
    fingerprint_set(SECANT_MINIMUM, problems::standard_minimizations(), settings);
}

}  // namespace bench
