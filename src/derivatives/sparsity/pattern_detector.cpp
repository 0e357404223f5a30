#include "derivatives/sparsity/pattern_detector.h"

#include <numbers>

#include "core/error.h"
#include "core/memory_limit.h"
#include "derivatives/sparsity/group_testing.h"
#include "linalg/sparse_factors.h"
#include "linalg/stencil.h"

namespace secant {
namespace {

// The relative distance from x at which the first pattern is probed. A later one is to explain what was seen
// at x itself, perhaps on one side of a kink, and stays close.
constexpr double generic_distance = 1e-2;
constexpr double close_distance = 1e-6;
// A row is dense if so many scattered columns all change it. It would need a probe for each column.
constexpr Index dense_samples = 3;
// Sampling ends when so many columns in a row have shown no new diagonal.
constexpr Index quiet_samples = 3;
// Boundaries and coupled fields give a grid up to this many diagonals for each entry of a column.
constexpr Index diagonals_per_entry = 3;
constexpr Index most_diagonals = 200;
constexpr int most_guesses = 3;
// The noise levels that set the difference steps. Checking a guessed pattern needs short steps, and pruning
// one needs steps long enough to show every nonzero.
constexpr double checking_noise = 1e-14;
constexpr double pruning_noise = 1e-6;
// Up to this order, a probe for each column is the cheapest way.
constexpr Index small_order = 40;

// Sample k of `count` items. Multiples of the golden ratio stay apart, and follow no period of a grid.
Index scattered(Index k, Index count) {
  const double place = std::fmod(static_cast<double>(k + 1) * std::numbers::phi, 1.0);
  return static_cast<Index>(place * static_cast<double>(count));
}

}  // namespace

struct PatternDetector::Triplets {
  void add(Index i, Index j) {
    rows.push_back(static_cast<std::int64_t>(i));
    columns.push_back(static_cast<std::int64_t>(j));
  }
  Pattern pattern(Index n) const { return {n, rows, columns, 0, false}; }

  std::vector<std::int64_t> rows;
  std::vector<std::int64_t> columns;
};

PatternDetector::PatternDetector(Workspace& workspace, Problem& problem)
    : Routine(problem),
      probes_(workspace, problem),
      always_changed_(workspace.take<bool>(problem.size())),
      offsets_(workspace.take<std::int64_t>(most_diagonals)) {}

Task<Detection> PatternDetector::detect(const DetectionJob& job) {
  diagonals_ = column_length_ = border_width_ = 0;
  const bool small = problem_.size() <= small_order;
  if (job.known != nullptr && !small) {
    const Detection filled{fill_diagonals(*job.known)};
    if (filled.pattern) co_return filled;
  }
  const double distance = job.known == nullptr ? generic_distance : close_distance;
  const bool centred = co_await probes_.centre_near(job.x, distance, job.attempt);
  if (!centred) co_return Detection{};
  if (small) {
    column_length_ = problem_.size();
  } else {
    std::ranges::fill(always_changed_, true);
    const std::span<const Index> any_columns;
    co_await sample_until_quiet(any_columns);
    if (std::ranges::count(always_changed_, true) > 0) co_return Detection{};
    if (few_diagonals()) {
      co_await sample_corners();
      const Detection guessed = co_await guess_diagonals(job);
      if (guessed.pattern) co_return guessed;
    }
    const Index cost = GroupTesting::cost(problem_.size(), column_length_);
    if (cost > job.budget) co_return Detection{.postponed_cost = cost};
  }
  const Detection tested = co_await test_groups(job);
  co_return tested;
}

void PatternDetector::add_diagonal(std::int64_t offset) {
  const auto known = offsets_.first(diagonals_);
  if (diagonals_ < most_diagonals && std::ranges::count(known, offset) == 0) offsets_[diagonals_++] = offset;
}

// Adds the diagonals of column j, and if asked their mirror images. Returns whether any was new.
Task<bool> PatternDetector::sample(Index j, bool mirrored) {
  const auto chosen = [j](Index other) { return other == j; };
  const bool usable = co_await probes_.move(chosen);
  if (!usable) co_return false;
  Index length = 0;
  for (Index i = 0; i < problem_.size(); ++i) {
    always_changed_[i] = always_changed_[i] && probes_.changed(i);
    length += probes_.changed(i) ? 1U : 0U;
  }
  // A dense column, as of a parameter that is solved for, takes only one more colour.
  if (length > std::min(most_diagonals, problem_.size() / 2) && border_width_ < border_.size()) {
    border_[border_width_++] = j;
    co_return false;
  }
  const Index before = diagonals_;
  for (Index i = 0; i < problem_.size(); ++i) {
    if (!probes_.changed(i)) continue;
    const std::int64_t offset = static_cast<std::int64_t>(i) - static_cast<std::int64_t>(j);
    add_diagonal(offset);
    if (mirrored) add_diagonal(-offset);
  }
  column_length_ = std::max(column_length_, length);
  co_return diagonals_ > before;
}

bool PatternDetector::few_diagonals() const {
  return diagonals_ < std::min(most_diagonals, diagonals_per_entry * (column_length_ + 1));
}

// Samples scattered columns, or else those with the numbers of the rows that a guess has not explained. In a
// symmetric pattern these show the mirror images of what the rows lack.
Task<> PatternDetector::sample_until_quiet(std::span<const Index> suspects) {
  for (Index k = 0, quiet = 0; k < dense_samples || (quiet < quiet_samples && few_diagonals()); ++k) {
    const Index j =
        suspects.empty() ? scattered(k, problem_.size()) : suspects[scattered(k, suspects.size())];
    const bool news = co_await sample(j, !suspects.empty());
    quiet = news ? 0 : quiet + 1;
  }
}

// The first and the last column are corners of a grid, where periodic boundaries have their own diagonals.
// They are also the usual places for a dense column.
Task<> PatternDetector::sample_corners() {
  co_await sample(0, false);
  co_await sample(problem_.size() - 1, false);
}

PatternDetector::Triplets PatternDetector::list_diagonals() const {
  const Index n = problem_.size();
  // The triplets, a pattern and its colouring take about so many numbers for each entry.
  constexpr double numbers_per_entry = 8;
  require_memory(numbers_per_entry * sizeof(Index) * static_cast<double>(n * diagonals_));
  Triplets triplets;
  for (Index j = 0; j < n; ++j) {
    for (const std::int64_t offset : offsets_.first(diagonals_)) {
      // A row before the first wraps round to a huge one.
      const Index i = j + static_cast<Index>(offset);
      if (i < n) triplets.add(i, j);
    }
  }
  for (const Index j : std::span(border_).first(border_width_)) {
    for (Index i = 0; i < n; ++i) triplets.add(i, j);
  }
  return triplets;
}

// Entries come and go along the diagonals of an upwind or a limited scheme. So the first answer to a
// contradiction is to fill those in. Null if they are full already, or many.
std::shared_ptr<const Pattern> PatternDetector::fill_diagonals(const Pattern& known) {
  for (const Index diagonal : stencil_diagonals(known, most_diagonals))
    add_diagonal(static_cast<std::int64_t>(diagonal) - static_cast<std::int64_t>(known.size()));
  for (Index j = 0; j < known.size(); ++j) column_length_ = std::max(column_length_, known.rows_of(j).size());
  if (diagonals_ == 0 || !few_diagonals()) {
    diagonals_ = column_length_ = 0;
    return nullptr;
  }
  try {
    auto filled = std::make_shared<const Pattern>(list_diagonals().pattern(known.size()));
    if (filled->entries() > known.entries()) return filled;
  } catch (...) {
    rethrow_unless_out_of_memory();
  }
  return nullptr;
}

Task<Detection> PatternDetector::guess_diagonals(const DetectionJob& job) {
  try {
    for (int guess = 0; guess < most_guesses && few_diagonals(); ++guess) {
      const Pattern pattern = list_diagonals().pattern(problem_.size());
      Workspace workspace;
      VerifiedJacobian source(workspace, problem_, &pattern, 1, PatternOrigin::probes);
      const DifferenceJob differences =
          probes_.differences(Columns::of(pattern, workspace.take(pattern.entries())), checking_noise);
      const Source filled = co_await source.fill(differences);
      if (filled == Source::none) break;
      if (!source.contradicted()) {
        // A pattern is pruned only once, or it would lose again what has just been added.
        if (job.known != nullptr) fill(differences.out.entries, 1);
        co_return Detection{complete(job, differences.out)};
      }
      std::vector<Index> suspects;
      for (Index i = 0; i < pattern.size(); ++i) {
        if (source.contradicted_in(i)) suspects.push_back(i);
      }
      const Index before = diagonals_;
      co_await sample_until_quiet(suspects);
      if (diagonals_ == before) break;
    }
  } catch (...) {
    rethrow_unless_out_of_memory();
  }
  co_return Detection{};
}

// Differences by the colours of what is left tell the true entries from the others.
Task<Detection> PatternDetector::test_groups(const DetectionJob& job) {
  const Index n = problem_.size();
  try {
    GroupTesting testing(n, column_length_);
    // The budget has allowed for the longest column sampled. Rows can be longer, but not without limit.
    for (Index spent = 0; !testing.done();) {
      const Index count = testing.deal();
      spent += count;
      if (spent > std::max(job.budget, small_order)) co_return Detection{};
      for (Index probe = 0; probe < count; ++probe) {
        const auto chosen = [&](Index j) { return testing.probe_of(j) == probe; };
        const bool usable = co_await probes_.move(chosen);
        // A probe that fails clears no block.
        for (Index i = 0; i < n; ++i) {
          if (!usable || probes_.changed(i)) testing.record(probe, i);
        }
      }
      testing.end_round();
    }
    Triplets candidates;
    testing.for_candidates([&](Index i, Index j) { candidates.add(i, j); });
    const Pattern pattern = candidates.pattern(n);
    Workspace workspace;
    const DifferenceJob differences =
        probes_.differences(Columns::of(pattern, workspace.take(pattern.entries())), pruning_noise);
    fill(differences.out.entries, 1);
    if (n > small_order) {
      Differences source(workspace, problem_, &pattern, 1);
      co_await source.fill(differences);
    }
    co_return Detection{complete(job, differences.out)};
  } catch (...) {
    rethrow_unless_out_of_memory();
  }
  co_return Detection{};
}

// The nonzeros and the known pattern, with the diagonal if no matrix in them would otherwise be nonsingular.
std::shared_ptr<const Pattern> PatternDetector::complete(const DetectionJob& job, Columns found) const {
  const Index n = problem_.size();
  Triplets triplets;
  for (Index j = 0; j < n; ++j) {
    const auto unknown = [&](Index i) {
      return job.known == nullptr || job.known->find(i, j) == job.known->entries();
    };
    found.for_column(j, [&](Index i, double entry) {
      if (entry != 0 && unknown(i)) triplets.add(i, j);
    });
    if (job.known == nullptr) continue;
    for (const Index i : job.known->rows_of(j)) triplets.add(i, j);
  }
  auto pattern = std::make_shared<const Pattern>(triplets.pattern(n));
  if (has_structural_rank(*pattern)) return pattern;
  for (Index j = 0; j < n; ++j) {
    if (pattern->find(j, j) == pattern->entries()) triplets.add(j, j);
  }
  return std::make_shared<const Pattern>(triplets.pattern(n));
}

}  // namespace secant
