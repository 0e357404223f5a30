// A solver's approximation B: a model, with the scaling in which it is kept.
#pragma once

#include "models/model.h"
#include "models/scaling/scaling.h"
#include "problem/problem.h"

namespace secant {

struct ModelCounts {
  Index refreshes = 0;
  Index skipped_updates = 0;
  Index damped_updates = 0;
};

struct ScaledModel : Pinned {
  // `scales` are empty if nothing is ever scaled.
  ScaledModel(Workspace& workspace, const ModelShape& shape, const Settings& settings, Scaling scales)
      : model(make_model(workspace, shape, settings)), scaling(scales) {}

  Storage& storage() const { return *model.storage; }
  bool has_formula() const { return model.formula != nullptr; }
  // Whether the storage can take a whole matrix.
  bool has_entries() const { return !storage().entries().entries.empty(); }

  // Prepares a new solve. Returns whether the matrix and the scaling of the last one are kept.
  bool begin(const Settings& settings);
  // Writes the matrix of initial=given into the entries, not scaled.
  void write_given(const VectorOptions& vectors) const;
  // Updates the model with the options initial_steps and initial_changes. `scratch` is overwritten.
  void learn_given_pairs(Problem& problem, Point& scratch);
  void update(const Pair& pair) { count(model.update(pair)); }
  void count(Update update);
  void archive(Archive& archive);

  Model model;
  Scaling scaling;
  bool valid = false;  // false while its memory is being filled anew
  ModelCounts counts;
};

}  // namespace secant
