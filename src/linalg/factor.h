// Dense factorizations of matrices stored by columns: LAPACK's blocked routines, and plain loops
// where n is so small that the call would cost more than the work. All entries must be finite.
#pragma once

#include <cstdint>

#include "linalg/triangle.h"
#include "linalg/vector.h"

namespace secant {

using Pivots = std::span<std::int32_t>;

// The work array that factor_qr and decompose_symmetric need, as a multiple of n.
inline constexpr Index factor_work = 34;

// Call this before factoring repeatedly at order n. Throws SECANT_ERROR_MEMORY if OpenBLAS has no room for
// its buffer, so that the work would fall to the plain loops, which are many times slower.
void require_room_to_factor(Index n);

// P A = L U in place, with LAPACK's layout and its pivots, which count from 1. False if a pivot is zero.
template <class Entry>
bool factor_lu(Entry* a, Pivots pivots);

// Replaces v by A⁻¹v.
template <class Entry>
void solve_lu(const Entry* lu, Pivots pivots, Vector v);

// Replaces v by its length, up to the sign, and the tail of the reflection that takes v there. Returns its
// tau.
double make_reflection(Vector v);

// Applies the reflection I - tau w w', where w = (1, tail), to v.
inline void reflect(double tau, ConstVector tail, Vector v) {
  const double projection = tau * (v[0] + dot(tail, v.subspan(1)));
  v[0] -= projection;
  add_multiple(-projection, tail, v.subspan(1));
}

// A = Q R for a matrix of any shape, with R and the reflections of Q left in A as by LAPACK's geqrf. The work
// array has householder_work() entries for each column.
void factor_householder(Matrix a, Vector tau, Vector work);
Index householder_work(Index rows, Index columns);

// A = Q R. Q replaces A.
void factor_qr(Matrix a, Triangle r, Vector work);

// A = L L'. L replaces the lower triangle, and the rest of A stays. False if A is not positive definite.
bool factor_cholesky(Matrix a);

// The same for A + E, where the diagonal E >= 0 is chosen as Gill and Murray do: zero if A is safely
// positive definite, and otherwise just enough to bound the entries of L. A must hold both triangles.
void factor_modified_cholesky(Matrix a, Vector work);

// The same for A + μI, with the first μ of a doubling sequence that makes it positive definite.
void factor_shifted_cholesky(Matrix a, Vector work);

// Copies L' out of the lower triangle of `a`. The triangle may lie at the start of a's own memory.
void pack_cholesky(Matrix a, Triangle r);

// Replaces a symmetric matrix by its eigenvectors, for eigenvalues in rising order. False on failure.
bool decompose_symmetric(Matrix a, Vector eigenvalues, Vector work);

// Replaces `inverse` by A⁻¹, and destroys A. False if A is singular.
bool invert(Matrix a, Matrix inverse, Pivots pivots);

}  // namespace secant
