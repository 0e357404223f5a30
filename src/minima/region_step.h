// A step of a minimization in a trust region (Nocedal and Wright, Algorithm 4.1).
#pragma once

#include "globalization/trust_region.h"
#include "minima/minimum_step.h"

namespace secant {

struct RegionRule {
  RegionKind kind = RegionKind::dogleg;
  bool inexact = false;  // B is large, so that a step is solved only as accurately as it deserves
  bool rough = false;    // B is an update that is only roughly right, and may be nearly singular
};

class RegionStep final : public MinimumStep {
 public:
  RegionStep(Workspace& workspace, Problem& problem, MinimumModel& b, GradientSource& gradients,
             RegionKind kind);

  void configure(const RegionRule& rule) { rule_ = rule; }
  void reset() { state_ = {}; }
  Task<Proposal> propose(const Iterate& from, Vector direction) override;
  Task<StepReport> take(const Iterate& from, ConstVector direction, const Proposal& proposal,
                        Point& trial) override;
  Task<> precondition(const Iterate& from, ConstVector v, Vector out, Vector work) override;
  void restart(double length) override { state_.radius = length; }
  double radius() const { return state_.radius; }
  void archive(Archive& archive);

 private:
  struct State {
    double radius = 0;
    double first_gradient = 0;
  };

  double default_forcing(double gradient);
  double gain_ratio(const Iterate& from, ConstVector direction, const Proposal& proposal, const Point& trial,
                    double predicted) const;
  void update_radius(double change, const Proposal& proposal, double ratio, double length);
  StepDiagnostics learn(const Iterate& from, ConstVector direction, const Proposal& proposal,
                        const Point& trial, double sbs, bool accepted);

  RegionRule rule_;
  State state_;
  TrustRegion region_;
  // All scaled.
  Vector gradient_;
  Vector newton_;
  Vector below_;
  Vector above_;
  Vector step_;
  Vector image_;  // B step
};

}  // namespace secant
