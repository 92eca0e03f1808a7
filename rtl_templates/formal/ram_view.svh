// Spliced into pcsq_ram before its endmodule: what it holds, and whether a read meets a write.
// Only a small memory is laid out as words, since Yosys would take minutes over a frame buffer.

localparam int WORDS = DEPTH <= 256 && WIDTH <= 256 ? DEPTH : 1;

logic [WORDS*WIDTH-1:0] words;
logic                   collides;

assign collides = LATENCY != 0 && read && write && read_addr == write_addr;
