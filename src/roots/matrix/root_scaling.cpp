#include "roots/matrix/root_scaling.h"

namespace secant {
namespace {

// The scale of an unknown near zero is at least this fraction of its natural size, or of its typical one.
constexpr double least_natural_fraction = 1e-4;
constexpr double least_typical_fraction = 1e-3;
// Entries beyond this factor from 1 could overflow or underflow in products of B with itself.
constexpr double extreme_entry = 1e30;

void equilibrate_unknowns(const RootScalingJob& job, Vector unknowns) {
  for (Index j = 0; j < unknowns.size(); ++j) {
    // An unknown may be near zero by chance, and its natural size huge because F is flat here. Their
    // geometric mean suffers less from either.
    const double x = (*job.lengths)(j, job.at->x[j]);
    const double natural = job.analysis->natural_size(j);
    const double size = std::isnormal(natural) ? natural : std::max(x, job.typical[j]);
    unknowns[j] = x > 0 ? std::max(least_natural_fraction * size, std::sqrt(size) * std::sqrt(x)) : size;
  }
}

void equilibrate_equations(const Equilibrator& analysis, Columns jacobian, const Scaling& scaling) {
  Equilibrator::weigh_rows(jacobian, scaling.unknowns, scaling.weights);
  // An equation that nothing changes is weighed by its own size.
  for (Index i = 0; i < scaling.weights.size(); ++i) {
    if (scaling.weights[i] == 0)
      scaling.weights[i] = std::isnormal(analysis.term_size(i)) ? 1 / analysis.term_size(i) : 1;
  }
}

void weigh_by_terms(const Equilibrator& analysis, Columns jacobian, const Scaling& scaling) {
  const Vector weights = scaling.weights;
  Equilibrator::weigh_rows(jacobian, scaling.unknowns, weights);
  // The weight is bounded for an equation whose terms all vanish.
  for (Index i = 0; i < weights.size(); ++i)
    weights[i] = weights[i] == 0 ? 1 : std::min(1 / analysis.term_size(i), extreme_entry * weights[i]);
}

void scale_relatively(const RootScalingJob& job, Columns jacobian, const Scaling& scaling) {
  const Positives positives(*job.box, jacobian.columns);
  for (Index j = 0; j < scaling.unknowns.size(); ++j) {
    const double x = std::abs(job.at->x[j]);
    scaling.unknowns[j] = positives.contains(j) && x > 0 ? x : std::max(x, job.typical[j]);
  }
  const Vector weights = scaling.weights;
  fill(weights, 0);
  jacobian.for_each(
      [&](Index i, Index j, double entry) { weights[i] += std::abs(entry) * scaling.unknowns[j]; });
  // An equation that nothing changes is weighed by its own size.
  for (Index i = 0; i < weights.size(); ++i) {
    const double terms = std::isnormal(weights[i]) ? weights[i] : std::abs(job.at->values[i]);
    weights[i] = std::isnormal(terms) ? 1 / terms : 1;
  }
}

// Returns whether the entries were extreme.
bool tame_extreme_entries(const Equilibrator& analysis, Vector weights) {
  const double largest = analysis.largest_entry();
  const bool extreme = std::isnormal(largest) && (largest > extreme_entry || largest < 1 / extreme_entry);
  if (extreme) scale(weights, 1 / largest);
  return extreme;
}

}  // namespace

void set_given_scales(const VectorOptions& given, const Scaling& scaling) {
  fill(scaling.unknowns, 1);
  fill(scaling.weights, 1);
  multiply_entries(scaling.unknowns, given.unknown_scale);
  divide_entries(scaling.weights, given.equation_scale);
}

void scale_system(const RootScalingJob& job, const VectorOptions& given, const Scaling& scaling,
                  Columns jacobian) {
  switch (job.metric) {
    case RootMetric::callers: {
      set_given_scales(given, scaling);
      const bool tamed = tame_extreme_entries(*job.analysis, scaling.weights);
      if (!tamed && given.unknown_scale.empty() && given.equation_scale.empty()) return;
      break;
    }
    case RootMetric::by_value:
      set_given_scales(given, scaling);
      for (Index j = 0; j < scaling.unknowns.size(); ++j)
        scaling.unknowns[j] = job.lengths->limit(
            j, job.at->x[j], std::max(std::abs(job.at->x[j]), least_typical_fraction * job.typical[j]));
      tame_extreme_entries(*job.analysis, scaling.weights);
      break;
    case RootMetric::equilibrated:
      if (job.new_radius) set_given_scales(given, scaling);
      if (job.new_radius && given.unknown_scale.empty()) equilibrate_unknowns(job, scaling.unknowns);
      if (given.equation_scale.empty()) equilibrate_equations(*job.analysis, jacobian, scaling);
      break;
    case RootMetric::by_terms: weigh_by_terms(*job.analysis, jacobian, scaling); break;
    case RootMetric::relative: scale_relatively(job, jacobian, scaling); break;
  }
  jacobian.scale_both_sides(scaling.weights, scaling.unknowns);
}

}  // namespace secant
