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
    void* start = take_bytes(static_cast<double>(count) * static_cast<double>(times) * sizeof(T));
    return {static_cast<T*>(start), count * times};
  }

  Index bytes() const { return static_cast<Index>(total_); }

 private:
  struct Block {
    Block* previous;
  };

  void* take_bytes(double size);
  std::byte* add_block(Index size);

  Block* last_ = nullptr;
  std::byte* free_ = nullptr;
  Index room_ = 0;
  double total_ = 0;
};

}  // namespace secant
