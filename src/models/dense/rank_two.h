// The symmetric rank-two family M₊ = M + (rc' + cr') / c's - r's cc' / (c's)², Dennis and Moré (7.9), with
// c = s. On B it is Powell's symmetric Broyden update (7.13); on H, with s and y exchanged, Greenstadt's
// (7.24). Neither keeps B definite, so B is held as general QR factors.
#pragma once

#include "core/options.h"
#include "models/formula.h"
#include "models/storage.h"

namespace secant {

class RankTwoFormula final : public Formula {
 public:
  RankTwoFormula(Workspace& workspace, GeneralStorage& storage, Method method, Index n,
                 const Settings& settings);

  Update update(const Pair& pair) override;

 private:
  Update update_direct(const Pair& pair);
  Update update_inverse(const Pair& pair);

  GeneralStorage& storage_;
  Method method_;
  const Settings& settings_;
  Vector unit_;     // c / |c|
  Vector partner_;  // the q with M₊ = M + qc' + cq', for that unit c
  Vector unit_image_;
  Vector partner_image_;
};

}  // namespace secant
