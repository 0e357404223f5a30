// Looks at a model from outside: its entries, its inverse and its condition. These calls allocate.
#pragma once

#include "models/model.h"

namespace secant {

// A model with memory and settings of its own.
struct OwnedModel : Pinned {
  OwnedModel(ModelShape model_shape, const Settings& model_settings)
      : shape(std::move(model_shape)),
        settings(model_settings),
        model(make_model(workspace, shape, settings)) {}

  // Takes on the state of a model of the same shape.
  void copy_from(const Model& other);

  ModelShape shape;
  Settings settings;
  Workspace workspace;
  Model model;
};

// A model that holds diag(left) B diag(right), seen as B. Empty vectors stand for ones.
struct ModelView {
  const Model& model;
  const ModelShape& shape;
  const Settings& settings;
  ConstVector left{};
  ConstVector right{};
  bool by_triplets = shape.pattern != nullptr;  // false for a pattern that the caller has not given

  // The length of what write_matrix writes: all entries, or one for each triplet of a pattern.
  Index matrix_length() const;
  void write_matrix(Vector out) const;
  // False if B is singular.
  bool write_inverse(Vector out) const;
  // A lower bound on the condition number in the Euclidean norm, by power iterations; infinite if singular.
  double condition() const;
};

}  // namespace secant
