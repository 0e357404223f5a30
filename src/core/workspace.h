// The memory of one solver or matrix: taken piece by piece while it is built, and freed all at once.
#pragma once

#include <cstddef>
#include <span>
#include <type_traits>

#include "core/types.h"

namespace secant {

class Workspace : Pinned {
 public:
  Workspace() = default;
  ~Workspace();

  // Uninitialized, and so untouched: a page costs nothing until it is used.
  template <class T = double>
  std::span<T> take(Index count, Index times = 1) {
    static_assert(std::is_trivially_destructible_v<T>);
    const bool small =
        (count | times) < small_count && count * times > 0 && count * times * sizeof(T) <= small_.room;
    void* start = small ? take_small(count * times * sizeof(T))
                        : take_bytes(static_cast<double>(count) * static_cast<double>(times) * sizeof(T));
    return {static_cast<T*>(start), count * times};
  }

  Index bytes() const { return total_; }

 private:
  struct Block {
    Block* previous;
  };

  static constexpr Index cache_line = 64;
  // The product of two counts below this cannot overflow.
  static constexpr Index small_count = Index{1} << 12;

  // The rest of a block that arrays share, in whole cache lines.
  struct Shared {
    std::byte* free = nullptr;
    Index room = 0;

    void* take(Index size) {
      const Index padded = whole_lines(size);
      room -= padded;
      free += padded;
      return free - padded;
    }
  };

  static Index whole_lines(Index size) { return (size + cache_line - 1) / cache_line * cache_line; }
  void* take_small(Index size) {
    total_ += size;
    return small_.take(size);
  }
  void* take_bytes(double bytes);
  std::byte* add_block(Index size);

  Block* last_ = nullptr;
  Shared small_;
  Shared medium_;
  Index total_ = 0;
};

}  // namespace secant
