#include "steps/search_direction.h"

#include "core/single.h"
#include "linalg/conjugate_gradients.h"
#include "linalg/minimum_kernels.h"
#include "linalg/shared_rows.h"
#include "models/limited/compact_storage.h"
#include "models/limited/two_loop_storage.h"

namespace secant {
namespace {

// For the storages that take a whole pair through their formula.
class WholePairDirection : public SearchDirection {
 public:
  WholePairDirection(Workspace& workspace, Evaluator& evaluator)
      : SearchDirection(evaluator),
        s_(workspace.take(evaluator.size())),
        y_(workspace.take(evaluator.size())) {}

  void learn(const StepJob& job, LinePair& pair) final {
    pair.error_square = pair.form(0, s_, y_);
    job.b->learn_scaled(s_, y_, pair.step_length, pair.sbs);
  }

 private:
  Vector s_;
  Vector y_;
};

class DenseDirection final : public WholePairDirection {
 public:
  DenseDirection(Workspace& workspace, Evaluator& evaluator) : WholePairDirection(workspace, evaluator) {
    for (Vector* vector : {&residual_, &search_, &image_}) *vector = workspace.take(evaluator.size());
  }

  bool solve(const StepJob& job, ConstVector gradient, Held held) override {
    if (std::ranges::find(held, true) != held.end())
      return solve_reduced(job.b->storage(), gradient, held, job.direction);
    const bool solved = job.b->storage().solve(gradient, job.direction);
    scale(job.direction, -1);
    return solved;
  }

  Task<bool> precondition(const StepJob& job, ConstVector v, Held /*held*/, Vector out) override {
    co_return job.b->storage().solve_other(v, out);
  }

 private:
  // Conjugate gradients on the free block of B, preconditioned by the free block of B⁻¹. The two are inverses
  // but for a term whose rank is the number of held unknowns, so few steps are needed, and no factor changes.
  bool solve_reduced(Storage& b, ConstVector gradient, Held held, Vector out) {
    constexpr int most_steps = 30;
    set_multiple(-1, gradient, residual_);
    zero_marked(held, residual_);
    ConjugateGradients cg(out, residual_, search_);
    double first_product = 0;
    for (int k = 0; k < most_steps && !is_zero(residual_); ++k) {
      if (!b.solve(residual_, image_)) return k > 0;
      zero_marked(held, image_);
      const double product = dot(residual_, image_);
      if (k == 0) first_product = product;
      if (k > 0 && !(product > epsilon * first_product)) break;
      cg.turn(image_, product);
      b.multiply(search_, image_);
      zero_marked(held, image_);
      const double curvature = dot(search_, image_);
      if (!(curvature > 0 && product > 0)) {
        if (k == 0) copy(search_, out);
        break;
      }
      cg.advance(cg.step_length(curvature), image_);
    }
    return true;
  }

  Vector residual_;
  Vector search_;
  Vector image_;
};

class TwoLoopDirection final : public WholePairDirection {
 public:
  using WholePairDirection::WholePairDirection;

  bool solve(const StepJob& job, ConstVector gradient, Held held) override {
    minimum_kernels().set_multiple(gradient.size(), -1, gradient.data(), job.direction.data());
    return static_cast<TwoLoopStorage&>(job.b->storage()).solve_free(held, job.direction, job.direction);
  }

  Task<bool> precondition(const StepJob& job, ConstVector v, Held held, Vector out) override {
    co_return static_cast<TwoLoopStorage&>(job.b->storage()).solve_free(held, v, out);
  }
};

class CompactDirection final : public SearchDirection {
 public:
  CompactDirection(Evaluator& evaluator, bool preconditioned)
      : SearchDirection(evaluator), preconditioned_(preconditioned) {}

  bool prepares() const override { return true; }

  Task<> prepare(const StepJob& job, ConstVector gradient, Held held) override {
    CompactStorage& compact = storage_of(job);
    if (preconditioned_) {
      const bool answered = co_await ask_preconditioner(job, gradient);
      compact.take_preconditioned(answered);
      downhill_ = !answered;
    }
    if (downhill_) {
      // For a distance that the search will correct.
      double length = norm(gradient);
      co_await evaluator_.combine_norms(single(length));
      set_multiple(-1 / length, gradient, job.direction);
    } else {
      const Vector sums = compact.gather(gradient, job.bounded, held);
      co_await evaluator_.sum(sums);
    }
  }

  bool solve(const StepJob& job, ConstVector gradient, Held /*held*/) override {
    deferred_ = !downhill_ && shares_rows(gradient.size());
    if (!downhill_) job.b->count(storage_of(job).apply(-1, gradient, deferred_ ? Vector() : job.direction));
    return true;
  }

  void complete(const StepJob& job, ConstVector gradient, Index first, Index count) const override {
    if (deferred_) storage_of(job).apply_band(gradient, first, job.direction.subspan(first, count));
  }

  Task<bool> precondition(const StepJob& job, ConstVector v, Held /*held*/, Vector out) override {
    CompactStorage& compact = storage_of(job);
    if (preconditioned_) {
      const bool answered = co_await ask_preconditioner(job, v);
      if (!answered) co_return false;
    }
    const Vector sums = compact.gather_other(v);
    co_await evaluator_.sum(sums);
    compact.apply_other(v, out);
    co_return true;
  }

  void learn(const StepJob& job, LinePair& pair) override {
    CompactStorage& compact = storage_of(job);
    // Every process must use the same length, and a rough one will do.
    compact.open_pair(pair.step_length * pair.direction_length,
                      pair.flat || job.bounded ? 0 : pair.correction);
    const auto [error_square, sy, yy] = sum_over_bands(evaluator_.size(), [&](Index first, Index count) {
      BandBuffer s_buffer;
      BandBuffer y_buffer;
      const Vector s(s_buffer.data(), count);
      const Vector y(y_buffer.data(), count);
      const double errors = pair.form(first, s, y);
      const CompactStorage::OwnProducts own = compact.write_pair(first, s, y);
      return std::array{errors, own[0], own[1]};
    });
    pair.error_square = error_square;
    compact.close_pair({sy, yy});
  }

 private:
  static CompactStorage& storage_of(const StepJob& job) {
    return static_cast<CompactStorage&>(job.b->storage());
  }

  // Whether it answered on every process.
  Task<bool> ask_preconditioner(const StepJob& job, ConstVector v) {
    const Request request{
        .kind = Need::solve, .x = job.current->x, .operand = v, .reply = storage_of(job).preconditioned()};
    const bool answered = co_await evaluator_.ask(request);
    double failures = answered ? 0 : 1;
    co_await evaluator_.sum(single(failures));
    co_return failures == 0;
  }

  bool preconditioned_;
  bool downhill_ = false;  // the preconditioner has failed, and the direction is that of -g
  bool deferred_ = false;  // the last solve has left its second pass to complete()
};

}  // namespace

double LinePair::form(Index first, Vector s, Vector y) const {
  const Index count = s.size();
  const ConstVector old_gradient = before->values.subspan(first, count);
  if (bent) subtract(after->x.subspan(first, count), before->x.subspan(first, count), s);
  const PairSource source{.p = bent ? s.data() : direction.data() + first,
                          .g = after->values.data() + first,
                          .old_g = old_gradient.data(),
                          .scale = scale.empty() ? nullptr : &scale[first],
                          .multiple = bent ? 1 : step_length,
                          .correction = correction,
                          .alpha = step_length};
  // Bs = -αg for the unknowns that moved, which gives the Dennis-Moré ratio at no cost.
  const double errors = minimum_kernels().form_pair(count, source, s.data(), y.data());
  for (Index j = 0; flat && j < count; ++j)
    y[j] = s[j] == 0 ? 0
                     : -MinimumModel::flat_share * step_length * old_gradient[j] *
                           (scale.empty() ? 1 : scale[first + j]);
  return errors;
}

std::unique_ptr<SearchDirection> SearchDirection::make(Workspace& workspace, Evaluator& evaluator,
                                                       const ModelShape& shape) {
  if (shape.method != Method::lbfgs) return std::make_unique<DenseDirection>(workspace, evaluator);
  if (shape.two_loop) return std::make_unique<TwoLoopDirection>(workspace, evaluator);
  return std::make_unique<CompactDirection>(evaluator, shape.preconditioned);
}

}  // namespace secant
