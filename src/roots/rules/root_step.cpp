#include "roots/rules/root_step.h"

#include "core/length.h"

namespace secant {
namespace {

// The relative residual to which conjugate gradients solve the normal equations.
constexpr double normal_forcing = 1e-8;

}  // namespace

RootStep::RootStep(Workspace& workspace, Index n, RegionKind kind) : region(workspace, n, kind) {
  for (Vector* vector : {&p, &predicted, &work, &below, &above}) *vector = workspace.take(n);
}

bool RootStep::follow_newton(const Linearization& model, double fraction, double limit) {
  bool whole = with_length(p.size(), [&](Index n) {
    if (model.newton.empty() || (limit < infinity && !(norm(model.newton.first(n)) <= limit))) return false;
    set_multiple(fraction, model.newton.first(n), p);
    // Along the Newton step the model's prediction is known without a product.
    set_multiple(1 - fraction, model.residual.first(n), predicted);
    return true;
  });
  if (!whole) fill(p, 0);
  if (model.box->confines()) {
    model.scaling->find_room(*model.box, model.x, below, above);
    for (Index j = 0; j < p.size(); ++j) {
      whole = whole && p[j] >= below[j] && p[j] <= above[j];
      p[j] = std::min(above[j], std::max(below[j], p[j]));
    }
  }
  full = whole && fraction == 1;
  return whole;
}

void RootStep::predict(const Linearization& model) {
  model.b->multiply(p, predicted);
  add_multiple(1, model.residual, predicted);
}

Subproblem RootStep::subproblem(const Linearization& model) {
  model.b->multiply_transpose(model.residual, work);
  Subproblem problem{model.b, true, work, model.newton, radius, normal_forcing};
  if (model.box->confines()) {
    problem.below = below;
    problem.above = above;
  }
  return problem;
}

// Conjugate gradients find the shortest p with Bp = -Bv.
void RootStep::project_on_null_space(Storage& b, Vector v) {
  b.multiply(v, predicted);
  b.multiply_transpose(predicted, work);
  region.find_step({&b, true, work, {}, 2 * norm(v), normal_forcing}, RegionKind::truncated_cg, p);
  add_multiple(1, p, v);
}

}  // namespace secant
