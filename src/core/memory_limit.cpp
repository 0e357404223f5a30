#include "core/memory_limit.h"

#include <secant/secant.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cstdio>
#include <cstdlib>
#include <memory>

#include "core/error.h"
#include "core/types.h"

namespace secant {
namespace {

// Every process may have this much, so smaller requests need no system call.
constexpr double surely_available = 64e6;

using Line = std::array<char, PATH_MAX>;
struct CloseFile {
  void operator()(std::FILE* file) const { std::fclose(file); }
};
using File = std::unique_ptr<std::FILE, CloseFile>;

bool read_line(const File& file, Line& line) {
  return file && std::fgets(line.data(), static_cast<int>(line.size()), file.get()) != nullptr;
}

// A group without a limit has no such file, or the word "max" in it.
double read_limit(const char* path) {
  Line line;
  if (!read_line(File(std::fopen(path, "re")), line)) return infinity;
  const unsigned long long bytes = std::strtoull(line.data(), nullptr, 10);
  return bytes > 0 ? static_cast<double>(bytes) : infinity;
}

// In a container the group's own directory may be mounted as the root, which this reaches last.
double lowest_limit(std::string_view mount, const char* hierarchy, std::string_view group, const char* file) {
  double lowest = infinity;
  while (true) {
    Line path;
    std::snprintf(path.data(), path.size(), "%.*s%s%.*s/%s", static_cast<int>(mount.size()), mount.data(),
                  hierarchy, static_cast<int>(group.size()), group.data(), file);
    lowest = std::min(lowest, read_limit(path.data()));
    const Index slash = group.rfind('/');
    if (slash == std::string_view::npos) return lowest;
    group = group.substr(0, slash);
  }
}

struct Limits {
  double installed;
  double allowed;

  double lower() const { return std::min(installed, allowed); }
};

Limits read_limits() {
  const long pages = sysconf(_SC_PHYS_PAGES);
  return {pages > 0 ? static_cast<double>(pages) * static_cast<double>(sysconf(_SC_PAGESIZE))
                    : static_cast<double>(PTRDIFF_MAX),
          control_group_limit("/proc/self/cgroup", "/sys/fs/cgroup")};
}

}  // namespace

// The lines are "0::/path" for version 2 of the interface, and "number:memory:/path" for version 1.
double control_group_limit(const char* membership, std::string_view mount) {
  constexpr std::string_view version_2 = "::";
  constexpr std::string_view version_1 = ":memory:";
  const File file(std::fopen(membership, "re"));
  double lowest = infinity;
  for (Line line; read_line(file, line);) {
    std::string_view text = line.data();
    text = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(text.size(), text.find(':')));
    if (text.starts_with(version_2))
      lowest = std::min(lowest, lowest_limit(mount, "", text.substr(version_2.size()), "memory.max"));
    if (text.starts_with(version_1))
      lowest = std::min(
          lowest, lowest_limit(mount, "/memory", text.substr(version_1.size()), "memory.limit_in_bytes"));
  }
  return lowest;
}

// The limits are read once, and again only before a refusal, since they may have been raised.
void require_memory(double bytes) {
  if (bytes <= surely_available) return;
  static const Limits first_reading = read_limits();
  if (bytes <= first_reading.lower()) return;
  const Limits limits = read_limits();
  if (bytes <= limits.lower()) return;
  throw Error(SECANT_ERROR_MEMORY, "not enough memory: this size needs at least %.3g GB and %s %.3g GB",
              bytes / 1e9,
              limits.allowed < limits.installed ? "the process's control group allows" : "the machine has",
              limits.lower() / 1e9);
}

}  // namespace secant
