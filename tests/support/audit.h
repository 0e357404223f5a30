// A caller that checks the promises of the header at every request and outcome. Each array that it gives the
// library is on the heap and has exactly the documented size, so that the address sanitizer guards its ends.
#pragma once

#include <optional>
#include <set>

#include "support/combination.h"

namespace support {

struct Budgets {
  std::int64_t evaluations;
  std::int64_t iterations;
};

class Audit {
 public:
  using Values = problems::Values;

  Audit(const Combination& combination, Breaches& breaches);

  secant_solver* get() const { return handle_.get(); }
  void start(const Budgets& budgets);
  // A second solve on the same handle, which keeps the matrix where that is allowed.
  void start_again();
  // Goes on from a checkpoint of `original`, whose evaluations the result may come from.
  void restore(const std::vector<char>& checkpoint, const Audit& original);
  void set(const Budgets& budgets);
  // Goes on to an outcome, and calls `visit` before each reply.
  int run(const std::function<void()>& visit = {});
  // For `visit`: the pending request then gets no reply.
  void stop();

  std::vector<char> save();
  // Reads each result that has a documented length. None may fail, except as unavailable.
  void read_results();
  // What two solves that end alike have in common, with the numbers in hexadecimal.
  std::string ending();
  std::size_t requests() const { return requests_; }

 private:
  struct Member {
    std::set<Values> evaluated;  // without failure
    std::int64_t evaluations = 0;
  };

  bool expect(bool holds, const std::string& promise, const std::string& particulars = "");
  void expect_equal(std::int64_t reported, std::int64_t expected, const std::string& promise);
  void begin();
  std::int64_t count(const char* name);
  std::vector<std::int64_t> indices(const char* name, std::size_t length);
  std::optional<Values> vector(const char* name, std::size_t length);
  bool is_minimum() const { return problem_.kind == SECANT_MINIMUM; }
  bool has_gradient() const { return is_minimum() && derivatives_ != "none"; }
  double lower(std::size_t member, std::size_t j) const;
  double upper(std::size_t member, std::size_t j) const;

  // Requests, in audit.cpp.
  bool was_asked_for(int request) const;
  std::size_t reply_length(int request) const;
  void check_point(std::size_t member, const Values& x);
  Values answer(int request, std::size_t member, const Values& x);
  bool reply(int request);
  bool reply_to_batch(int request);

  // Results, in audit_results.cpp.
  void check_outcome();
  void check_counts();
  void check_results_at_x();
  double documented_f(std::size_t member, const Values& outputs) const;
  void check_active_bounds(std::size_t member, const Values& x);

  const Combination& combination_;
  const RandomProblem& problem_;
  Breaches& breaches_;
  std::string derivatives_;
  Handle handle_;
  Values x_;
  Budgets budgets_{};
  int status_ = 0;
  bool stopped_ = false;
  std::size_t requests_ = 0;
  std::vector<Member> members_;
  std::map<std::string, std::int64_t> calls_;  // by the name of the result that counts them
};

}  // namespace support
