// A gate of 1,024 bits holds each lane's first frame in a register, for as long as it likes. Those
// lengths are as legal as the lanes' own.

localparam int PRIORITIES = pcsq_pkg::PRIORITIES;

(* peek = "u_gate.u_next_frames.late_rst" *) logic                        dut_late_rst;
(* peek = "u_gate.u_next_frames.full_q" *)   logic [PRIORITIES-1:0]       dut_full;
(* peek = "u_gate.u_next_frames.firsts" *)   logic [PRIORITIES*LEN_W-1:0] dut_firsts;

logic firsts_legal;

always_comb begin
  firsts_legal = 1'b1;
  for (int p = 0; p < PRIORITIES; p++) begin
    if (dut_full[p]) begin
      firsts_legal &= dut_firsts[p*LEN_W+:LEN_W] >= 59 && dut_firsts[p*LEN_W+:LEN_W] < MAX_FRAME;
    end
  end
  if (!rst && !dut_late_rst) lemma_firsts: assert (firsts_legal);
end
