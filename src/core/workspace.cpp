#include "core/workspace.h"

#include <secant/secant.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <new>

#include "core/error.h"

namespace secant {
namespace {

constexpr Index cache_line = 64;
constexpr Index huge_page = Index{2} << 20;
// Small arrays share blocks of this size, so that a small solver costs one allocation.
constexpr Index shared_block = Index{32} << 10;
// Every machine has this much, so smaller requests need no system call.
constexpr double surely_available = 64e6;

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

void require_memory(double bytes) {
  if (bytes <= surely_available) return;
  const double installed =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (bytes > installed) {
    throw Error(SECANT_ERROR_MEMORY,
                "not enough memory: this size needs at least %.3g GB and the machine has %.3g GB",
                bytes / 1e9, installed / 1e9);
  }
}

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
