// Solves that between them pass through every phase of every solver, for the tests of checkpoints.
#pragma once

#include "support/checkpoints.h"

namespace support {

// The first format for which every phase of a solve has a fixture.
inline constexpr std::uint32_t first_version_with_phases = 2;

std::uint32_t first_version_of(int problem, const OptionText& options);

// A solve whose checkpoints, one for each phase that it passes through, are joined in one file.
struct History {
  std::string name;
  int problem;
  std::function<Solver()> make;
  int outcome;  // CONVERGED stands for AT_PRECISION too
  std::uint32_t first_version = first_version_with_phases;
};

void PrintTo(const History& history, std::ostream* out);
std::vector<History> histories();

// A checkpoint from each phase of the solve, joined; and those taken apart again.
Bytes save_every_phase(Solver solver);
std::vector<Bytes> split_checkpoints(const Bytes& joined);

}  // namespace support
