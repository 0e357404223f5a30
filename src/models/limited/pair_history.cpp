#include "models/limited/pair_history.h"

#include "core/error.h"
#include "linalg/shared_rows.h"

namespace secant {
namespace {

template <class Entry>
class History final : public PairHistory {
 public:
  History(Workspace& workspace, Index n, Index slots)
      : columns_(workspace, n, 2 * slots), parts_(workspace.take(chunk_count(n), 4 * slots)) {}

  void write(Index column, Index first_row, double factor, ConstVector v) override {
    const std::span<Entry> stored = columns_.column(column).subspan(first_row);
    for (Index i = 0; i < v.size(); ++i) stored[i] = static_cast<Entry>(factor * v[i]);
  }

  std::array<double, 2> own_products(Index slot, Index first_row, Index rows) const override {
    BandBuffer buffer;
    const ConstVector y =
        free_part<Entry>(columns_.column(2 * slot + 1).subspan(first_row, rows), {}, buffer);
    std::array<double, 2> sums{};
    column_kernels<Entry>().project(rows, 2, columns_.column(2 * slot).data() + first_row, columns_.stride(),
                                    y.data(), sums.data());
    return sums;
  }

  void clear(Index column) override { std::ranges::fill(columns_.column(column), 0); }

  void read(Index column, double factor, Vector out) const override {
    std::ranges::transform(columns_.column(column), out.begin(),
                           [factor](double entry) { return factor * entry; });
  }

  void read_row(Index row, Vector out) const override {
    for (Index j = 0; j < out.size(); ++j) out[j] = columns_.column(j)[row];
  }

  void project(const Products& products) override {
    const Index n = columns_.rows();
    if (products.other_out.empty() && products.active.empty() && !shares_rows(n))
      return columns_.project(products.v, products.out);
    const Index width = products.out.size();
    const Matrix parts{parts_, width + products.other_out.size(), chunk_count(n)};
    fill(parts_.first(parts.rows * parts.columns), 0);
    for_shared_bands(n, [&](Index chunk, Index first, Index count) {
      project_band(products, first, count, parts.column(chunk).first(width),
                   parts.column(chunk).subspan(width));
    });
    for (Index chunk = 1; chunk < parts.columns; ++chunk)
      add_multiple(1, parts.column(chunk), parts.column(0));
    copy(parts.column(0).first(width), products.out);
    copy(parts.column(0).subspan(width), products.other_out);
  }

  void combine(double factor, ConstVector v, ConstVector weights, Vector out) const override {
    if (!shares_rows(out.size())) return columns_.combine(factor, v, weights, out);
    for_shared_bands(out.size(), [&](Index /*chunk*/, Index first, Index count) {
      combine_band(first, factor, v.subspan(first, count), weights, out.subspan(first, count));
    });
  }

  void combine_band(Index first_row, double factor, ConstVector v, ConstVector weights,
                    Vector out) const override {
    set_multiple(factor, v, out);
    columns_.combine_band(first_row, weights, out);
  }

  void archive(Archive& archive, Index columns) override {
    for (Index j = 0; j < columns; ++j) {
      Message name;
      name.format("lbfgs.column.%zu", j);
      if constexpr (std::is_same_v<Entry, float>) {
        archive.singles(name.text(), columns_.column(j));
      } else {
        archive.reals(name.text(), columns_.column(j));
      }
    }
  }

 private:
  void project_band(const Products& products, Index first, Index count, Vector out, Vector other_out) const {
    BandBuffer buffer;
    BandBuffer other_buffer;
    const auto active = products.active.empty() ? products.active : products.active.subspan(first, count);
    const ConstVector v = free_part(products.v.subspan(first, count), active, buffer);
    if (other_out.empty()) return columns_.project_band(first, v, out);
    const ConstVector other =
        products.other.empty()
            ? free_part<Entry>(columns_.column(products.other_column).subspan(first, count), active,
                               other_buffer)
            : products.other.subspan(first, count);
    columns_.project_band(first, v, other, out, other_out);
  }

  // The band as doubles, with zeros in the active rows. It is copied to `buffer` only if it must be.
  template <class T>
  static ConstVector free_part(std::span<const T> band, std::span<const bool> active, BandBuffer& buffer) {
    if constexpr (std::is_same_v<T, double>) {
      if (active.empty()) return band;
    }
    std::copy(band.begin(), band.end(), buffer.begin());
    zero_marked(active, buffer);
    return {buffer.data(), band.size()};
  }

  Tall<Entry> columns_;
  Vector parts_;  // the products over each chunk of the rows
};

}  // namespace

std::unique_ptr<PairHistory> PairHistory::make(Workspace& workspace, Index n, Index slots, bool single) {
  if (single) return std::make_unique<History<float>>(workspace, n, slots);
  return std::make_unique<History<double>>(workspace, n, slots);
}

}  // namespace secant
