#include "core/workspace.h"

#include <sys/mman.h>

#include <cstdint>
#include <new>

#include "core/memory_limit.h"

namespace secant {
namespace {

constexpr Index cache_line = 64;
constexpr Index huge_page = Index{2} << 20;
// Small arrays share blocks of this size, so that a small solver costs one allocation.
constexpr Index shared_block = Index{32} << 10;

std::byte* align_up(std::byte* address, Index alignment) {
  return address + (alignment - reinterpret_cast<std::uintptr_t>(address) % alignment) % alignment;
}

// With ordinary pages, the faults of first touching a matrix cost about as much as factoring it.
void prefer_huge_pages([[maybe_unused]] std::byte* start, [[maybe_unused]] Index size) {
#ifdef MADV_HUGEPAGE
  if (size < 2 * huge_page) return;
  std::byte* first = align_up(start, huge_page);
  madvise(first, static_cast<Index>(start + size - first) / huge_page * huge_page, MADV_HUGEPAGE);
#endif
}

}  // namespace

Workspace::~Workspace() {
  while (last_ != nullptr) {
    Block* previous = last_->previous;
    ::operator delete(last_);
    last_ = previous;
  }
}

void* Workspace::take_bytes(double size) {
  if (size == 0) return nullptr;
  require_memory(total_ + size);
  total_ += size;
  const Index padded = (static_cast<Index>(size) + cache_line - 1) / cache_line * cache_line;
  if (padded > room_) {
    if (padded > shared_block / 2) return add_block(padded);
    free_ = add_block(shared_block);
    room_ = shared_block;
  }
  room_ -= padded;
  free_ += padded;
  return free_ - padded;
}

std::byte* Workspace::add_block(Index size) {
  void* memory = ::operator new(sizeof(Block) + cache_line + size);
  last_ = new (memory) Block{last_};
  std::byte* start = align_up(static_cast<std::byte*>(memory) + sizeof(Block), cache_line);
  prefer_huge_pages(start, size);
  return start;
}

}  // namespace secant
