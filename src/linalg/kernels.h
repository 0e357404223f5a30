// The inner loops, compiled once for each instruction set and chosen at run time.
#pragma once

#include <cstddef>

namespace secant {

// The plane rotation (a, b) -> (c a + s b, c b - s a).
struct Rotation {
  double c;
  double s;
};

// Rows that are swept together, so that the vectors beside them are loaded and stored once for all.
struct RowBlock {
  static constexpr std::size_t size = 8;
  double* rows[size];
  Rotation rotations[size];
  double factors[size];
  const double* next[size];  // the rows of the block that will be swept after this one
};

// Products with `count` columns of `rows` entries each, `stride` entries apart.
template <class Entry>
struct ColumnKernels {
  using Size = std::size_t;
  // y += A weights
  void (*combine)(Size rows, Size count, const Entry* a, Size stride, const double* weights, double* y);
  // out += A' x
  void (*project)(Size rows, Size count, const Entry* a, Size stride, const double* x, double* out);
  // out += A' x and other_out += A' other, reading A once.
  void (*project_two)(Size rows, Size count, const Entry* a, Size stride, const double* x,
                      const double* other, double* out, double* other_out);
};

struct Kernels {
  using Size = std::size_t;
  const char* name;
  double (*dot)(Size n, const double* a, const double* b);
  // Σ (change_j / (|x_j| + floor))²
  double (*relative_squares)(Size n, const double* change, const double* x, double floor);
  // y += factor x
  void (*add_multiple)(Size n, double factor, const double* x, double* y);
  void (*rotate)(Size n, Rotation rotation, double* a, double* b);
  // Rotates each (row, carry), from the first row to the last. Unless z is null, each new row times its
  // factor is then subtracted from z.
  void (*sweep_down)(Size n, const RowBlock& block, double* carry, double* z);
  // Rotates each (row, carry), from the last row to the first. Unless p is null, each factor first becomes
  // the old row times p.
  void (*sweep_up)(Size n, RowBlock& block, double* carry, const double* p);
  ColumnKernels<double> doubles;
  ColumnKernels<float> singles;
};

enum class InstructionSet { portable, avx2, avx512 };

// Null if the processor or the build lacks the instruction set.
const Kernels* kernels_for(InstructionSet instructions);

// The widest version that the processor runs.
const Kernels& kernels();

}  // namespace secant
