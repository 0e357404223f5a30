#include "core/checkpoint/envelope.h"

#include <secant/secant.h>

#include <algorithm>
#include <array>

#include "core/error.h"

namespace secant {
namespace {

constexpr std::string_view signature = "SECANTCP";
constexpr Index header_size = 20;
constexpr Index checksum_size = 4;

constexpr auto remainders = [] {
  std::array<std::uint32_t, 256> table{};
  for (std::uint32_t byte = 0; byte < table.size(); ++byte) {
    table[byte] = byte;
    for (int bit = 0; bit < 8; ++bit) table[byte] = (table[byte] >> 1U) ^ ((table[byte] & 1U) * 0xedb88320U);
  }
  return table;
}();

}  // namespace

std::uint32_t crc32(std::span<const std::byte> bytes) {
  std::uint32_t crc = ~0U;
  for (const std::byte byte : bytes)
    crc = (crc >> 8U) ^ remainders[(crc ^ std::to_integer<std::uint32_t>(byte)) & 0xffU];
  return ~crc;
}

void write_header(RecordWriter& writer, Index total) {
  for (const char letter : signature) writer.raw(static_cast<std::uint64_t>(letter), 1);
  writer.raw(checkpoint_version, 4);
  writer.raw(total, 8);
}

void write_checksum(RecordWriter& writer, std::span<const std::byte> buffer) {
  writer.raw(crc32(buffer.first(std::min(buffer.size(), writer.size()))), checksum_size);
}

Contents open_envelope(std::span<const std::byte> bytes) {
  const std::string_view start(reinterpret_cast<const char*>(bytes.data()),
                               std::min(bytes.size(), signature.size()));
  if (!signature.starts_with(start))
    throw Error(SECANT_ERROR_CHECKPOINT, "this is not a libsecant checkpoint");
  if (bytes.size() < header_size + checksum_size) {
    throw Error(SECANT_ERROR_CHECKPOINT, "the checkpoint is truncated: it has only %zu bytes", bytes.size());
  }
  const Index version = read_little_endian(bytes.subspan(8, 4));
  if (version > checkpoint_version) {
    throw Error(SECANT_ERROR_CHECKPOINT,
                "the checkpoint has format version %zu, newer than this library's %u; upgrade libsecant",
                version, checkpoint_version);
  }
  const Index total = read_little_endian(bytes.subspan(12, 8));
  if (total > bytes.size()) {
    throw Error(SECANT_ERROR_CHECKPOINT, "the checkpoint is truncated: it has %zu of %zu bytes", bytes.size(),
                total);
  }
  // The caller's buffer may be longer than the checkpoint in it.
  const Index end = total - checksum_size;
  if (version == 0 || total < header_size + checksum_size ||
      crc32(bytes.first(end)) != read_little_endian(bytes.subspan(end, checksum_size))) {
    throw Error(SECANT_ERROR_CHECKPOINT, "the checkpoint is damaged: its checksum does not match");
  }
  return {static_cast<std::uint32_t>(version), bytes.subspan(header_size, end - header_size)};
}

}  // namespace secant
