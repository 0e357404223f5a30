// The test program replaces operator new, to count allocations and to make one of them fail.
#pragma once

#include <cstddef>

namespace support {

// While one of these lives, this thread's allocations are watched.
struct AllocationWatch {
  // Allocation number `failing`, counted from 1, throws std::bad_alloc.
  explicit AllocationWatch(std::size_t failing_number = 0);
  AllocationWatch(const AllocationWatch&) = delete;
  AllocationWatch& operator=(const AllocationWatch&) = delete;
  ~AllocationWatch();

  std::size_t failing;
  std::size_t count = 0;
  std::size_t bytes = 0;
};

}  // namespace support
