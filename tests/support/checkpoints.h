// Saving and restoring, as the tests do it.
#pragma once

#include <map>

#include "core/checkpoint/envelope.h"
#include "support/solver.h"

namespace support {

using Bytes = std::vector<char>;

inline Bytes save(const Solver& solver) {
  int64_t size = 0;
  EXPECT_EQ(secant_save(solver.get(), nullptr, 0, &size), 0) << solver.message();
  Bytes bytes(static_cast<std::size_t>(size));
  EXPECT_EQ(secant_save(solver.get(), bytes.data(), size, &size), 0);
  return bytes;
}

inline int restore(const Solver& solver, const Bytes& bytes) {
  return secant_restore(solver.get(), bytes.data(), std::ssize(bytes));
}

using Records = std::map<std::string, std::string>;

// Reads the format as docs/checkpoints.md describes it.
inline Records records_of(const Bytes& bytes) {
  const secant::RecordReader reader(std::as_bytes(std::span(bytes)).subspan(20, bytes.size() - 24));
  Records records;
  secant::Record record{};
  for (std::size_t position = 0; reader.next(position, record);) records.emplace(record.name, record.text());
  return records;
}

// Makes the checksum fit a checkpoint that a test has edited.
inline void seal(Bytes& bytes) {
  const std::size_t end = bytes.size() - 4;
  const std::uint32_t checksum = secant::crc32(std::as_bytes(std::span(bytes).first(end)));
  for (std::size_t k = 0; k < 4; ++k) bytes[end + k] = static_cast<char>(checksum >> (8 * k));
}

// Where the record of this name begins, after the byte for the length of that name.
inline std::size_t place_of(const Bytes& bytes, const std::string& name) {
  return std::string_view(bytes.data(), bytes.size()).find(static_cast<char>(name.size()) + name) + 1;
}

inline void hide_record(Bytes& bytes, const std::string& name) {
  bytes.at(place_of(bytes, name)) = '#';
  seal(bytes);
}

// A handle with the same functions, and nothing else in common.
inline Solver blank(int problem, const Solver& original) {
  if (problem == SECANT_LEAST_SQUARES)
    return {Values(original.x.size(), NAN), static_cast<std::size_t>(original.count("m")), original.caller};
  return {problem, Values(original.x.size(), NAN), original.caller};
}

}  // namespace support
