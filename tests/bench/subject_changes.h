// Ways to pose a problem differently. Each adds a few words to the name.
#pragma once

#include "fingerprint.h"

namespace bench {

using Change = std::function<void(Subject& subject)>;

void move_start(Subject& subject);
// The residuals of a fit share one unit, or its minimum would move.
void change_units(Subject& subject);
// Lower bounds of -0.5, which cut off many solutions.
void bound_below(Subject& subject);
void keep_positive(Subject& subject);
// A box about the start, in which the second unknown is fixed if there are more than two.
void box_in(Subject& subject);
void give_pattern(Subject& subject);
// A pattern that lacks some entries off the diagonal.
void give_short_pattern(Subject& subject);
void give_unknown_scale(Subject& subject);
// As equation_scale for a root, and as sigma for a fit.
void give_output_scale(Subject& subject);
void give_first_diagonal(Subject& subject);
// Of this size relative to 1 + |value|.
Change add_noise(double level);
// One point in ten fails.
void fail_at_random(Subject& subject);
// The function fails where the first unknown is far from its start.
void fail_far_away(Subject& subject);
// One entry of the gradient, or one column of a dense Jacobian, has the wrong sign and size.
void spoil_derivative(Subject& subject);
// Every fifth residual is off by much.
void add_outliers(Subject& subject);
// A system, with its pattern, as a fit whose residuals do not vanish.
void overdetermine(Subject& subject);
// Seven members, from moved starts.
void put_in_lockstep(Subject& subject);

}  // namespace bench
