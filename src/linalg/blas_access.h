// What OpenBLAS takes for granted of its host, and never checks: address space for a buffer, and a deep
// stack.
#pragma once

#include <mutex>

#include "core/types.h"

namespace secant {

// Each thread that is inside OpenBLAS needs a large buffer. OpenBLAS maps one when none is free, keeps it,
// and retries for ever if the mapping fails, as it does under ulimit -v. So every call into BLAS or LAPACK
// that may take a buffer is made while one of these lives, and only if it is granted.
class BlasAccess : Pinned {
 public:
  BlasAccess();
  bool granted() const { return granted_; }

 private:
  std::unique_lock<std::mutex> turn_;
  bool granted_;
};

// Throws SECANT_ERROR_MEMORY unless access is granted. Once it has been, it always is.
void require_blas();

// Whether LAPACK's getrf may be called from here. With threads, OpenBLAS's version puts half a megabyte on
// the stack for each level of its recursion. Its other routines take under 200 KB in all.
bool stack_suits_getrf();

}  // namespace secant
