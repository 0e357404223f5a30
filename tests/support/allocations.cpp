#include "support/allocations.h"

#include <cstdlib>
#include <new>

namespace {

thread_local support::AllocationWatch* watch = nullptr;

}  // namespace

namespace support {

AllocationWatch::AllocationWatch(std::size_t failing_number) : failing(failing_number) { watch = this; }

AllocationWatch::~AllocationWatch() { watch = nullptr; }

}  // namespace support

void* operator new(std::size_t size) {
  if (watch != nullptr) {
    if (++watch->count == watch->failing) throw std::bad_alloc();
    watch->bytes += size;
  }
  void* memory = std::malloc(size == 0 ? 1 : size);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}

void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  return std::malloc(size == 0 ? 1 : size);
}

void operator delete(void* memory) noexcept { std::free(memory); }

void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }
