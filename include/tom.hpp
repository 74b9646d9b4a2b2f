// tom for C++17: optimal accuracy schedules and certified first-order methods for tunable oracles.
// SPDX-License-Identifier: MIT OR Apache-2.0
//
// Header-only; link with -ltom. docs/cpp.md is the guide, and tom.h gives each argument's range.
//
// Errors     A refused call throws tom::Error. How a solve ended is a tom::Status, not an error.
// Lifetimes  Results own their data, and no object refers to another or to your arrays.
// Callbacks  The library never calls your code: this header does, between calls to the library, so
//            your exceptions reach you unchanged.
// Threads    Threads may share a const object, and then call its callbacks at the same time.
//
// Include this file and not its parts. The parts' names, and all of tom::detail, may change.

#ifndef TOM_HPP
#define TOM_HPP

#include "tom/allocate.hpp"
#include "tom/fit.hpp"
#include "tom/minimize.hpp"
#include "tom/online.hpp"
#include "tom/plan.hpp"
#include "tom/schedule.hpp"
#include "tom/solve.hpp"
#include "tom/tuner.hpp"

#endif
