// Spliced into pcsq_ram after each declaration of mem, which has no name outside its own block.

for (genvar i = 0; i < WORDS; i++) begin : g_view
  assign words[i*WIDTH+:WIDTH] = mem[i];
end
