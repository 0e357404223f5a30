#include "models/scaling/scaled_model.h"

namespace secant {

bool ScaledModel::begin(const Settings& settings) {
  counts = {};
  valid = valid && settings.initial == Initial::previous;
  return valid;
}

void ScaledModel::write_given(const VectorOptions& vectors) const {
  const Columns out = storage().entries();
  if (vectors.initial_matrix.empty()) {
    out.set_diagonal_matrix(vectors.initial_diagonal);
  } else if (out.pattern != nullptr) {
    out.pattern->scatter(vectors.initial_matrix, out.entries);
  } else {
    copy(vectors.initial_matrix, out.entries);
  }
}

void ScaledModel::learn_given_pairs(Problem& problem, Point& scratch) {
  const ConstVector steps = problem.options().vectors().initial_steps;
  const ConstVector changes = problem.options().vectors().initial_changes;
  const Index n = problem.size();
  for (Index first = 0; first < steps.size(); first += n) {
    const auto [s, y] = problem.rewrite(scratch);
    copy(steps.subspan(first, n), s);
    copy(changes.subspan(first, n), y);
    divide_entries(s, scaling.unknowns);
    multiply_entries(y, scaling.weights);
    update({s, y});
  }
}

void ScaledModel::count(Update update) {
  counts.skipped_updates += update == Update::skipped ? 1 : 0;
  counts.damped_updates += update == Update::damped ? 1 : 0;
}

void ScaledModel::archive(Archive& archive) {
  archive.count("diagnostics.skipped_updates", counts.skipped_updates);
  archive.count("diagnostics.damped_updates", counts.damped_updates);
  archive.count("diagnostics.refreshes", counts.refreshes);
  archive.flag("model.valid", valid);
  if (valid) model.archive(archive);
  archive.reals("scale.unknowns", scaling.unknowns);
  archive.reals("scale.weights", scaling.weights);
}

}  // namespace secant
