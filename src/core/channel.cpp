#include "core/channel.h"

#include <algorithm>

namespace secant {

void Tally::add_other(Need kind) {
  now.matrix_evaluations += kind == Need::jacobian || kind == Need::hessian ? 1U : 0U;
  now.adjoints += kind == Need::adjoint ? 1U : 0U;
  now.solves += kind == Need::solve ? 1U : 0U;
  now.sums += kind == Need::sum ? 1U : 0U;
}

void Tally::archive(Archive& archive) {
  archive.count("count.evaluations", marked.evaluations);
  archive.count("count.failed_evaluations", marked.failed_evaluations);
  archive.count("count.matrix_evaluations", marked.matrix_evaluations);
  archive.count("count.adjoints", marked.adjoints);
  archive.count("count.solves", marked.solves);
  archive.count("count.sums", marked.sums);
  archive.count("count.iterations", marked.iterations);
  if (archive.restoring()) now = marked;
}

void Channel::reset() {
  request_ = {};
  schedule(nullptr);
}

const char* Channel::spent_budget() const {
  if (request_.kind == Need::permission) {
    const std::int64_t budget = settings_.max_iterations;
    return budget >= 0 && tally_.now.iterations >= static_cast<Index>(budget) ? "max_iterations" : nullptr;
  }
  const bool spent = is_evaluation(request_.kind) && tally_.now.evaluations >= evaluation_budget();
  return spent ? "max_evaluations" : nullptr;
}

void Channel::issue() {
  if (request_.kind == Need::batch) {
    const Index allowed = std::min(request_.count, evaluation_budget() - tally_.now.evaluations);
    request_.x = request_.x.first(request_.x.size() / request_.count * allowed);
    request_.reply = request_.reply.first(request_.reply.size() / request_.count * allowed);
    request_.count = allowed;
  }
  tally_.add(request_);
}

}  // namespace secant
