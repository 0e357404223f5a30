#include "support/histories.h"

#include <algorithm>
#include <set>

#include "grid_systems.h"
#include "support/scenarios.h"

namespace support {
namespace {

// The records that say where in its logic a solve stands.
std::string phase_of(const Bytes& bytes) {
  std::string phase;
  for (const auto& [name, value] : records_of(bytes)) {
    for (const char* ending :
         {".phase", "stage.name", "stage.repeat", ".valid", ".central", ".refresh_due", ".restarts",
          "iteration.refinements", ".meets_tolerance", ".started", ".stalled", ".next"}) {
      if (name.ends_with(ending)) phase += value;
    }
  }
  return phase;
}

}  // namespace

// Fits, Newton-Krylov and detected patterns came with format 3.
std::uint32_t first_version_of(int problem, const OptionText& options) {
  const auto has = [&](const char* word) { return options.find(word) != std::string::npos; };
  return problem == SECANT_LEAST_SQUARES || has("newton_krylov") || has("detect_pattern") ? 3 : 1;
}

void PrintTo(const History& history, std::ostream* out) { *out << history.name; }

std::vector<History> histories() {
  const auto system = [](const char* file, const char* name, const char* options, int outcome) {
    return History{file, SECANT_ROOT, [=] { return root(standard_system(name), options); }, outcome};
  };
  const auto function = [](const char* file, const char* name, const char* options) {
    return History{file, SECANT_MINIMUM, [=] { return minimum(named_minimization(name), options); }, 0};
  };
  const auto rootless = [](const char* options) {
    return [=] { return root(scalar([](double x) { return x * x + 1; }), {1}, options); };
  };
  const auto trace = [] {
    const auto residual = [](const double* x, double* f) {
      f[0] = x[0] * x[1] - 1e-14, f[1] = x[0] - x[1] - 0.1;
    };
    return root(residual, {1, 1});
  };
  const auto restarted_fit = [] {
    const problems::Fit fit = standard_fit("kowalik_osborne x10");
    return Solver(fit.start, static_cast<std::size_t>(fit.m), {fit.residual});
  };
  const auto slow_system = [] {
    const problems::System bratu = problems::bratu({1, 30}, 3);
    const auto identity = [](const Values& /*x*/, const Values& v) { return v; };
    return Solver(SECANT_ROOT, bratu.start, {.residual = bratu.residual, .vector = identity},
                  "preconditioner=on");
  };
  const auto wrong_gradient = [] {
    const auto objective = [](const double* x, double* g) { return g[0] = 2 * x[0] - 6, x[0] * x[0]; };
    return minimum(objective, {1});
  };
  const auto unbounded = [] {
    return minimum([](const double* x, double* g) { return g[0] = 1, g[1] = 2 * x[1], x[0] + x[1] * x[1]; },
                   {1, 2});
  };
  std::vector<History> all = {
      {"every_stage", SECANT_ROOT, rootless(""), SECANT_NO_ROOT},
      {"limited_stall", SECANT_ROOT, rootless("method=anderson"), SECANT_STALLED},
      {"trace", SECANT_ROOT, trace, 0},
      system("later_stage", "freudenstein_roth n=2 x1", "", 0),
      system("root_tolerance", "rosenbrock n=2 x1", "residual_tolerance=1e-6", 0),
      system("limited_tolerance", "broyden_tridiagonal n=10 x1", "memory=3 residual_tolerance=1e-6", 0),
      function("recovery", "decay_8 x1", ""),
      function("recovery_by_differences", "decay_8 x1", "derivatives=none"),
      function("recovery_of_lbfgs", "decay_8 x1", "method=lbfgs"),
      function("recovery_in_a_region", "decay_8 x1", "method=sr1"),
      function("gradient_tolerance", "beale x1", "gradient_tolerance=1e-6"),
      {"second_attempt", SECANT_LEAST_SQUARES, restarted_fit, 0, 3},
      {"zeros", SECANT_ROOT,
       [] {
         return root(problems::nonlinear_diffusion({1, 12}, 50));
       },
       0, 3},
      {"krylov_successor", SECANT_ROOT, slow_system, 0, 3},
      {"wrong_gradient", SECANT_MINIMUM, wrong_gradient, SECANT_BAD_DERIVATIVE},
      {"unbounded", SECANT_MINIMUM, unbounded, SECANT_UNBOUNDED}};
  for (std::size_t k = 0; k < scenarios().size(); ++k)
    all.push_back({std::to_string(k), scenarios()[k].problem, [k] { return scenarios()[k].make(); }, 0,
                   std::max(first_version_with_phases,
                            first_version_of(scenarios()[k].problem, scenarios()[k].options))});
  return all;
}

Bytes save_every_phase(Solver solver) {
  Bytes joined;
  std::set<std::string> seen;
  solver.start();
  for (int status = 1; status > 0;) {
    status = solver.next();
    const Bytes bytes = save(solver);
    if (seen.insert(phase_of(bytes)).second || status <= 0)
      std::ranges::copy(bytes, std::back_inserter(joined));
    if (status > 0) solver.reply(status);
  }
  return joined;
}

std::vector<Bytes> split_checkpoints(const Bytes& joined) {
  std::vector<Bytes> all;
  for (std::span rest(joined); !rest.empty(); rest = rest.subspan(all.back().size())) {
    const std::span one = rest.first(secant::read_little_endian(std::as_bytes(rest.subspan(12, 8))));
    all.emplace_back(one.begin(), one.end());
  }
  return all;
}

}  // namespace support
