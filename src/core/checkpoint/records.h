// An archive as a sequence of named records in little-endian bytes (docs/checkpoints.md).
#pragma once

#include <cstddef>
#include <string_view>

#include "core/archive.h"

namespace secant {

enum class RecordType : std::uint8_t { real = 1, single = 2, integer = 3, text = 4 };

struct Record {
  std::string_view name;
  RecordType type;
  Index count;
  std::span<const std::byte> payload;

  double real(Index k) const;
  std::int64_t integer(Index k) const;
  std::string_view text() const { return {reinterpret_cast<const char*>(payload.data()), payload.size()}; }
};

class RecordWriter final : public Archive {
 public:
  // With an empty buffer it only counts. Any other must be as large as such a count has found.
  explicit RecordWriter(std::span<std::byte> buffer = {}) : buffer_(buffer) {}

  void reals(const char* name, Vector values) override { constant_reals(name, values); }
  void pieces(const char* name, Index count, const std::function<Vector(Index)>& piece) override;
  void singles(const char* name, std::span<float> values) override;
  void integers(const char* name, std::span<std::int32_t> values, std::int32_t least,
                std::int32_t most) override;
  void flags(const char* name, std::span<bool> values) override;
  void count(const char* name, Index& value, Index most) override;
  void word(const char* name, std::string_view& value) override { text(name, value); }
  bool restoring() const override { return false; }

  void constant_reals(std::string_view name, ConstVector values);
  void wide_integers(std::string_view name, std::span<const std::int64_t> values);
  void text(std::string_view name, std::string_view value);
  // A record of another checkpoint, under this name.
  void copy(std::string_view name, const Record& record);
  // The low `bytes` bytes of the number, outside any record.
  void raw(std::uint64_t value, Index bytes);

  Index size() const { return size_; }

 private:
  bool has_revision(Index revision) override;
  void begin(std::string_view name, RecordType type, Index count);
  template <class T>
  void put(std::span<const T> values);

  std::span<std::byte> buffer_;
  Index size_ = 0;
};

// Every function throws SECANT_ERROR_CHECKPOINT for a record that is missing or malformed.
class RecordReader final : public Archive {
 public:
  explicit RecordReader(std::span<const std::byte> bytes) : bytes_(bytes) {}

  void reals(const char* name, Vector values) override;
  void pieces(const char* name, Index count, const std::function<Vector(Index)>& piece) override;
  void singles(const char* name, std::span<float> values) override;
  void integers(const char* name, std::span<std::int32_t> values, std::int32_t least,
                std::int32_t most) override;
  void flags(const char* name, std::span<bool> values) override;
  void count(const char* name, Index& value, Index most) override;
  void word(const char* name, std::string_view& value) override;
  bool restoring() const override { return true; }

  bool has(const char* name) const;
  // Reads the record at `position` and moves past it. False at the end.
  bool next(Index& position, Record& record) const;
  // A count of SIZE_MAX accepts any.
  Record find(const char* name, RecordType type, Index count) const;

 private:
  bool has_revision(Index revision) override;

  std::span<const std::byte> bytes_;
};

std::uint64_t read_little_endian(std::span<const std::byte> bytes);

}  // namespace secant
