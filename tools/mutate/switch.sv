// Says which mutant the simulator acts as; with a value that none has, it is the RTL as generated.
package mutation;
  int chosen = $c32("std::atoi(std::getenv(\"PCSQ_MUTANT\"))");
endpackage
