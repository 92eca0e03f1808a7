# Builds the simulator in Verilator's output folder. Verilator's makefile gives the compiler, its
# flags, and the parts of the library that the design needs. Its own rules for the design are not
# used: they compile many files, and in later versions two precompiled headers besides.

include Vcore.mk

COMPILE = $(OBJCACHE) $(CXX) $(CXXFLAGS) $(CPPFLAGS) -c -o $@ $<

sim: design.o runtime.o $(filter-out verilated.o verilated_threads.o,$(VK_GLOBAL_OBJS))
	$(LINK) $(LDFLAGS) $^ $(LOADLIBES) $(LDLIBS) $(LIBS) -o $@

design.o: ../design.cpp
	$(COMPILE) $(OPT_FAST)

runtime.o: ../runtime.cpp
	$(COMPILE) $(OPT_GLOBAL)
