// Brings the records of an older checkpoint format up to the present one.
#pragma once

#include <vector>

#include "core/records.h"

namespace secant {

// `records` are those of a checkpoint in format 1 or 2. Throws Error if
// one that is needed is missing or malformed.
std::vector<std::byte> migrate(std::span<const std::byte> records);

}  // namespace secant
