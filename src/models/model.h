// A model is a storage and a formula. This file is the catalogue that pairs them for each method.
#pragma once

#include <memory>

#include "core/options.h"
#include "core/text.h"
#include "models/formula.h"
#include "models/storage.h"

namespace secant {

enum class Family { dense, limited, sparse };

// Everything that decides a model's arrays.
struct ModelShape {
  ProblemKind problem = ProblemKind::root;
  Method method = Method::broyden;
  Index rows = 0;
  Index columns = 0;
  StorageKind storage = StorageKind::automatic;
  std::shared_ptr<const Pattern> pattern{};
  Index memory = 0;
  bool undamped = false;        // newton: no modification of the Hessian
  bool single_history = false;  // lbfgs
  bool two_loop = false;        // lbfgs: on a fitted diagonal, and not in compact form
  bool bounded = false;
  bool preconditioned = false;
  bool chained = false;  // limited_broyden: every step lies along the model's own direction

  bool operator==(const ModelShape&) const = default;
};

struct Model {
  // Starts again from B = diagonal I, or from what has been written to storage->entries().
  void reset(double diagonal) const;
  bool load(Entries kind) const;
  // A method without a formula skips every pair.
  Update update(const Pair& pair) const { return formula ? formula->update(pair) : Update::skipped; }
  void archive(Archive& archive) const;

  std::unique_ptr<Storage> storage;
  std::unique_ptr<Formula> formula;
};

struct MethodRow {
  Method method;
  ProblemKind problem;
  Family family;
  bool definite;     // B stays positive definite
  bool has_inverse;  // storage=inverse is offered
  Model (*make)(Workspace& workspace, const ModelShape& shape, const Settings& settings);
};

// The row that serves this method and kind of problem, given a pattern or not. Throws Error if none does.
const MethodRow& method_row(ProblemKind problem, Method method, bool has_pattern);

Quote method_name(Method method);

// The model reads its parameters from `settings`, which must outlive it.
Model make_model(Workspace& workspace, const ModelShape& shape, const Settings& settings);

}  // namespace secant
