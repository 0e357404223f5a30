#include "linalg/blas_access.h"

#include <cblas.h>
#include <lapacke.h>
#include <pthread.h>
#include <secant/secant.h>
#include <sys/mman.h>

#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <thread>

#include "core/error.h"

namespace secant {
namespace {

// OpenBLAS's buffer on x86-64, where it is largest, and a margin for its alignment.
constexpr Index buffer_bytes = Index{129} << 20U;
// OpenBLAS shares a vector among all its threads from a length of 10,000 on.
constexpr int shared_length = 16384;
// getrf was measured at 3.2 MB in a build for 64 threads. Builds for up to 80 keep their arrays on the stack.
constexpr std::uintptr_t getrf_stack = std::uintptr_t{6} << 20U;

// These mirror OpenBLAS's own state, which belongs to the whole process: whether it has a buffer for us, and
// who is using that one.
std::atomic<bool> has_buffer;
std::mutex buffer_user;

bool room_for_buffers(Index count) {
  const Index bytes = count * buffer_bytes;
  void* start =
      mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return start != MAP_FAILED && munmap(start, bytes) == 0;
}

// OpenBLAS's threads map their own buffers as they start, which may be after main() has. Giving each of them
// some work waits for that, and takes no buffer on this thread.
bool wait_for_blas_threads() {
  auto* zeros = static_cast<double*>(std::calloc(Index{2} * shared_length, sizeof(double)));
  if (zeros == nullptr) return false;
  cblas_daxpy(shared_length, 1, zeros, 1, zeros + shared_length, 1);
  std::free(zeros);
  return true;
}

// A factorization of any size makes OpenBLAS map the buffer now, while the room is known to be there.
bool map_buffer() {
  if (!room_for_buffers(1) || !wait_for_blas_threads() || !room_for_buffers(1)) return false;
  double one = 1;
  LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', 1, &one, 1);
  return has_buffer = true;
}

struct Stack {
  std::uintptr_t bottom = 0;
  std::uintptr_t size = 0;  // zero if it is not known
};

Stack find_stack() {
  Stack stack;
#ifdef __linux__
  pthread_attr_t attributes;
  if (pthread_getattr_np(pthread_self(), &attributes) != 0) return stack;
  void* bottom = nullptr;
  std::size_t size = 0;
  if (pthread_attr_getstack(&attributes, &bottom, &size) == 0)
    stack = {reinterpret_cast<std::uintptr_t>(bottom), size};
  pthread_attr_destroy(&attributes);
#endif
  return stack;
}

}  // namespace

// Threads work side by side only if each processor could have a buffer. Otherwise they take turns with one.
BlasAccess::BlasAccess() : turn_(buffer_user, std::try_to_lock) {
  static const Index processors = std::thread::hardware_concurrency();
  if (!turn_ && !(has_buffer && room_for_buffers(processors))) turn_.lock();
  granted_ = has_buffer || map_buffer();
}

void require_blas() {
  if (has_buffer || BlasAccess().granted()) return;
  throw Error(
      SECANT_ERROR_MEMORY,
      "not enough memory: OpenBLAS needs %zu MB of address space for each of its threads; raise ulimit "
      "-v, or lower OPENBLAS_NUM_THREADS",
      buffer_bytes >> 20U);
}

bool stack_suits_getrf() {
  if (openblas_get_num_threads() == 1) return true;
  // For the main thread the C library has to read a file.
  static thread_local const Stack stack = find_stack();
  // A fibre's frame lies outside the thread's stack, and nothing is known of its room.
  const std::uintptr_t room = reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0)) - stack.bottom;
  return room >= getrf_stack && room < stack.size;
}

}  // namespace secant
