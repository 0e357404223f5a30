#include "core/checkpoint/migration.h"

#include <algorithm>

#include "core/checkpoint/envelope.h"

namespace secant {
namespace {

// Format 1 did not refine trace unknowns. Its minimizations also lack records of format 2, but format 3 uses
// none of those.
void write_format2(const RecordReader& format1, RecordWriter& writer) {
  if (format1.has("root.phase")) writer.wide_integers("root.refined", std::array<std::int64_t, 1>{});
}

// Step k reads version k + 1.
constexpr std::array steps = {write_format2, write_format3, write_format4};
static_assert(steps.size() + 1 == checkpoint_version);

}  // namespace

std::vector<std::byte> migrate(std::uint32_t version, std::span<const std::byte> records) {
  std::vector<std::byte> migrated;
  for (const auto step : std::span(steps).subspan(version - 1)) {
    const RecordReader old(records);
    RecordWriter counter;
    step(old, counter);
    std::vector<std::byte> next(counter.size() + records.size());
    RecordWriter writer(next);
    step(old, writer);
    std::ranges::copy(records, next.begin() + static_cast<std::ptrdiff_t>(counter.size()));
    migrated = std::move(next);
    records = migrated;
  }
  return migrated;
}

}  // namespace secant
