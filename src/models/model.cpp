#include "models/model.h"

#include <array>

#include "core/error.h"
#include "core/option_table.h"
#include "models/dense/broyden_class.h"
#include "models/dense/cholesky_storage.h"
#include "models/dense/deferred_storage.h"
#include "models/dense/explicit_storage.h"
#include "models/dense/hessian_storage.h"
#include "models/dense/rank_two.h"
#include "models/dense/steepest_descent.h"
#include "models/limited/anderson_storage.h"
#include "models/limited/compact_storage.h"
#include "models/limited/limited_broyden_storage.h"
#include "models/limited/step_product_storage.h"
#include "models/limited/two_loop_storage.h"
#include "models/rank_one.h"
#include "models/sparse/sparse_updates.h"

namespace secant {
namespace {

using std::make_unique;

std::unique_ptr<GeneralStorage> general_storage(Workspace& workspace, const ModelShape& shape) {
  // Each update of a sparse matrix adds about as much to a solve as four entries in each row of the factors.
  constexpr Index sparse_corrections = 30;
  const Index n = shape.columns;
  if (shape.pattern)
    return make_unique<SparseStorage>(workspace, *shape.pattern,
                                      shape.method == Method::broyden ? sparse_corrections : 0,
                                      shape.method == Method::newton_krylov);
  if (shape.storage == StorageKind::inverse || shape.rows != n) {
    return make_unique<ExplicitStorage>(workspace, shape.rows, n);
  }
  if (shape.storage == StorageKind::automatic && shape.problem == ProblemKind::root) {
    return make_unique<DeferredStorage>(workspace, n);
  }
  return make_unique<QrStorage>(workspace, n, workspace.take(n * n + Triangle::room(n)));
}

Model newton(Workspace& workspace, const ModelShape& shape, const Settings& settings) {
  if (shape.problem == ProblemKind::root || shape.undamped || shape.pattern)
    return {general_storage(workspace, shape), nullptr};
  return {make_unique<HessianStorage>(workspace, shape.columns, settings), nullptr};
}

Model rank_one(Workspace& workspace, const ModelShape& shape, const Settings& settings) {
  auto storage = general_storage(workspace, shape);
  auto formula =
      make_unique<RankOneFormula>(workspace, *storage, shape.method, shape.rows, shape.columns, settings);
  return {std::move(storage), std::move(formula)};
}

Model rank_two(Workspace& workspace, const ModelShape& shape, const Settings& settings) {
  auto storage = general_storage(workspace, shape);
  auto formula = make_unique<RankTwoFormula>(workspace, *storage, shape.method, shape.columns, settings);
  return {std::move(storage), std::move(formula)};
}

Model broyden_class(Workspace& workspace, const ModelShape& shape, const Settings& settings) {
  std::unique_ptr<DefiniteStorage> storage;
  if (shape.storage == StorageKind::inverse) {
    storage = make_unique<ExplicitDefiniteStorage>(workspace, shape.columns);
  } else {
    storage = make_unique<CholeskyStorage>(workspace, shape.columns);
  }
  auto formula = make_unique<BroydenClassFormula>(workspace, *storage, shape.method, shape.columns, settings);
  return {std::move(storage), std::move(formula)};
}

Model steepest_descent(Workspace& /*workspace*/, const ModelShape& /*shape*/, const Settings& settings) {
  auto storage = make_unique<ScalarStorage>();
  auto formula = make_unique<ScalarFormula>(*storage, settings);
  return {std::move(storage), std::move(formula)};
}

Model lbfgs(Workspace& workspace, const ModelShape& shape, const Settings& settings) {
  if (shape.two_loop) {
    auto storage = make_unique<TwoLoopStorage>(workspace, shape, settings);
    auto formula = make_unique<TwoLoopFormula>(*storage);
    return {std::move(storage), std::move(formula)};
  }
  auto storage = make_unique<CompactStorage>(workspace, shape, settings);
  auto formula = make_unique<CompactFormula>(*storage);
  return {std::move(storage), std::move(formula)};
}

Model limited_root(Workspace& workspace, const ModelShape& shape, const Settings& settings) {
  std::unique_ptr<LimitedRootStorage> storage;
  if (shape.method == Method::anderson || shape.method == Method::newton_krylov) {
    storage = make_unique<AndersonStorage>(workspace, shape, settings);
  } else if (shape.chained) {
    storage = make_unique<StepProductStorage>(workspace, shape, settings);
  } else {
    storage = make_unique<LimitedBroydenStorage>(workspace, shape, settings);
  }
  auto formula = make_unique<LimitedRootFormula>(*storage);
  return {std::move(storage), std::move(formula)};
}

Model sparse_update(Workspace& workspace, const ModelShape& shape, const Settings& settings) {
  auto storage = make_unique<SparseStorage>(workspace, *shape.pattern, 0);
  std::unique_ptr<Formula> formula;
  if (shape.method == Method::schubert) {
    formula = make_unique<SchubertFormula>(workspace, *storage);
  } else {
    formula = make_unique<SparsePsbFormula>(workspace, *storage, settings);
  }
  return {std::move(storage), std::move(formula)};
}

constexpr ProblemKind root = ProblemKind::root;
constexpr ProblemKind minimum = ProblemKind::minimum;
constexpr ProblemKind fit = ProblemKind::least_squares;
constexpr Family dense = Family::dense;
constexpr Family limited = Family::limited;
constexpr Family sparse = Family::sparse;

// Method, problem, family, definite, has an inverse form, builder.
constexpr auto catalogue = std::to_array<MethodRow>({
    {Method::broyden, root, dense, false, true, rank_one},
    {Method::newton, root, dense, false, false, newton},
    {Method::bad_broyden, root, dense, false, true, rank_one},
    {Method::pearson, root, dense, false, true, rank_one},
    {Method::mccormick, root, dense, false, true, rank_one},
    {Method::projected_broyden, root, dense, false, true, rank_one},
    {Method::adjoint_broyden, root, dense, false, true, rank_one},
    {Method::bfgs, minimum, dense, true, true, broyden_class},
    {Method::dfp, minimum, dense, true, true, broyden_class},
    {Method::broyden_class, minimum, dense, true, true, broyden_class},
    {Method::shanno, minimum, dense, true, true, broyden_class},
    {Method::sr1, minimum, dense, false, true, rank_one},
    {Method::psb, minimum, dense, false, false, rank_two},
    {Method::greenstadt, minimum, dense, false, false, rank_two},
    {Method::newton, minimum, dense, false, false, newton},
    {Method::steepest_descent, minimum, dense, true, false, steepest_descent},
    {Method::limited_broyden, root, limited, false, false, limited_root},
    {Method::limited_bad_broyden, root, limited, false, false, limited_root},
    {Method::anderson, root, limited, false, false, limited_root},
    {Method::newton_krylov, root, limited, false, false, limited_root},
    {Method::lbfgs, minimum, limited, true, false, lbfgs},
    {Method::broyden, root, sparse, false, false, rank_one},
    {Method::newton, root, sparse, false, false, newton},
    {Method::newton_krylov, root, sparse, false, false, newton},
    {Method::schubert, root, sparse, false, false, sparse_update},
    {Method::newton, minimum, sparse, false, false, newton},
    {Method::sparse_psb, minimum, sparse, false, false, sparse_update},
    // A fit keeps a LinearFit, and no Model.
    {Method::broyden, fit, dense, false, false, nullptr},
    {Method::newton, fit, dense, false, false, nullptr},
    {Method::newton, fit, sparse, false, false, nullptr},
});

const char* wrong_problem(ProblemKind problem) {
  switch (problem) {
    case root: return "finds minima, not roots";
    case minimum: return "finds roots, not minima";
    case fit: return "does not fit: use auto, broyden or newton";
  }
  return "";
}

}  // namespace

const MethodRow& method_row(ProblemKind problem, Method method, bool has_pattern) {
  bool serves_problem = false;
  for (const MethodRow& row : catalogue) {
    if (row.method != method || row.problem != problem) continue;
    if ((row.family == Family::sparse) == has_pattern) return row;
    serves_problem = true;
  }
  const char* reason = has_pattern ? "cannot use a sparsity pattern" : "needs a sparsity pattern";
  if (!serves_problem) {
    throw Error(SECANT_ERROR_COMBINATION, "method '%s' %s", method_name(method).text(),
                wrong_problem(problem));
  }
  throw Error(SECANT_ERROR_COMBINATION, "method '%s' %s", method_name(method).text(), reason);
}

Quote method_name(Method method) {
  return Quote(option_word(*find_option("method"), static_cast<int>(method)));
}

Model make_model(Workspace& workspace, const ModelShape& shape, const Settings& settings) {
  return method_row(shape.problem, shape.method, shape.pattern != nullptr).make(workspace, shape, settings);
}

void Model::reset(double diagonal) const {
  storage->reset(diagonal);
  if (formula) formula->forget();
}

bool Model::load(Entries kind) const {
  if (formula) formula->forget();
  return storage->load(kind);
}

void Model::archive(Archive& archive) const {
  storage->archive(archive);
  if (formula) formula->archive(archive);
}

}  // namespace secant
