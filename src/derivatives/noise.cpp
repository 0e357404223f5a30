#include "derivatives/noise.h"

#include <bit>

namespace secant {
namespace {

// The rounding of a sum grows like the root of its length, for which n stands in. The constant covers the
// sums over data, whose length is unknown.
constexpr double least_roundings = 100;
constexpr double roundings_per_root = 4;
// A decrease shows reliably only beyond this multiple of that.
constexpr double hidden_multiple = 10;
// A float whose last bits are all zero may be a round number, and tells nothing.
constexpr int round_number_bits = 4;
// A table tells of the noise at x if f changes over it by at most this fraction of itself.
constexpr double local_fraction = 0.01;
// A table in which f does not change at all is widened, up to this spacing. One that is not local is repeated
// closer in: by the same factor at least, and so that f changes over it by no more than these deviations.
constexpr double spacing_factor = 100;
constexpr double widest_spacing = 0.1;
constexpr double visible_deviations = 30;
// The points of a table with this spacing are still some tens of roundings apart.
constexpr double closest_spacing = 1e-14;
// Noise has changed if it has by this factor.
constexpr double notable_factor = 3;
// The entries of a gradient whose noise is measured. It counts from this fraction of the gradient's change
// over the size of x, and holds until the gradient has fallen to the second.
constexpr Index gradient_samples = 16;
constexpr double notable_in_gradient = 1e-10;
constexpr double outdating_fall = 0.1;

}  // namespace

bool Noise::hides(double decrease, double f) const { return decrease <= hidden_multiple * tolerance(f); }

NoiseEstimator::NoiseEstimator(Workspace& workspace, Problem& problem)
    : Routine(problem),
      root_of_size_(std::sqrt(static_cast<double>(problem.total_size()))),
      sum_rounding_(epsilon * (least_roundings + roundings_per_root * root_of_size_)),
      table_(workspace, problem, 1 + std::min(problem.size(), gradient_samples)) {}

// f is taken to be in single precision for as long as every value is exactly a float.
void NoiseEstimator::observe(double f) {
  const auto rounded = static_cast<float>(std::abs(f) <= FLT_MAX ? f : 0);
  if (rounded != f) {
    state_.format = Format::full;
  } else if (state_.format == Format::unknown &&
             std::countr_zero(std::bit_cast<std::uint32_t>(rounded)) <= round_number_bits) {
    state_.format = Format::single;
  }
}

// A table that spans a pole looks like noise far above f itself. True noise is still there close to x.
Task<double> NoiseEstimator::measure(const Neighbourhood& near) {
  const double deviation = co_await tabulate(near);
  if (near.at->f == 0 || deviation <= notable_factor * std::abs(near.at->f)) co_return deviation;
  const bool measured = co_await table_.measure(near, closest_spacing);
  const bool pole = measured && !flat() && visible_deviations * table_.noise(0) < deviation;
  co_return pole ? table_.noise(0) : deviation;
}

Task<double> NoiseEstimator::tabulate(const Neighbourhood& near) {
  const double size = std::abs(near.at->f);
  const auto rise = [&] { return std::max(std::abs(near.probe->f - near.at->f), table_.noise(0)); };
  double spacing = DifferenceTable::usual_spacing;
  for (;; spacing = std::min(widest_spacing, spacing_factor * spacing)) {
    const bool measured = co_await table_.measure(near, spacing);
    if (!measured || (flat() && spacing == widest_spacing)) co_return 0;
    if (!flat()) break;
  }
  const double first = table_.noise(0);
  const double first_rise = rise();
  // What a flat table would have shown, had f been smooth, is a lower bound on the steps in f. Near a minimum
  // f rises with the square of the distance.
  if (spacing > DifferenceTable::usual_spacing)
    co_return std::max(first, first_rise / (spacing_factor * spacing_factor));
  if (first > 0 && first_rise <= local_fraction * size) co_return first;

  const double wanted_rise = std::max(local_fraction * size, visible_deviations * first);
  const double factor =
      std::min(1 / spacing_factor, wanted_rise > 0 ? std::sqrt(wanted_rise / first_rise) : 1);
  const bool measured = co_await table_.measure(near, factor * spacing);
  if (!measured) co_return 0;
  // Noise that does not shrink with the spacing is there at x as well, and so are steps that only the wider
  // table could see.
  const double second = table_.noise(0);
  if (notable_factor * notable_factor * second > first) co_return second;
  if (second == 0 && (flat() || rise() <= notable_factor * visible_deviations * first))
    co_return std::max(first, first_rise * factor * factor);
  // Otherwise it is the rounding of a sum of squares, which goes with the root of the sum.
  const double at_x = second * std::sqrt(std::min(1.0, size / rise()));
  co_return at_x <= local_fraction* size ? at_x : 0;
}

// A kink in f is a jump in the gradient, which a table that crosses it takes for noise. Noise is on both
// sides.
Task<double> NoiseEstimator::measure_gradient(const Neighbourhood& near) {
  const auto notable = [&] {
    return table_.noise_norm() > notable_in_gradient * table_.slope_norm() ? table_.noise_norm() : 0;
  };
  const double ahead = notable();
  if (ahead == 0 || problem_.distributed() || !std::isnan(settings().gradient_noise)) co_return 0;
  co_await table_.measure(near, -DifferenceTable::usual_spacing);
  co_return std::min(notable_factor * std::min(ahead, notable()), std::max(ahead, notable()));
}

bool NoiseEstimator::outdated_by_gradient(double norm) const {
  return state_.gradient > 0 && norm < outdating_fall * state_.measured_gradient;
}

bool NoiseEstimator::adopt(double deviation, double f) {
  const double before = noise().error(f);
  state_.deviation = deviation > noise().relative * std::abs(f) ? deviation : 0;
  state_.measured_f = f;
  const double after = noise().error(f);
  return after > notable_factor * before || before > notable_factor * after;
}

bool NoiseEstimator::measured_near(double f) const {
  return state_.measured_f - f <=
         std::max(std::abs(state_.measured_f) / 2, visible_deviations * state_.deviation);
}

void NoiseEstimator::archive(Archive& archive) {
  archive.section("noise", 1, [&] {
    archive.choice("format", state_.format, Format::full);
    archive.real("deviation", state_.deviation);
    archive.real("measured_f", state_.measured_f);
  });
  archive.section("gradient_noise", 1, [&] {
    archive.real("norm", state_.gradient);
    archive.real("measured_gradient", state_.measured_gradient);
  });
}

}  // namespace secant
