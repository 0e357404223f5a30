#include "linalg/kernels.h"

namespace secant {

// kernel_bodies.cpp defines one of these each time that it is compiled.
extern const Kernels portable_kernels;
extern const Kernels avx2_kernels;
extern const Kernels avx512_kernels;

const Kernels* kernels_for(InstructionSet instructions) {
#ifdef SECANT_X86_KERNELS
  const bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (instructions == InstructionSet::avx2 && has_avx2) return &avx2_kernels;
  if (instructions == InstructionSet::avx512 && has_avx2 && __builtin_cpu_supports("avx512f")) {
    return &avx512_kernels;
  }
#endif
  return instructions == InstructionSet::portable ? &portable_kernels : nullptr;
}

const Kernels& kernels() {
  if (const Kernels* widest = kernels_for(InstructionSet::avx512)) return *widest;
  if (const Kernels* wide = kernels_for(InstructionSet::avx2)) return *wide;
  return portable_kernels;
}

}  // namespace secant
