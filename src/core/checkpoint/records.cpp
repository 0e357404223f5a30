#include "core/checkpoint/records.h"

#include <secant/secant.h>

#include <algorithm>
#include <bit>
#include <cstring>

#include "core/error.h"
#include "core/text.h"

namespace secant {
namespace {

// Copies numbers of `width` bytes between this machine's byte order and little-endian.
void copy_ordered(const void* from, void* to, Index count, Index width) {
  if (count == 0) return;
  std::memcpy(to, from, count * width);
  if constexpr (std::endian::native == std::endian::big) {
    auto* bytes = static_cast<std::byte*>(to);
    for (Index k = 0; k < count; ++k) std::reverse(bytes + k * width, bytes + (k + 1) * width);
  }
}

Index width_of(RecordType type) { return type == RecordType::text ? 1 : type == RecordType::single ? 4 : 8; }

Index joined_length(Index count, const std::function<Vector(Index)>& piece) {
  Index length = 0;
  for (Index k = 0; k < count; ++k) length += piece(k).size();
  return length;
}

Error damaged(std::string_view name, const char* fault) {
  return {SECANT_ERROR_CHECKPOINT, "the checkpoint is damaged: record '%s' %s", Quote(name).text(), fault};
}

}  // namespace

RecordName RecordName::followed_by(std::string_view more) const {
  if (more.size() > text_.size() - length_) throw Error(SECANT_ERROR_INTERNAL, "a record's name is too long");
  RecordName longer = *this;
  longer.length_ += more.copy(longer.text_.data() + length_, more.size());
  return longer;
}

std::uint64_t read_little_endian(std::span<const std::byte> bytes) {
  std::uint64_t value = 0;
  for (Index k = bytes.size(); k-- > 0;) value = value << 8U | std::to_integer<std::uint64_t>(bytes[k]);
  return value;
}

void RecordWriter::raw(std::uint64_t value, Index bytes) {
  for (Index k = 0; k < bytes && !buffer_.empty(); ++k)
    buffer_[size_ + k] = static_cast<std::byte>(value >> (8 * k));
  size_ += bytes;
}

template <class T>
void RecordWriter::put(std::span<const T> values) {
  if (!buffer_.empty()) copy_ordered(values.data(), buffer_.data() + size_, values.size(), sizeof(T));
  size_ += values.size_bytes();
}

void RecordWriter::begin(std::string_view name, RecordType type, Index count) {
  const RecordName full = full_name(name);
  raw(full.text().size(), 1);
  put<char>(full.text());
  raw(static_cast<std::uint64_t>(type), 1);
  raw(count, 8);
}

void RecordWriter::constant_reals(std::string_view name, ConstVector values) {
  begin(name, RecordType::real, values.size());
  put(values);
}

void RecordWriter::pieces(const char* name, Index count, const std::function<Vector(Index)>& piece) {
  begin(name, RecordType::real, joined_length(count, piece));
  for (Index k = 0; k < count; ++k) put<double>(piece(k));
}

void RecordWriter::singles(const char* name, std::span<float> values) {
  begin(name, RecordType::single, values.size());
  put<float>(values);
}

void RecordWriter::wide_integers(std::string_view name, std::span<const std::int64_t> values) {
  begin(name, RecordType::integer, values.size());
  put(values);
}

void RecordWriter::integers(const char* name, std::span<std::int32_t> values, std::int32_t /*least*/,
                            std::int32_t /*most*/) {
  begin(name, RecordType::integer, values.size());
  for (const std::int64_t value : values) raw(static_cast<std::uint64_t>(value), 8);
}

void RecordWriter::flags(const char* name, std::span<bool> values) {
  begin(name, RecordType::text, values.size());
  for (const bool value : values) raw(value ? '1' : '0', 1);
}

void RecordWriter::count(const char* name, Index& value, Index /*most*/) {
  begin(name, RecordType::integer, 1);
  raw(value, 8);
}

void RecordWriter::text(std::string_view name, std::string_view value) {
  begin(name, RecordType::text, value.size());
  put<char>(value);
}

void RecordWriter::copy(std::string_view name, const Record& record) {
  begin(name, record.type, record.count);
  put(record.payload);
}

bool RecordWriter::has_revision(Index revision) {
  count("revision", revision, revision);
  return true;
}

double Record::real(Index k) const { return std::bit_cast<double>(integer(k)); }

std::int64_t Record::integer(Index k) const {
  return static_cast<std::int64_t>(read_little_endian(payload.subspan(8 * k, 8)));
}

bool RecordReader::next(Index& position, Record& record) const {
  if (position == bytes_.size()) return false;
  record.name = {};
  const auto take = [&](Index count, Index width) {
    if (count > (bytes_.size() - position) / width) throw damaged(record.name, "runs past the end");
    position += count * width;
    return bytes_.subspan(position - count * width, count * width);
  };
  const auto name = take(read_little_endian(take(1, 1)), 1);
  record.name = {reinterpret_cast<const char*>(name.data()), name.size()};
  const std::uint64_t type = read_little_endian(take(1, 1));
  if (type < 1 || type > 4) throw damaged(record.name, "has an unknown type");
  record.type = static_cast<RecordType>(type);
  record.count = read_little_endian(take(8, 1));
  record.payload = take(record.count, width_of(record.type));
  return true;
}

bool RecordReader::has(const char* name) const {
  const RecordName full = full_name(name);
  Record record{};
  for (Index position = 0; next(position, record);) {
    if (record.name == full.text()) return true;
  }
  return false;
}

Record RecordReader::find(const char* name, RecordType type, Index count) const {
  const RecordName full = full_name(name);
  Record record{};
  for (Index position = 0; next(position, record);) {
    if (record.name != full.text()) continue;
    if (record.type != type || (count != SIZE_MAX && record.count != count)) {
      throw damaged(full.text(), "has the wrong type or length");
    }
    return record;
  }
  throw damaged(full.text(), "is missing");
}

void RecordReader::reals(const char* name, Vector values) {
  copy_ordered(find(name, RecordType::real, values.size()).payload.data(), values.data(), values.size(), 8);
}

void RecordReader::pieces(const char* name, Index count, const std::function<Vector(Index)>& piece) {
  const std::byte* next = find(name, RecordType::real, joined_length(count, piece)).payload.data();
  for (Index k = 0; k < count; ++k) {
    copy_ordered(next, piece(k).data(), piece(k).size(), 8);
    next += piece(k).size_bytes();
  }
}

void RecordReader::singles(const char* name, std::span<float> values) {
  copy_ordered(find(name, RecordType::single, values.size()).payload.data(), values.data(), values.size(), 4);
}

void RecordReader::integers(const char* name, std::span<std::int32_t> values, std::int32_t least,
                            std::int32_t most) {
  const Record record = find(name, RecordType::integer, values.size());
  for (Index k = 0; k < values.size(); ++k) {
    if (record.integer(k) < least || record.integer(k) > most) throw damaged(record.name, "is out of range");
    values[k] = static_cast<std::int32_t>(record.integer(k));
  }
}

void RecordReader::flags(const char* name, std::span<bool> values) {
  std::ranges::transform(find(name, RecordType::text, values.size()).text(), values.begin(),
                         [](char c) { return c == '1'; });
}

void RecordReader::count(const char* name, Index& value, Index most) {
  const auto number = static_cast<Index>(find(name, RecordType::integer, 1).integer(0));
  if (number > most) throw damaged(full_name(name).text(), "is out of range");
  value = number;
}

void RecordReader::word(const char* name, std::string_view& value) {
  value = find(name, RecordType::text, SIZE_MAX).text();
}

bool RecordReader::has_revision(Index revision) {
  return has("revision") &&
         static_cast<Index>(find("revision", RecordType::integer, 1).integer(0)) == revision;
}

}  // namespace secant
