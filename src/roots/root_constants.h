// What the ordinary root search shares with the lanes of many tiny ones. Those are compiled once for each
// instruction set, so this file has no code.
#pragma once

namespace secant {

// The backward error is the relative change in x that changes every equation by more than its value. These
// are the largest for which x is a root to full precision, and a root at all.
inline constexpr double precise_root = 2e-10;
inline constexpr double coarse_root = 1e-8;
// With a full matrix each unknown is probed on its own, so a quarter of the permitted error is asked for.
inline constexpr double confirming_distance = precise_root / 4;
// A step has contracted if it leaves less than this fraction of |F|.
inline constexpr double contracting_fraction = 0.9;
// While steps contract, the search goes on until the Newton step is this small beside x. Once they do not, it
// settles for coarse_root.
inline constexpr double contracting_error = 1e-11;
// x has run off if it has grown by the first factor while |F| has not fallen by the second.
inline constexpr double run_off_growth = 10;
inline constexpr double run_off_fall = 1e-3;
// A fall in |F| to this fraction of its start leaves no doubt of a root. Beyond this growth nothing less will
// do.
inline constexpr double convincing_fall = 1e-8;
inline constexpr double far_growth = 1e8;
// Once the updates have cost a few trials more than a Jacobian would, each must at least halve |F|.
inline constexpr unsigned trials_of_grace = 3;
inline constexpr double mature_contraction = 0.5;

}  // namespace secant
