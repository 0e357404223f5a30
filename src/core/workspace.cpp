#include "core/workspace.h"

#include <sys/mman.h>

#include <algorithm>
#include <cstdint>
#include <new>

#include "core/memory_limit.h"

namespace secant {
namespace {

constexpr Index huge_page = Index{2} << 20;
// Small arrays share blocks of this size, so that a small solver costs one allocation.
constexpr Index shared_block = Index{32} << 10;
// An array of at least this size gets huge pages of its own. Those from a sixteenth of it on share a block,
// so that they get them too.
constexpr Index large_array = 2 * huge_page;
constexpr Index medium_array = large_array / 16;
constexpr Index medium_block = 3 * large_array;
// Part of a shared block of huge pages may stay unused. So a workspace takes one only once it has this many
// blocks, which that of L-BFGS never has.
constexpr Index blocks_before_sharing = 14;

std::byte* align_up(std::byte* address, Index alignment) {
  return address + (alignment - reinterpret_cast<std::uintptr_t>(address) % alignment) % alignment;
}

// With ordinary pages, the faults of first touching a matrix cost about as much as factoring it.
void prefer_huge_pages([[maybe_unused]] std::byte* start, [[maybe_unused]] Index size) {
#ifdef MADV_HUGEPAGE
  if (size < large_array) return;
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

void* Workspace::take_bytes(double bytes) {
  if (bytes == 0) return nullptr;
  require_memory(static_cast<double>(total_) + bytes);
  const auto size = static_cast<Index>(bytes);
  total_ += size;
  Index blocks = 0;
  for (const Block* block = last_; block != nullptr && blocks < blocks_before_sharing;
       block = block->previous)
    ++blocks;
  const bool medium = size >= medium_array && size < large_array && blocks == blocks_before_sharing;
  if (!medium && size > std::max(small_.room, shared_block / 2)) return add_block(whole_lines(size));
  Shared& shared = medium ? medium_ : small_;
  const Index room = medium ? medium_block : shared_block;
  if (size > shared.room) shared = {add_block(room), room};
  return shared.take(size);
}

std::byte* Workspace::add_block(Index size) {
  void* memory = ::operator new(sizeof(Block) + cache_line + size);
  last_ = new (memory) Block{last_};
  std::byte* start = align_up(static_cast<std::byte*>(memory) + sizeof(Block), cache_line);
  prefer_huge_pages(start, size);
  return start;
}

}  // namespace secant
