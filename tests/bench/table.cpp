#include "table.h"

#include <cmath>
#include <fstream>

namespace bench {

void Table::save() const {
  std::ofstream file(name_ + ".tsv");
  for (const auto& row : rows_) {
    for (std::size_t k = 0; k < row.size(); ++k) file << row[k] << (k + 1 < row.size() ? '\t' : '\n');
  }
}

void Table::finish() const {
  save();
  std::vector<std::size_t> widths(rows_[0].size());
  for (const auto& row : rows_) {
    for (std::size_t k = 0; k < row.size(); ++k) widths[k] = std::max(widths[k], row[k].size());
  }
  std::printf("\n%s\n", name_.c_str());
  for (const auto& row : rows_) {
    for (std::size_t k = 0; k < row.size(); ++k)
      std::printf("  %-*s", static_cast<int>(widths[k]), row[k].c_str());
    std::printf("\n");
  }
  std::fflush(stdout);
}

std::string digits(double value) {
  if (!std::isfinite(value)) return "-";
  const int decimals = value > 0 ? std::clamp(2 - static_cast<int>(std::floor(std::log10(value))), 0, 6) : 0;
  return format("%.*f", decimals, value);
}

}  // namespace bench
