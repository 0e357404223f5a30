// One object of each step rule, so that a search can pass from one to another without allocating.
#pragma once

#include "roots/rules/damped_newton_rules.h"
#include "roots/rules/imbalance_rule.h"
#include "roots/rules/pseudo_transient_rule.h"

namespace secant {

enum class RuleKind {
  trust_region,  // of the kind that the plan has chosen
  truncated_cg,
  levenberg_marquardt,
  imbalance,
  pseudo_transient,
  backtracking,
  natural_monotonicity,
  full_step
};

class StepRules {
 public:
  StepRules(Workspace& workspace, RootStep& step, bool dense)
      : equations_(workspace, step.p.size(), dense),
        trust_region_(step, RegionKind::dogleg),
        truncated_cg_(step, RegionKind::truncated_cg),
        levenberg_marquardt_(step, equations_),
        imbalance_(workspace, step, equations_),
        pseudo_transient_(workspace, step),
        backtracking_(step),
        natural_monotonicity_(step),
        full_step_(step) {}

  void configure(RegionKind region) { trust_region_.choose(region); }

  StepRule& operator[](RuleKind kind) {
    switch (kind) {
      case RuleKind::trust_region: break;
      case RuleKind::truncated_cg: return truncated_cg_;
      case RuleKind::levenberg_marquardt: return levenberg_marquardt_;
      case RuleKind::imbalance: return imbalance_;
      case RuleKind::pseudo_transient: return pseudo_transient_;
      case RuleKind::backtracking: return backtracking_;
      case RuleKind::natural_monotonicity: return natural_monotonicity_;
      case RuleKind::full_step: return full_step_;
    }
    return trust_region_;
  }

 private:
  DampedNormalEquations equations_;
  TrustRegionRule trust_region_;
  TrustRegionRule truncated_cg_;
  LevenbergMarquardtRule levenberg_marquardt_;
  ImbalanceRule imbalance_;
  PseudoTransientRule pseudo_transient_;
  BacktrackingRule backtracking_;
  NaturalMonotonicityRule natural_monotonicity_;
  FullStepRule full_step_;
};

}  // namespace secant
