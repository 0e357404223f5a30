// SuiteSparse's headers, and its type of index.
#pragma once

#include <amd.h>
#include <klu.h>

extern "C" {
#include <ldl.h>
}

#include <span>

#include "core/types.h"

namespace secant {

// SuiteSparse 5 and 7 name this type differently.
using KluIndex = decltype(klu_l_symbolic::n);
static_assert(sizeof(KluIndex) == sizeof(Index));

// Its parameters are not const, even where it only reads them.
inline KluIndex* for_klu(std::span<const Index> indices) {
  return reinterpret_cast<KluIndex*>(const_cast<Index*>(indices.data()));
}

}  // namespace secant
