// The rank-one family B₊ = B + θ (y - Bs) c' / c's: Dennis and Moré (7.3) and (4.9). Its members differ in c.
#pragma once

#include "core/options.h"
#include "models/formula.h"
#include "models/storage.h"

namespace secant {

class RankOneFormula final : public Formula {
 public:
  RankOneFormula(Workspace& workspace, GeneralStorage& storage, Method method, Index rows, Index columns,
                 const Settings& settings);

  Update update(const Pair& pair) override;
  void forget() override { kept_ = 0; }
  void archive(Archive& archive) override;

 private:
  bool safeguarded() const { return settings_.globalization != Globalization::none; }
  ConstVector choose_row(const Pair& pair, ConstVector error);
  void project_out_earlier_steps(ConstVector s);
  double normalize_row(ConstVector c, ConstVector s);
  double damping(ConstVector error);

  GeneralStorage& storage_;
  Method method_;
  const Settings& settings_;
  Vector error_;
  Vector row_;  // c, and then c / c's
  Vector work_;
  Matrix basis_;  // projected_broyden: an orthonormal basis of the steps since the last restart
  Index kept_ = 0;
};

}  // namespace secant
