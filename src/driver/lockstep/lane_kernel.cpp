#include "driver/lockstep/lane_kernel.h"

namespace secant {

// lane_kernel_bodies.cpp defines one of these each time that it is compiled.
extern const LaneKernel portable_lanes;
extern const LaneKernel avx2_lanes;
extern const LaneKernel avx512_lanes;

const LaneKernel* lane_kernel_for(InstructionSet instructions) {
  if (kernels_for(instructions) == nullptr) return nullptr;
#ifdef SECANT_X86_KERNELS
  if (instructions == InstructionSet::avx2) return &avx2_lanes;
  if (instructions == InstructionSet::avx512) return &avx512_lanes;
#endif
  return &portable_lanes;
}

const LaneKernel& lane_kernel() {
  if (const LaneKernel* widest = lane_kernel_for(InstructionSet::avx512)) return *widest;
  if (const LaneKernel* wide = lane_kernel_for(InstructionSet::avx2)) return *wide;
  return portable_lanes;
}

}  // namespace secant
