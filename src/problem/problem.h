// What a solver sees of a problem: its sizes, bounds and options, its evaluations with their merit, and the
// best point so far. A solver cannot tell the caller's problem from one that another solver has derived.
#pragma once

#include "core/channel.h"
#include "problem/box.h"
#include "problem/length_scales.h"
#include "problem/point.h"

namespace secant {

// One process's part of a distributed problem.
struct Slice {
  Index first = 0;
  Index total = 0;  // the unknowns over all processes; 0 unless distributed

  bool distributed() const { return total != 0; }
  bool operator==(const Slice&) const = default;
};

class Problem : Pinned {
 public:
  // Awaiting gives whether the reply was usable. A request of the caller's own problem goes straight into the
  // channel, and only that of a derived one takes a coroutine.
  class [[nodiscard]] Reply {
   public:
    Reply() = default;  // there is nothing to wait for
    explicit Reply(Channel& channel) : channel_(&channel) {}
    explicit Reply(Task<bool> relay) : relay_(std::move(relay)) {}

    bool await_ready() const { return channel_ == nullptr && !relay_; }
    void await_suspend(std::coroutine_handle<> coroutine) {
      channel_ != nullptr ? channel_->suspend(coroutine) : relay_.await_suspend(coroutine);
    }
    bool await_resume() const {
      return channel_ != nullptr ? channel_->usable() : !relay_ || relay_.await_resume();
    }

   private:
    Channel* channel_ = nullptr;
    Task<bool> relay_;
  };

  // The caller's problem. `options` must outlive it.
  Problem(Workspace& workspace, Channel& channel, const Options& options, Slice slice);
  virtual ~Problem() = default;

  // ---- What the problem is.

  const Options& options() const { return options_; }
  const Settings& settings() const { return options_.settings(); }
  const Box& box() const { return box_; }
  Index size() const { return options_.size(); }
  Index first_index() const { return slice_.first; }
  Index total_size() const { return distributed() ? slice_.total : size(); }
  bool distributed() const { return slice_.distributed(); }
  // What evaluate() asks for: a residual, a gradient or a value.
  Need evaluation_kind() const { return evaluation_kind_; }
  // The length of one point's part of the reply to a batch: F, or f alone, or f and then the gradient.
  Index batch_width() const;
  // The point about which max_step holds. reconfigure() must follow.
  void follow(const Point& iterate) { iterate_ = &iterate; }
  LengthScales& lengths() { return lengths_; }
  const LengthScales& lengths() const { return lengths_; }
  // The options have changed.
  void reconfigure();

  // ---- Requests.

  // F, or f with its gradient if there is one.
  Reply evaluate(Point& point) { return evaluation(point, true); }
  // The same at a point that does not compete for best.
  Reply probe(Point& point) { return evaluation(point, false); }
  Reply evaluation(Point& point, bool competes) {
    point.f = not_a_number;
    point.has_values = evaluation_kind_ != Need::value;
    candidate_ = competes && !distributed() ? &point : nullptr;
    const Vector reply = point.has_values ? arrays_of(point).values : Vector();
    if (derived_) return relay_evaluation(point, reply);
    channel_.post_evaluation(evaluation_kind_, point.x, reply, &point.f);
    return Reply(channel_);
  }
  Reply ask(const Request& request) {
    candidate_ = nullptr;
    if (derived_) return Reply(relay(request));
    channel_.post(request);
    return Reply(channel_);
  }
  // The points of the last batch that the budget has allowed.
  Index issued() const { return channel_.request().count; }
  // Replaces each entry by its sum over the processes.
  Reply sum(Vector values) {
    if (!distributed() || values.empty()) return {};
    return ask({.kind = Need::sum, .operand = values, .reply = values});
  }
  // The same for Euclidean norms.
  Task<> combine_norms(Vector norms);
  // Waits until another iteration is allowed.
  Reply permission() { return settings().max_iterations < 0 && !derived_ ? Reply() : ask_permission(); }
  // Counts an accepted step, and reports it to whoever wants to know.
  Reply announce(const Point& point) {
    mark();
    tally_->marked.iterations = ++tally_->now.iterations;
    if (derived_ || (settings().events == Switch::off && settings().log == Log::off)) return {};
    return ask({.kind = Need::iteration, .x = point.x});
  }
  // Takes the caller's reply to the request in the channel. An empty `values` with NaN for f is a failure.
  void answer(double f, ConstVector values) { channel_.resume(take_reply(channel_.request(), f, values)); }

  // ---- Points.

  Point make_point(Workspace& workspace) const {
    return {workspace.take(size()), workspace.take(options_.values())};
  }
  // Arrays to write a new point into. The best point keeps its own, so if `point` is that one, it gets
  // others.
  PointArrays rewrite(Point& point) {
    if (point.x.data() == best_.x.data()) std::swap(point, spare_);
    return arrays_of(point);
  }
  void assign(Point& to, const Point& from);
  // Lets the gradient at a point be written after its evaluation. amended() must follow a change in
  // has_values.
  static Vector amend(Point& point) { return arrays_of(point).values; }
  void amended(const Point& point) {
    if (point.x.data() == best_.x.data()) best_ = point;
  }
  const Point& best() const { return best_; }
  // Makes `point` the best if it is. Only a distributed solver need call it, once f has been summed.
  void remember(const Point& point);
  // Makes `point` the best, although another may be lower by rounding.
  void prefer(const Point& point) { best_ = point; }
  // Makes the solver's iterate the best point, and lends the two arrays that this frees until the next
  // evaluate() or rewrite() of that iterate.
  PointArrays borrow_spare(const Point& iterate);
  // The result f: the merit, but for a system the norm of F without equation_scale.
  double reported_f(const Point& point) const;

  // ---- The course of a solve.

  // Starts the counts and the best point afresh.
  void begin(const Point& start);
  const Counts& counts() const { return tally_->now; }
  // A checkpoint goes on from the last mark. It can be taken at any request, so a solver changes what it
  // saves only after the last request of an action, and then marks.
  void mark() {
    tally_->marked = tally_->now;
    if (marks_ != nullptr) marks_->mark();
  }
  void archive(Archive& archive);
  void archive_point(Archive& archive, const char* name, Point& point) const;
  Scheduler& scheduler() const { return channel_; }

 protected:
  // A problem that is derived from `outer`, with counts of its own. If `marks_outer`, each mark is one of
  // that problem too.
  Problem(Workspace& workspace, Problem& outer, const Options& options, Tally& tally, bool marks_outer);

  // Serves a request of a derived problem.
  virtual Task<bool> relay(Request request);
  // Checks and stores a reply, and returns whether it is usable.
  bool take_reply(const Request& request, double f, ConstVector values);
  void set_box(const Box& box) { box_ = box; }

 private:
  // The arrays come from make_point(), which has taken them as mutable.
  static PointArrays arrays_of(const Point& point) {
    return {{const_cast<double*>(point.x.data()), point.x.size()},
            {const_cast<double*>(point.values.data()), point.values.size()}};
  }
  Reply relay_evaluation(Point& point, Vector reply);
  Reply ask_permission();
  double merit(ConstVector residual) const;
  bool scales_equations() const;

  Channel& channel_;
  const Options& options_;
  Slice slice_;
  Tally* tally_;
  bool derived_ = false;
  Problem* marks_ = nullptr;
  Box box_;
  const Point* iterate_ = nullptr;
  LengthScales lengths_;
  Need evaluation_kind_ = Need::nothing;
  Point* candidate_ = nullptr;  // the point that is being evaluated, if it competes for best
  Point best_;
  Point spare_;  // free, or else it holds the best point
};

// A base for classes whose member functions are coroutines.
class Routine : Pinned {
 public:
  explicit Routine(Problem& problem) : problem_(problem) {}
  Scheduler& scheduler() const { return problem_.scheduler(); }

 protected:
  const Options& options() const { return problem_.options(); }
  const Settings& settings() const { return problem_.settings(); }
  const Box& box() const { return problem_.box(); }

  Problem& problem_;
};

}  // namespace secant
