// Checkpoints that released versions wrote. Their files are never written again: with SECANT_WRITE_FIXTURES
// set, these tests add those of the present format that are missing. SECANT_FIXTURES names another directory
// for that format, through which two builds can exchange checkpoints.
#include <algorithm>
#include <filesystem>
#include <fstream>
#include <map>
#include <set>

#include "core/checkpoint/envelope.h"
#include "fits.h"
#include "grid_systems.h"
#include "support/checkpoints.h"
#include "support/scenarios.h"

namespace support {
namespace {

using Records = std::map<std::string, std::string>;

// The first format for which every phase of a solve has a fixture.
constexpr std::uint32_t first_version_with_phases = 2;

// Fits, Newton-Krylov and detected patterns came with format 3.
std::uint32_t first_version_of(int problem, const OptionText& options) {
  const auto has = [&](const char* word) { return options.find(word) != std::string::npos; };
  return problem == SECANT_LEAST_SQUARES || has("newton_krylov") || has("detect_pattern") ? 3 : 1;
}

// An exchange between two builds leaves out the released formats.
std::uint32_t first_to_read(std::uint32_t version) {
  return std::getenv("SECANT_FIXTURES") != nullptr ? secant::checkpoint_version : version;
}

std::string path_of(std::uint32_t version, const std::string& file) {
  const char* elsewhere = std::getenv("SECANT_FIXTURES");
  if (elsewhere != nullptr) return elsewhere + ("/" + file);
  return TESTS_DIRECTORY "/fixtures/version" + std::to_string(version) + "/" + file;
}

Bytes read_fixture(std::uint32_t version, const std::string& file, const std::function<Bytes()>& make) {
  const std::string path = path_of(version, file);
  if (std::getenv("SECANT_WRITE_FIXTURES") != nullptr && version == secant::checkpoint_version &&
      !std::filesystem::exists(path)) {
    const Bytes bytes = make();
    std::ofstream(path, std::ios::binary).write(bytes.data(), std::ssize(bytes));
  }
  std::ifstream stream(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(stream), {}};
}

// Reads the format as docs/checkpoints.md describes it.
Records records_of(const Bytes& bytes) {
  const secant::RecordReader reader(std::as_bytes(std::span(bytes)).subspan(20, bytes.size() - 24));
  Records records;
  secant::Record record{};
  for (std::size_t position = 0; reader.next(position, record);) records.emplace(record.name, record.text());
  return records;
}

// Each file is a scenario, saved after its third step.
TEST(Fixtures, OfEveryReleasedFormatStillOpen) {
  for (std::uint32_t version = first_to_read(1); version <= secant::checkpoint_version; ++version) {
    for (std::size_t k = 0; k < scenarios().size(); ++k) {
      SCOPED_TRACE(path_of(version, std::to_string(k)));
      const Scenario& scenario = scenarios()[k];
      if (version < first_version_of(scenario.problem, scenario.options)) continue;
      Solver solver = scenario.make();
      const Bytes bytes = read_fixture(version, std::to_string(k) + ".checkpoint", [&] {
        solver.set("max_iterations=3");
        solver.solve();
        solver.set("max_iterations=auto");
        return save(solver);
      });
      Solver copy = blank(scenario.problem, solver);
      ASSERT_EQ(restore(copy, bytes), 0) << copy.message();
      EXPECT_EQ(copy.count("iterations"), 3);
      EXPECT_GE(copy.resume(), SECANT_AT_PRECISION);
      EXPECT_LT(scenario.error(copy.x), 1e-6);
      for_each_option(scenario.options, [&](const char* name, const char* value) {
        EXPECT_TRUE(std::isalpha(value[0]) != 0 ? copy.text(name) == value
                                                : copy.real(name) == std::stod(value))
            << name;
      });
    }
  }
}

// A solve whose checkpoints, one for each phase that it passes through, are joined in one file.
struct History {
  std::string name;
  int problem;
  std::function<Solver()> make;
  int outcome;  // CONVERGED stands for AT_PRECISION too
  std::uint32_t first_version = first_version_with_phases;
};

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

// The records that say where in its logic a solve stands.
std::string phase_of(const Bytes& bytes) {
  std::string phase;
  for (const auto& [name, value] : records_of(bytes)) {
    for (const char* ending : {".phase", ".stage", ".valid", ".central", ".refresh_due", ".has_direction",
                               ".noise_measured", ".restarts", ".refined", ".meets_tolerance", ".started",
                               ".stalled", ".next_matrix", ".attempt", ".tier"}) {
      if (name.ends_with(ending)) phase += value;
    }
  }
  return phase;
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

// What the user has paid for must survive a migration bit for bit: all but the search's own bookkeeping.
void expect_whole(const Records& old_records, const Records& new_records) {
  for (const auto& [name, value] : old_records) {
    if (name.starts_with("root.") || name.starts_with("minimum.") || name.starts_with("limited.")) continue;
    EXPECT_TRUE(value.empty() || (new_records.contains(name) && new_records.at(name) == value)) << name;
  }
}

class Phases : public testing::TestWithParam<History> {};

TEST_P(Phases, AllOpenWholeAndEndAsAnUnbrokenSolveDoes) {
  const History& history = GetParam();
  Solver unbroken = history.make();
  unbroken.solve();
  for (std::uint32_t version = first_to_read(history.first_version); version <= secant::checkpoint_version;
       ++version) {
    const Bytes joined =
        read_fixture(version, history.name + ".phases", [&] { return save_every_phase(history.make()); });
    ASSERT_FALSE(joined.empty()) << version;
    for (std::span rest(joined); !rest.empty();) {
      SCOPED_TRACE("version " + std::to_string(version) + " at byte " +
                   std::to_string(joined.size() - rest.size()));
      const std::span one = rest.first(secant::read_little_endian(std::as_bytes(rest.subspan(12, 8))));
      rest = rest.subspan(one.size());
      const Bytes bytes(one.begin(), one.end());
      Solver copy = blank(history.problem, unbroken);
      ASSERT_EQ(restore(copy, bytes), 0) << copy.message();
      expect_whole(records_of(bytes), records_of(save(copy)));
      const int status = copy.resume();
      EXPECT_EQ(status == SECANT_AT_PRECISION ? SECANT_CONVERGED : status, history.outcome) << copy.message();
      if (history.outcome != SECANT_CONVERGED) continue;
      EXPECT_LT(relative_error(copy.x, unbroken.x), 1e-5);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Each, Phases, testing::ValuesIn(histories()));

}  // namespace
}  // namespace support
