// The whole simulator but for Verilator's library, as one file: each file that is compiled costs
// a second of headers. fast.inc includes Verilator's code for every clock, and slow.inc its code
// that runs once.

// The makefile asks for -O1, which compiles in far less time than -O2. These two parts of -O2 give
// nearly all its speed: the first keeps signals in registers, and the second copies a wide signal
// with vector moves. Clang has both at -O1, and would refuse the second as an option.
#if defined(__OPTIMIZE__) && !defined(__clang__)
#pragma GCC optimize("strict-aliasing", "tree-loop-distribute-patterns")
#endif

#include "fast.inc"
#include "harness.cpp"

#if defined(__clang__)
#pragma clang optimize off
#elif defined(__OPTIMIZE__)
#pragma GCC optimize("O0")
#endif

#include "slow.inc"
