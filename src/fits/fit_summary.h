// What a fit that has succeeded says of its parameters: their covariance, and which are not determined.
#pragma once

#include "core/error.h"
#include "fits/fit_jacobian.h"
#include "fits/fit_step.h"

namespace secant {

class FitSummary {
 public:
  FitSummary(Workspace& workspace, const Problem& problem, bool wants_covariance);

  void reset() { has_covariance_ = false; }
  bool wants_covariance() const { return !covariance_.entries.empty(); }
  // From a Jacobian that is loaded. It finds the covariance too, if that is wanted.
  void summarize(const FitJacobian& jacobian, double residual_norm);
  // `reason`, and after it the parameters that summarize() has found undetermined, if there are any.
  const char* describe(const char* reason, bool says_undetermined);

  bool has_covariance() const { return has_covariance_; }
  ConstVector covariance() const { return covariance_.entries; }
  ConstVector standard_errors() const { return standard_errors_; }
  Index rank() const { return rank_; }
  Index degrees_of_freedom() const;

 private:
  bool fixed(Index j) const { return problem_.box().fixed(j); }
  void scale_covariance(ConstVector units, double residual_norm);

  const Problem& problem_;
  std::span<bool> fixed_;
  std::span<bool> undetermined_;
  Vector work_;
  Matrix covariance_;
  Vector standard_errors_;
  Index rank_ = 0;
  bool has_covariance_ = false;
  Message message_;
};

}  // namespace secant
