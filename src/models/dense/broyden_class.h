// The Broyden class, Dennis and Moré (8.5): BFGS, DFP and Shanno's family differ in the number φ.
#pragma once

#include "core/options.h"
#include "models/formula.h"
#include "models/storage.h"

namespace secant {

class BroydenClassFormula final : public Formula {
 public:
  BroydenClassFormula(Workspace& workspace, DefiniteStorage& storage, Method method, Index n,
                      const Settings& settings);

  Update update(const Pair& pair) override;

 private:
  double shanno_t(double step_length) const;

  DefiniteStorage& storage_;
  Method method_;
  const Settings& settings_;
  Vector product_;
  Vector damped_;
};

}  // namespace secant
