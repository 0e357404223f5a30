#include "linalg/shared_rows.h"

#include <cblas.h>

#include <atomic>

#include "core/floating_point.h"
#include "linalg/blas_access.h"

// Runs function(arguments + k stride) for each k below `threads`, on the caller's thread and OpenBLAS's, and
// waits for them all. Only builds for POSIX threads have it, and their public headers do not declare it.
extern "C" [[gnu::weak]] int gotoblas_pthread(int threads, void* function, void* arguments, int stride);

namespace secant {
namespace {

struct Pass {
  Index chunks;
  void (*work)(const void* context, Index chunk);
  const void* context;
  std::atomic<Index> next{0};
};

// Each thread takes the next chunk until none is left, so one that starts late or is interrupted holds
// nothing up.
void take_chunks(void* argument) {
  const DefaultFloatingPoint environment;
  Pass& pass = *static_cast<Pass*>(argument);
  for (Index chunk = pass.next++; chunk < pass.chunks; chunk = pass.next++) pass.work(pass.context, chunk);
}

}  // namespace

bool shares_rows(Index n) {
  return n >= least_shared_rows && (gotoblas_pthread != nullptr || openblas_get_num_threads() == 1);
}

void run_chunks(Index chunks, void (*work)(const void* context, Index chunk), const void* context) {
  Pass pass{chunks, work, context};
  const int threads = std::min(openblas_get_num_threads(), static_cast<int>(chunks));
  if (threads > 1 && gotoblas_pthread != nullptr && BlasAccess().granted()) {
    gotoblas_pthread(threads, reinterpret_cast<void*>(take_chunks), &pass, 0);
  } else {
    take_chunks(&pass);
  }
}

}  // namespace secant
