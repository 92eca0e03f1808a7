# One port of 200G. The rate gives 1,024 bits at 390.625 MHz. The KU15P has no hard MAC for it.
version: 1
rate: 200G
