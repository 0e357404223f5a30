// The combinations of options that cannot work, each with its reason. No option is ever silently ignored.
#pragma once

#include "core/option_table.h"
#include "solver/plan.h"

namespace secant {

// Throws Error for an option that was set but would have no effect on this plan.
void refuse_idle_options(const Options& options, const MethodRow& row, const Plan& plan);

// Throws Error unless this kind of problem accepts the option.
void require_accepted(const OptionRow& row, ProblemKind kind);

// Throws Error for an idle option, and for everything else that rules the plan out.
void refuse_conflicts(const Options& options, const MethodRow& row, const Plan& plan, bool bounded);

// Throws Error unless this symmetric matrix, or this diagonal, suits a method that keeps B positive definite.
void require_definite(ConstVector entries, Index n, Method method);
void require_positive(ConstVector diagonal, Method method);

// For detect_pattern=on.
void refuse_bad_detection(const Options& options, const Plan& plan);

}  // namespace secant
