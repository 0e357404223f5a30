// Brings the records of an older checkpoint format up to the present one, a version at a time.
#pragma once

#include <vector>

#include "core/checkpoint/records.h"

namespace secant {

// `records` are those of a checkpoint of that version. Throws Error if one that it must have is missing or
// malformed.
std::vector<std::byte> migrate(std::uint32_t version, std::span<const std::byte> records);

// One step: it reads the records of one version, and writes those of the next that are new or different. A
// reader takes the first record of a name, so these hide the old ones, which follow them.
class MigrationStep {
 protected:
  MigrationStep(const RecordReader& old, RecordWriter& writer) : old_(old), writer_(writer) {}

  std::int64_t count(const char* name) const { return old_.find(name, RecordType::integer, 1).integer(0); }
  double real(const char* name) const { return old_.find(name, RecordType::real, 1).real(0); }
  Record reals(const char* name) const { return old_.find(name, RecordType::real, SIZE_MAX); }
  void put_count(const char* name, std::int64_t value) { writer_.wide_integers(name, std::array{value}); }
  void put_real(const char* name, double value) { writer_.constant_reals(name, std::array{value}); }

  const RecordReader& old_;
  RecordWriter& writer_;
};

void write_format3(const RecordReader& format2, RecordWriter& writer);
void write_format4(const RecordReader& format3, RecordWriter& writer);

}  // namespace secant
