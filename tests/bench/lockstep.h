// Many tiny systems, in lockstep and one after another.
#pragma once

namespace bench {

// The tables lockstep and lockstep_python.
void time_lockstep();

}  // namespace bench
