// Drives a solver through a list of attempts. It keeps the start, knows which attempt is running and which
// may still begin, and moves the iterate to where the next one does.
#pragma once

#include "problem/problem.h"

namespace secant {

enum class Origin { start, best };

struct Attempt {
  // It is the result `stage`, and a checkpoint holds it. A name may recur, and its repeats are then counted.
  const char* name;
  // The attempt does not begin once more than this fraction of the default budget is spent.
  double deadline = infinity;
};

class Restarts : public Routine {
 public:
  // How much of the start is kept. Without its values, an attempt from there has to evaluate it again.
  enum class Keeps { nothing, x, values };

  // `attempts` must outlive this.
  Restarts(Workspace& workspace, Problem& problem, std::span<const Attempt> attempts, Keeps keeps);

  // Enters the first attempt, from a point that need not have been evaluated yet.
  void begin(const Point& start);
  void record_start(const Point& start);
  const Point& start() const { return start_; }

  Index number() const { return number_; }
  const char* name() const { return attempts_[number_].name; }
  void enter(Index number) { number_ = number; }
  // Enters the next attempt whose deadline has not passed and for which applies(number) holds, or the last.
  template <class Applies>
  void advance(Applies applies) {
    do {
      ++number_;
    } while (number_ + 1 < attempts_.size() && (has_spent(attempts_[number_].deadline) || !applies(number_)));
  }
  // The default budget is the measure, since raising the caller's must not change the iterates.
  bool has_spent(double fraction) const;

  // Makes `trial` that point, which the solver may then move. max_step forbids any such jump, so under it an
  // attempt begins at the iterate, and one that needs another point is left out.
  void place(Origin origin, const Point& current, Point& trial);
  // Evaluates the trial unless it has its values, and makes it the iterate. False if the evaluation fails.
  Task<bool> move_to(Point& current, Point& trial);

  void archive(Archive& archive);

 private:
  std::span<const Attempt> attempts_;
  Keeps keeps_;
  Index number_ = 0;
  Point start_;
};

}  // namespace secant
