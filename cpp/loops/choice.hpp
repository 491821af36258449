// How a module of inner loops hands its table to the core. table.hpp has the table itself.
#pragma once

namespace sstiep {

struct InnerLoops;

// The name of the Python capsule in which a module of inner loops offers its table.
inline constexpr const char* kInnerLoopsCapsule = "sstiep.inner_loops";

// Returns the table of the inner loops that were compiled together with the caller.
const InnerLoops& own_inner_loops();

// Makes the core call these inner loops. Importing the package does this once, before any job runs.
void use_inner_loops(const InnerLoops& loops);

}  // namespace sstiep
