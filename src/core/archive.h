// How an object names its lasting state. One function both saves and restores it.
#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "core/types.h"

namespace secant {

// The names are part of the checkpoint format (docs/checkpoints.md): to change one takes a new version of it.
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
};

}  // namespace secant
