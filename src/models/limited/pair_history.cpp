#include "models/limited/pair_history.h"

#include "core/error.h"
#include "linalg/tall.h"

namespace secant {
namespace {

template <class Entry>
class History final : public PairHistory {
 public:
  History(Workspace& workspace, Index n, Index slots)
      : columns_(workspace, n, 2 * slots), bands_(workspace.take(band_rows(n), 2)) {}

  void write(Index column, Index first_row, double factor, ConstVector v) override {
    const std::span<Entry> stored = columns_.column(column).subspan(first_row);
    for (Index i = 0; i < v.size(); ++i) stored[i] = static_cast<Entry>(factor * v[i]);
  }

  void add_own_products(Index slot, Index first_row, Index rows, Vector sums) override {
    const ConstVector y =
        free_part<Entry>(columns_.column(2 * slot + 1).subspan(first_row, rows), {}, bands_.first(rows));
    column_kernels<Entry>().project(rows, 2, &columns_.column(2 * slot)[first_row], columns_.stride(),
                                    y.data(), sums.data());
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
    if (products.other_out.empty() && products.held.empty())
      return columns_.project(products.v, products.out);
    fill(products.out, 0);
    fill(products.other_out, 0);
    for_bands(columns_.rows(), [&](Index first, Index count) {
      const auto held = products.held.empty() ? products.held : products.held.subspan(first, count);
      const ConstVector v = free_part(products.v.subspan(first, count), held, bands_.first(count));
      if (products.other_out.empty()) return columns_.project_band(first, v, products.out);
      const ConstVector other =
          products.other.empty()
              ? free_part<Entry>(columns_.column(products.other_column).subspan(first, count), held,
                                 bands_.last(count))
              : products.other.subspan(first, count);
      columns_.project_band(first, v, other, products.out, products.other_out);
    });
  }

  void combine(double factor, ConstVector v, ConstVector weights, Vector out) const override {
    columns_.combine(factor, v, weights, out);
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
  // The band as doubles, with zeros in the held rows. It is copied to `buffer` only if it must be.
  template <class T>
  static ConstVector free_part(std::span<const T> band, std::span<const bool> held, Vector buffer) {
    if constexpr (std::is_same_v<T, double>) {
      if (held.empty()) return band;
    }
    std::copy(band.begin(), band.end(), buffer.begin());
    zero_marked(held, buffer);
    return buffer;
  }

  Tall<Entry> columns_;
  Vector bands_;
};

}  // namespace

std::unique_ptr<PairHistory> PairHistory::make(Workspace& workspace, Index n, Index slots, bool single) {
  if (single) return std::make_unique<History<float>>(workspace, n, slots);
  return std::make_unique<History<double>>(workspace, n, slots);
}

}  // namespace secant
