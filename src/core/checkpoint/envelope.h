// The frame around a checkpoint's records: signature, format version, length and checksum.
#pragma once

#include "core/checkpoint/records.h"

namespace secant {

inline constexpr std::uint32_t checkpoint_version = 4;

// `total` is the size of the whole checkpoint, which a first pass with a counting writer finds.
void write_header(RecordWriter& writer, Index total);
// Ends the checkpoint that `writer` has put into `buffer`.
void write_checksum(RecordWriter& writer, std::span<const std::byte> buffer);

struct Contents {
  std::uint32_t version;
  std::span<const std::byte> records;
};

// Throws Error, with the reason, for anything but an intact checkpoint of a known version.
Contents open_envelope(std::span<const std::byte> bytes);

// The CRC-32 of IEEE 802.3, as in zlib.
std::uint32_t crc32(std::span<const std::byte> bytes);

}  // namespace secant
