// What the calls of a solver handle do when it holds many problems in lockstep.
#pragma once

#include "driver/lockstep/members.h"
#include "result.h"

namespace secant::many {

void start(secant_solver& solver, const double* x0);
int next(secant_solver& solver, Vector x);
const Batch& batch(Handle solver);
// Without values, every point of the batch has failed.
void answer(secant_solver& solver, ConstVector values);
void stop(secant_solver& solver);
void adopt(secant_solver& solver, const OptionRow& row);

// Whether a vector option of this length gives each member its own.
bool has_part_for_each(Handle solver, const OptionRow& row, std::int64_t length);
std::span<const Result> results();
// Throws if the handle holds many problems.
void refuse(Handle solver);

}  // namespace secant::many
