#include "linalg/minimum_kernels.h"

namespace secant {

// minimum_kernel_bodies.cpp defines one of these each time that it is compiled.
extern const MinimumKernels portable_minimum_kernels;
extern const MinimumKernels avx2_minimum_kernels;
extern const MinimumKernels avx512_minimum_kernels;

const MinimumKernels* minimum_kernels_for(InstructionSet instructions) {
  if (kernels_for(instructions) == nullptr) return nullptr;
#ifdef SECANT_X86_KERNELS
  if (instructions == InstructionSet::avx2) return &avx2_minimum_kernels;
  if (instructions == InstructionSet::avx512) return &avx512_minimum_kernels;
#endif
  return &portable_minimum_kernels;
}

const MinimumKernels& widest_minimum_kernels() {
  if (const MinimumKernels* widest = minimum_kernels_for(InstructionSet::avx512)) return *widest;
  if (const MinimumKernels* wide = minimum_kernels_for(InstructionSet::avx2)) return *wide;
  return portable_minimum_kernels;
}

}  // namespace secant
