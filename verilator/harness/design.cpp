// The whole simulator but for Verilator's library, as one file: each file that is compiled costs
// a second of headers. fast.inc includes Verilator's code for every clock, and slow.inc its code
// that runs once.

// The makefile asks for -O1, which compiles in far less time than -O2. These three parts of -O2 give
// all its speed: they keep signals in registers, copy a wide signal with vector moves, and lay the
// likely path out in a line. Clang does as much at -O1, and would refuse them as options.
#if defined(__OPTIMIZE__) && !defined(__clang__)
#pragma GCC optimize("strict-aliasing", "tree-loop-distribute-patterns", "reorder-blocks-algorithm=stc")
#endif

#include "Vcore__Syms.h"  // With the harness, that is every header, before the macro below.
#include "harness.cpp"

// A clock is more code than the processor's first cache holds, and fetching it sets the speed. An
// `if` in RTL is mostly a reset or an enable, and mostly false. Saying so moves its body out of the
// way, which saves a fifth of the time.
#define if(...) if (VL_UNLIKELY((__VA_ARGS__)))
#include "fast.inc"
#undef if

#if defined(__clang__)
#pragma clang optimize off
#elif defined(__OPTIMIZE__)
#pragma GCC optimize("O0")
#endif

#include "slow.inc"
