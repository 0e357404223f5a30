// Checkpoints that released versions wrote. Their files are never written again: with SECANT_WRITE_FIXTURES
// set, these tests add those of the present format that are missing. SECANT_FIXTURES names another directory
// for that format, through which two builds can exchange checkpoints.
#include <algorithm>
#include <filesystem>
#include <fstream>

#include "core/checkpoint/envelope.h"
#include "support/histories.h"
#include "support/scenarios.h"

namespace support {
namespace {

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

// What the user has paid for must survive a migration bit for bit. Before format 4 the records of the search
// were mixed with the others, and most have since changed their names.
void expect_whole(const Records& old_records, const Records& new_records) {
  const auto kept_as = [&](const std::string& name, const std::string& value) {
    return new_records.contains(name) && new_records.at(name) == value;
  };
  const std::map<std::string, std::string> durable = {{"root.radius", "radius"},
                                                      {"fit.radius", "radius"},
                                                      {"root.start", "start.x"},
                                                      {"fit.start", "start.x"},
                                                      {"root.start_values", "start.values"},
                                                      {"root.typical", "scale.typical"},
                                                      {"minimum.typical", "scale.typical"},
                                                      {"fit.typical", "scale.typical"},
                                                      {"minimum.start_f", "start.f"},
                                                      {"limited.start_norm", "start.norm"}};
  for (const auto& [name, value] : old_records) {
    const auto among = [text = name](std::initializer_list<const char*> prefixes) {
      return std::ranges::any_of(prefixes, [&](const char* prefix) { return text.starts_with(prefix); });
    };
    if (value.empty() || kept_as(name, value)) continue;
    if (durable.contains(name)) {
      EXPECT_TRUE(kept_as(durable.at(name), value)) << name;
    } else if (name == "fit.attempt" || name == "sequence.tier") {
      const std::string stage = name == "fit.attempt" ? "stage.name" : "sequence.stage.name";
      const std::array names = name == "fit.attempt" ? std::array{"first", "restart", "first"}
                                                     : std::array{"first", "krylov", "sparse"};
      EXPECT_TRUE(kept_as(stage, names.at(static_cast<std::size_t>(value[0]))));
    } else if (among({"fit.", "krylov.", "normal.", "sequence.", "detection.contradicted"})) {
      EXPECT_TRUE(std::ranges::any_of(new_records, [bits = value](const auto& record) {
        return record.second == bits;
      })) << name;
    } else {
      EXPECT_TRUE(among({"root.", "minimum.", "limited."})) << name;
    }
  }
}

// Format 1 had no such record, so there it has a default. In a later format its lack is damage.
TEST(Fixtures, AreEachReadAsTheirOwnVersion) {
  if (first_to_read(1) != 1) GTEST_SKIP() << "an exchange has no earlier formats";
  for (std::uint32_t version = 1; version <= 3; ++version) {
    Bytes bytes = read_fixture(version, "0.checkpoint", {});
    EXPECT_EQ(records_of(bytes).contains("root.refined"), version > 1);
    if (version > 1) hide_record(bytes, "root.refined");
    const Solver solver = scenarios()[0].make();
    EXPECT_EQ(restore(solver, bytes), version == 1 ? 0 : SECANT_ERROR_CHECKPOINT) << version;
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
    for (int number = 0; const Bytes& bytes : split_checkpoints(joined)) {
      SCOPED_TRACE("version " + std::to_string(version) + ", checkpoint " + std::to_string(number++));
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
