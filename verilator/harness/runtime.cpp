// The two files of Verilator's library that every simulator needs, as one: see design.cpp.

#include "verilated.cpp"
#include "verilated_threads.cpp"
