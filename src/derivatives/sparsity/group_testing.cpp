#include "derivatives/sparsity/group_testing.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/memory_limit.h"
#include "core/random.h"

namespace secant {
namespace {

// With ck probes, a false block survives a round with a chance of 1/c, so the blocks can be split in c parts
// without the lists growing. The cost ck log n / log c is least for c = e.
constexpr Index split = 3;
constexpr Index least_probes = 6;
// The lists are thinned, by a round that does not split, while they hold more than most_excess blocks for
// each probe that has changed a row. In the end they may hold at most final_excess.
constexpr double most_excess = 5;
constexpr double final_excess = 2;
// The rounds that thin the lists, and the differences that follow, come to about so many rounds.
constexpr double extra_rounds = 4;
constexpr Index first_stream = 400;

Index probes_for(Index row_length) { return std::max(least_probes, split * row_length); }

}  // namespace

// Every row begins with one block of all the columns.
GroupTesting::GroupTesting(Index n, Index row_length)
    : n_(n), width_(1), probes_(probes_for(row_length)), starts_(n + 1), blocks_(n) {
  std::iota(starts_.begin(), starts_.end(), Index{0});
  while (width_ * probes_ < n) width_ *= split;
  parts_ = (n + width_ - 1) / width_;
}

Index GroupTesting::cost(Index n, Index row_length) {
  const auto probes = static_cast<double>(probes_for(row_length));
  const double levels = std::log(std::max(1.0, static_cast<double>(n) / probes)) / std::log(split);
  return static_cast<Index>(probes * (levels + extra_rounds));
}

// Adjacent blocks go to different probes, since a row often depends on several of them.
Index GroupTesting::deal() {
  probe_of_block_.resize((n_ + width_ - 1) / width_);
  probes_ = std::min(probes_, probe_of_block_.size());
  for (Index block = 0; block < probe_of_block_.size(); ++block) {
    const double turn = std::abs(random_number(first_stream + round_, block / probes_));
    const auto shift = static_cast<Index>(turn * static_cast<double>(probes_));
    probe_of_block_[block] = static_cast<std::uint32_t>((block + shift) % probes_);
  }
  changed_.assign(n_ * probes_, false);
  return probes_;
}

void GroupTesting::end_round() {
  require_memory(static_cast<double>(blocks_.size() * parts_) * sizeof(std::uint32_t));
  std::vector<Index> starts(n_ + 1);
  std::vector<std::uint32_t> blocks;
  Index changes = 0;
  Index longest = 0;
  for (Index i = 0; i < n_; ++i) {
    for (Index k = starts_[i]; k < starts_[i + 1]; ++k) {
      const Index last = std::min((blocks_[k] + 1) * parts_, probe_of_block_.size());
      for (Index part = blocks_[k] * parts_; part < last; ++part) {
        if (changed_[i * probes_ + probe_of_block_[part]]) blocks.push_back(static_cast<std::uint32_t>(part));
      }
    }
    starts[i + 1] = blocks.size();
    Index count = 0;
    for (Index probe = 0; probe < probes_; ++probe) count += changed_[i * probes_ + probe] ? 1U : 0U;
    changes += count;
    longest = std::max(longest, count);
  }
  starts_ = std::move(starts);
  blocks_ = std::move(blocks);

  const double excess =
      static_cast<double>(blocks_.size()) / static_cast<double>(std::max<Index>(changes, 1));
  done_ = width_ == 1 && excess <= final_excess;
  parts_ = width_ > 1 && excess <= most_excess ? split : 1;
  width_ /= parts_;
  probes_ = probes_for(longest);
  ++round_;
}

}  // namespace secant
