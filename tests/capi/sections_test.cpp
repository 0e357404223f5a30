// A part may change its search state without a new format: a section of another revision is skipped, and the
// part goes on from the durable records.
#include "support/dense.h"
#include "support/histories.h"

namespace support {
namespace {

using secant::Archive;
using secant::Index;

// A part in two releases, of which the second has added a counter.
struct Part {
  bool archive(Archive& archive) {
    archive.real("radius", radius);
    return archive.section("part", revision, [&] {
      archive.count("steps", steps);
      if (revision > 1) archive.count("failures", failures);
    });
  }

  Index revision;
  double radius = 0;
  Index steps = 0;
  Index failures = 0;
};

TEST(Sections, LetAPartGainACounter) {
  for (const Index written : {1U, 2U}) {
    Part saved{written, 0.5, 7, 3};
    secant::RecordWriter counter;
    saved.archive(counter);
    std::vector<std::byte> bytes(counter.size());
    secant::RecordWriter writer(bytes);
    saved.archive(writer);
    for (const Index read : {1U, 2U}) {
      secant::RecordReader reader(bytes);
      Part restored{read};
      EXPECT_EQ(restored.archive(reader), read == written);
      EXPECT_EQ(restored.radius, 0.5);
      EXPECT_EQ(restored.steps, read == written ? 7U : 0U);
      EXPECT_EQ(restored.failures, read == 2 && written == 2 ? 3U : 0U);
    }
  }
}

void raise_revision(Bytes& bytes, const std::string& name) {
  // After the name come a byte for the type, and eight for the count.
  ++bytes.at(place_of(bytes, name) + name.size() + 9);
  seal(bytes);
}

// The checkpoint with each section of another revision in turn, and then with all of them.
std::vector<std::pair<std::string, Bytes>> revisions_of(const Bytes& bytes) {
  std::vector<std::pair<std::string, Bytes>> revised;
  Bytes all = bytes;
  for (const auto& [name, value] : records_of(bytes)) {
    if (!name.ends_with(".revision")) continue;
    raise_revision(revised.emplace_back(name, bytes).second, name);
    raise_revision(all, name);
  }
  revised.emplace_back("all", all);
  return revised;
}

class RevisedSections : public testing::TestWithParam<History> {};

TEST_P(RevisedSections, LoseNothingDurableAndEndAsAnUnbrokenSolveDoes) {
  constexpr std::size_t most_phases = 12;
  const History& history = GetParam();
  Solver unbroken = history.make();
  unbroken.solve();
  const std::vector<Bytes> phases = split_checkpoints(save_every_phase(history.make()));
  for (std::size_t k = 0; k < phases.size(); k += 1 + phases.size() / most_phases) {
    for (const auto& [section, bytes] : revisions_of(phases[k])) {
      SCOPED_TRACE(section + " in checkpoint " + std::to_string(k));
      Solver copy = blank(history.problem, unbroken);
      ASSERT_EQ(restore(copy, bytes), 0) << copy.message();
      const Records restored = records_of(save(copy));
      for (const auto& [name, value] : records_of(bytes)) {
        if (name.starts_with("search.")) continue;
        EXPECT_TRUE(restored.contains(name) && restored.at(name) == value) << name;
      }
      const int status = copy.resume();
      EXPECT_EQ(status == SECANT_AT_PRECISION ? SECANT_CONVERGED : status, history.outcome) << copy.message();
      if (history.outcome != SECANT_CONVERGED) continue;
      EXPECT_LT(relative_error(copy.x, unbroken.x), 1e-5);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Each, RevisedSections, testing::ValuesIn(histories()));

}  // namespace
}  // namespace support
