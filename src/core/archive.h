// How an object names its lasting state. One function both saves and restores it.
//
// A checkpoint has two layers (docs/checkpoints.md). A record outside any section is durable: every later
// release must read it, so a change in its name or meaning takes a new format. A section holds the search
// state of one part, and may change in any way that its revision announces.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <span>
#include <string_view>

#include "core/types.h"

namespace secant {

// The name of a record, or the start of one. Its length has to fit into a byte.
class RecordName {
 public:
  // Throws Error if that would be too long.
  RecordName followed_by(std::string_view more) const;
  std::string_view text() const { return {text_.data(), length_}; }

 private:
  std::array<char, 255> text_{};
  Index length_ = 0;
};

class Archive {
 public:
  virtual ~Archive() = default;

  virtual void reals(const char* name, Vector values) = 0;
  // One record, of piece(0), ..., piece(count - 1) joined.
  virtual void pieces(const char* name, Index count, const std::function<Vector(Index)>& piece) = 0;
  virtual void singles(const char* name, std::span<float> values) = 0;
  // Restoring refuses a value outside [least, most].
  virtual void integers(const char* name, std::span<std::int32_t> values, std::int32_t least,
                        std::int32_t most) = 0;
  virtual void flags(const char* name, std::span<bool> values) = 0;
  virtual void count(const char* name, Index& value, Index most = SIZE_MAX / 4) = 0;
  // A word that has been restored points into the checkpoint.
  virtual void word(const char* name, std::string_view& value) = 0;
  virtual bool restoring() const = 0;

  void real(const char* name, double& value) { reals(name, {&value, 1}); }

  // For a flag or an enumeration.
  template <class T>
  void choice(const char* name, T& value, T last) {
    auto number = static_cast<Index>(value);
    count(name, number, static_cast<Index>(last));
    value = static_cast<T>(number);
  }
  void flag(const char* name, bool& value) { choice(name, value, true); }

  // The records that `list` names begin with this name and a dot. So two objects of one class, such as a
  // solver and another that runs inside it, keep theirs apart.
  template <class List>
  void scope(const char* name, List list) {
    const RecordName outer = scope_;
    scope_ = outer.followed_by(name).followed_by(".");
    list();
    scope_ = outer;
  }

  // The search state of a part. Raise the revision whenever its records or their meaning change. A section of
  // another revision, or one that is missing, is not read: this then returns false, and the part keeps the
  // state with which it begins a solve, or derives a better one from the durable records.
  template <class List>
  bool section(const char* part, Index revision, List list) {
    bool matches = false;
    scope("search", [&] {
      scope(part, [&] {
        matches = has_revision(revision);
        if (matches) list();
      });
    });
    return matches;
  }

 protected:
  RecordName full_name(std::string_view name) const { return scope_.followed_by(name); }
  // Writes the revision of the section that is open, or compares it.
  virtual bool has_revision(Index revision) = 0;

 private:
  RecordName scope_;
};

}  // namespace secant
