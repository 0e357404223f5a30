#include "minima/search_direction.h"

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
  WholePairDirection(Workspace& workspace, Problem& problem, MinimumModel& b)
      : SearchDirection(problem, b), s_(workspace.take(problem.size())), y_(workspace.take(problem.size())) {}

  double learn(const LinePair& pair) final {
    const double error_square = pair.form(0, s_, y_);
    b_.learn_scaled(s_, y_, pair.step_length, pair.sbs);
    return error_square;
  }

 private:
  Vector s_;
  Vector y_;
};

class DenseDirection final : public WholePairDirection {
 public:
  DenseDirection(Workspace& workspace, Problem& problem, MinimumModel& b)
      : WholePairDirection(workspace, problem, b) {
    for (Vector* vector : {&residual_, &search_, &image_}) *vector = workspace.take(problem.size());
  }

  bool solve(ConstVector gradient, ActiveSet active, Vector direction) override {
    if (std::ranges::find(active, true) != active.end())
      return solve_reduced(b_.storage(), gradient, active, direction);
    const bool solved = b_.storage().solve(gradient, direction);
    scale(direction, -1);
    return solved;
  }

  Task<bool> precondition(ConstVector /*x*/, ConstVector v, ActiveSet /*active*/, Vector out) override {
    co_return b_.storage().solve_other(v, out);
  }

 private:
  // Conjugate gradients on the free block of B, preconditioned by the free block of B⁻¹. The two are inverses
  // but for a term whose rank is the number of active unknowns, so few steps are needed, and no factor
  // changes.
  bool solve_reduced(Storage& b, ConstVector gradient, ActiveSet active, Vector out) {
    constexpr int most_steps = 30;
    set_multiple(-1, gradient, residual_);
    zero_marked(active, residual_);
    ConjugateGradients cg(out, residual_, search_);
    double first_product = 0;
    for (int k = 0; k < most_steps && !is_zero(residual_); ++k) {
      if (!b.solve(residual_, image_)) return k > 0;
      zero_marked(active, image_);
      const double product = dot(residual_, image_);
      if (k == 0) first_product = product;
      if (k > 0 && !(product > epsilon * first_product)) break;
      cg.turn(image_, product);
      b.multiply(search_, image_);
      zero_marked(active, image_);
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

  bool solve(ConstVector gradient, ActiveSet active, Vector direction) override {
    minimum_kernels().set_multiple(gradient.size(), -1, gradient.data(), direction.data());
    return static_cast<TwoLoopStorage&>(b_.storage()).solve_free(active, direction, direction);
  }

  Task<bool> precondition(ConstVector /*x*/, ConstVector v, ActiveSet active, Vector out) override {
    co_return static_cast<TwoLoopStorage&>(b_.storage()).solve_free(active, v, out);
  }
};

class CompactDirection final : public SearchDirection {
 public:
  CompactDirection(Problem& problem, MinimumModel& b, bool preconditioned)
      : SearchDirection(problem, b), preconditioned_(preconditioned) {}

  bool prepares() const override { return true; }

  Task<> prepare(const Iterate& from, ConstVector gradient, ActiveSet active, Vector direction) override {
    CompactStorage& compact = storage();
    if (preconditioned_) {
      const bool answered = co_await ask_preconditioner(from.at.x, gradient);
      compact.take_preconditioned(answered);
      downhill_ = !answered;
    }
    if (downhill_) {
      // For a distance that the search will correct.
      double length = norm(gradient);
      co_await problem_.combine_norms(single(length));
      set_multiple(-1 / length, gradient, direction);
    } else {
      const Vector sums = compact.gather(gradient, from.bounded, active);
      co_await problem_.sum(sums);
    }
  }

  bool solve(ConstVector gradient, ActiveSet /*active*/, Vector direction) override {
    deferred_ = !downhill_ && shares_rows(gradient.size());
    if (!downhill_) b_.count(storage().apply(-1, gradient, deferred_ ? Vector() : direction));
    return true;
  }

  void complete(ConstVector gradient, Index first, Vector band) const override {
    if (deferred_) storage().apply_band(gradient, first, band);
  }

  Task<bool> precondition(ConstVector x, ConstVector v, ActiveSet /*active*/, Vector out) override {
    CompactStorage& compact = storage();
    if (preconditioned_) {
      const bool answered = co_await ask_preconditioner(x, v);
      if (!answered) co_return false;
    }
    const Vector sums = compact.gather_other(v);
    co_await problem_.sum(sums);
    compact.apply_other(v, out);
    co_return true;
  }

  double learn(const LinePair& pair) override {
    CompactStorage& compact = storage();
    // Every process must use the same length, and a rough one will do.
    compact.open_pair(pair.step_length * pair.direction_length,
                      pair.flat || pair.bounded ? 0 : pair.correction);
    const auto [error_square, sy, yy] = sum_over_bands(problem_.size(), [&](Index first, Index count) {
      BandBuffer s_buffer;
      BandBuffer y_buffer;
      const Vector s(s_buffer.data(), count);
      const Vector y(y_buffer.data(), count);
      const double errors = pair.form(first, s, y);
      const CompactStorage::OwnProducts own = compact.write_pair(first, s, y);
      return std::array{errors, own[0], own[1]};
    });
    compact.close_pair({sy, yy});
    return error_square;
  }

 private:
  CompactStorage& storage() const { return static_cast<CompactStorage&>(b_.storage()); }

  // Whether it answered on every process.
  Task<bool> ask_preconditioner(ConstVector x, ConstVector v) {
    const Request request{.kind = Need::solve, .x = x, .operand = v, .reply = storage().preconditioned()};
    const bool answered = co_await problem_.ask(request);
    double failures = answered ? 0 : 1;
    co_await problem_.sum(single(failures));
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
  if (projected) subtract(after->x.subspan(first, count), before->x.subspan(first, count), s);
  const PairSource source{.p = projected ? s.data() : direction.data() + first,
                          .g = after->values.data() + first,
                          .old_g = old_gradient.data(),
                          .scale = scale.empty() ? nullptr : &scale[first],
                          .multiple = projected ? 1 : step_length,
                          .correction = correction,
                          .alpha = step_length};
  // Bs = -αg for the unknowns that moved, which gives the Dennis-Moré ratio at no cost.
  const double errors = minimum_kernels().form_pair(count, source, s.data(), y.data());
  for (Index j = 0; flat && j < count; ++j)
    y[j] = s[j] == 0 ? 0
                     : -MinimumModel::flat_fraction * step_length * old_gradient[j] *
                           (scale.empty() ? 1 : scale[first + j]);
  return errors;
}

std::unique_ptr<SearchDirection> SearchDirection::make(Workspace& workspace, Problem& problem,
                                                       MinimumModel& b, const ModelShape& shape) {
  if (shape.method != Method::lbfgs) return std::make_unique<DenseDirection>(workspace, problem, b);
  if (shape.two_loop) return std::make_unique<TwoLoopDirection>(workspace, problem, b);
  return std::make_unique<CompactDirection>(problem, b, shape.preconditioned);
}

}  // namespace secant
