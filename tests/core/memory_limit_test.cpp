// The memory limits of control groups, read from a mock of the kernel's files.
#include "core/memory_limit.h"

#include <gtest/gtest.h>

#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>

namespace secant {
namespace {

class ControlGroup : public testing::Test {
 protected:
  void SetUp() override { ASSERT_NE(mkdtemp(mount_.data()), nullptr); }
  void TearDown() override { std::filesystem::remove_all(mount_); }

  void write(const std::string& name, const char* text) const {
    const std::filesystem::path path = mount_ + name;
    std::filesystem::create_directories(path.parent_path());
    std::ofstream(path) << text;
  }
  double limit() const { return control_group_limit((mount_ + "/membership").c_str(), mount_); }

 private:
  std::string mount_ = testing::TempDir() + "secant-groups-XXXXXX";
};

TEST_F(ControlGroup, HasNoLimitWhereNoneIsSet) {
  EXPECT_EQ(limit(), HUGE_VAL);
  write("/membership", "0::/jobs/7\n\nno colon\n");
  write("/jobs/7/memory.max", "max\n");
  write("/jobs/8/memory.max", "1000\n");
  EXPECT_EQ(limit(), HUGE_VAL);
}

TEST_F(ControlGroup, IsHeldToTheLowestLimitOfItsAncestors) {
  write("/membership", "0::/jobs/7/step\n");
  write("/jobs/7/step/memory.max", "9000000000\n");
  write("/jobs/7/memory.max", "max\n");
  write("/jobs/memory.max", "5000000000\n");
  EXPECT_EQ(limit(), 5e9);
}

TEST_F(ControlGroup, OfVersionOneIsFoundByItsController) {
  write("/membership", "5:pids:/other\n4:memory:/job\n0::/\n");
  write("/memory/job/memory.limit_in_bytes", "300000000\n");
  write("/memory/other/memory.limit_in_bytes", "1000\n");
  write("/memory/memory.limit_in_bytes", "9223372036854771712\n");
  EXPECT_EQ(limit(), 3e8);
}

TEST_F(ControlGroup, OfAContainerIsTheRootOfItsMount) {
  write("/membership", "4:memory:/docker/0123\n");
  write("/memory/memory.limit_in_bytes", "200000000\n");
  EXPECT_EQ(limit(), 2e8);
}

}  // namespace
}  // namespace secant
