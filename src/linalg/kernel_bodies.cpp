// The build compiles this file once for each instruction set, with KERNEL_TABLE and KERNEL_LANES defined.
#include "linalg/kernels.h"
#include "linalg/packs.h"

namespace secant {
namespace {

double dot(Size n, const double* a, const double* b) {
  return sum_over(n, [=](auto access, Size i) { return access.load(a + i) * access.load(b + i); });
}

double relative_squares(Size n, const double* change, const double* x, double floor) {
  return sum_over(n, [=](auto access, Size i) {
    const auto value = access.load(x + i);
    const auto ratio = access.load(change + i) / ((value < 0 ? -value : value) + floor);
    return ratio * ratio;
  });
}

void add_multiple(Size n, double factor, const double* x, double* y) {
  for_each(
      n, [=](auto access, Size i) { access.store(y + i, access.load(y + i) + factor * access.load(x + i)); });
}

// Rotates the entries at `a` with `b`, which is in a register. Returns the new entries of a.
template <class Access, class Value>
[[gnu::always_inline]] inline Value rotate_at(Access access, Rotation rotation, double* a, Value& b) {
  const Value old_a = access.load(a);
  const Value new_a = rotation.c * old_a + rotation.s * b;
  access.store(a, new_a);
  b = rotation.c * b - rotation.s * old_a;
  return new_a;
}

void rotate(Size n, Rotation rotation, double* a, double* b) {
  for_each(n, [=](auto access, Size i) {
    auto carried = access.load(b + i);
    rotate_at(access, rotation, a + i, carried);
    access.store(b + i, carried);
  });
}

// Calls body(access, i) along a block. Rows are too short for the processor to learn their pattern in time,
// so each is fetched ahead by hand, and near its end the row that takes its place in the next block.
template <class Body>
[[gnu::always_inline]] inline void along_block(Size n, const RowBlock& block, Body body) {
  constexpr Size line = 8;
  constexpr Size distance = 8 * line;
  Size i = 0;
  const auto sweep_until = [&](Size end, auto ahead) {
    for (; i + line <= end; i += line) {
      for (Size k = 0; k < RowBlock::size; ++k) __builtin_prefetch(ahead(k));
      for (Size lane = 0; lane < line; lane += lanes) body(Wide(), i + lane);
    }
  };
  sweep_until(n > distance ? n - distance : 0, [&](Size k) { return block.rows[k] + i + distance; });
  const Size turn = i;
  sweep_until(n, [&](Size k) { return block.next[k] + (i - turn); });
  for (; i < n; ++i) body(Narrow(), i);
}

template <bool solving>
void sweep_down_with(Size n, const RowBlock block, double* carry, double* z) {
  along_block(
      n, block, [&](auto access, Size i) __attribute__((always_inline)) {
        auto carried = access.load(carry + i);
        auto rest = solving ? access.load(z + i) : carried;
        for (Size k = 0; k < RowBlock::size; ++k) {
          rest -= block.factors[k] * rotate_at(access, block.rotations[k], block.rows[k] + i, carried);
        }
        access.store(carry + i, carried);
        if (solving) access.store(z + i, rest);
      });
}

void sweep_down(Size n, const RowBlock& block, double* carry, double* z) {
  z != nullptr ? sweep_down_with<true>(n, block, carry, z) : sweep_down_with<false>(n, block, carry, z);
}

template <bool solving>
void sweep_up_with(Size n, const RowBlock block, double* carry, const double* p, double* products) {
  Sum sums[RowBlock::size];
  along_block(
      n, block, [&](auto access, Size i) __attribute__((always_inline)) {
        auto carried = access.load(carry + i);
        const auto known = solving ? access.load(p + i) : carried;
        for (Size k = RowBlock::size; k-- > 0;) {
          if (solving) sums[k].add(access.load(block.rows[k] + i) * known);
          rotate_at(access, block.rotations[k], block.rows[k] + i, carried);
        }
        access.store(carry + i, carried);
      });
  for (Size k = 0; solving && k < RowBlock::size; ++k) products[k] = sums[k].total();
}

void sweep_up(Size n, RowBlock& block, double* carry, const double* p) {
  p != nullptr ? sweep_up_with<true>(n, block, carry, p, block.factors)
               : sweep_up_with<false>(n, block, carry, p, block.factors);
}

template <Size width>
struct Width {
  static constexpr Size value = width;
};

// Visits as many columns at a time as there are registers for: memory is fastest with many streams open.
template <class Body>
[[gnu::always_inline]] inline void for_column_groups(Size count, Body body) {
  constexpr Size widest = lanes == 8 ? 10 : 5;
  Size j = 0;
  for (; j + widest <= count; j += widest) body(Width<widest>(), j);
  for (; j + 3 <= count; j += 3) body(Width<3>(), j);
  for (; j < count; ++j) body(Width<1>(), j);
}

template <class Entry>
void combine(Size rows, Size count, const Entry* a, Size stride, const double* weights, double* y) {
  for_column_groups(count, [=](auto width, Size j) {
    double factors[width.value];
    for (Size k = 0; k < width.value; ++k) factors[k] = weights[j + k];
    for_each(rows, [&](auto access, Size i) {
      auto sum = access.load(y + i);
      for (Size k = 0; k < width.value; ++k) sum += factors[k] * access.load(a + (j + k) * stride + i);
      access.store(y + i, sum);
    });
  });
}

template <class Entry, Size vectors>
void project_all(Size rows, Size count, const Entry* a, Size stride, const double* const (&x)[vectors],
                 double* const (&out)[vectors]) {
  for_column_groups(count, [&](auto width, Size j) {
    Pack sums[width.value][vectors] = {};
    Size i = 0;
    for (; i + lanes <= rows; i += lanes) {
      for (Size k = 0; k < width.value; ++k) {
        const Pack entries = Wide::load(a + (j + k) * stride + i);
        for (Size v = 0; v < vectors; ++v) sums[k][v] += entries * Wide::load(x[v] + i);
      }
    }
    for (Size k = 0; k < width.value; ++k) {
      for (Size v = 0; v < vectors; ++v) {
        Sum sum{sums[k][v]};
        for (Size rest = i; rest < rows; ++rest) sum.add(a[(j + k) * stride + rest] * x[v][rest]);
        out[v][j + k] += sum.total();
      }
    }
  });
}

template <class Entry>
void project(Size rows, Size count, const Entry* a, Size stride, const double* x, double* out) {
  project_all<Entry, 1>(rows, count, a, stride, {x}, {out});
}

template <class Entry>
void project_two(Size rows, Size count, const Entry* a, Size stride, const double* x, const double* other,
                 double* out, double* other_out) {
  project_all<Entry, 2>(rows, count, a, stride, {x, other}, {out, other_out});
}

template <class Entry>
constexpr ColumnKernels<Entry> column_kernels = {combine<Entry>, project<Entry>, project_two<Entry>};

}  // namespace

extern const Kernels KERNEL_TABLE;
constinit const Kernels KERNEL_TABLE = {
    KERNEL_NAME, dot,      relative_squares,       add_multiple,         rotate,
    sweep_down,  sweep_up, column_kernels<double>, column_kernels<float>};

}  // namespace secant
