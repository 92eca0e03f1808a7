// Why the claims of prove_round_fill.sv hold: the design's tables and flags say what the proof's do.

localparam int FILL_W = BUDGET_W + ROWS_W;

(* peek = "u_dut.ts_free" *)                                 logic [ROWS_W-1:0]          dut_free;
(* peek = "u_dut.u_cycle_queues.g_choice[0].u_fill.words" *) logic [QUEUES*FILL_W-1:0]   dut_own_fills;
(* peek = "u_dut.u_cycle_queues.g_choice[1].u_fill.words" *) logic [QUEUES*FILL_W-1:0]   dut_next_fills;
(* peek = "u_dut.u_cycle_queues.u_rows.words" *)             logic [QUEUES*ROWS_W-1:0]   dut_rows;
(* peek = "u_dut.u_cycle_queues.u_round.words" *)            logic [QUEUES*2*ROWS_W-1:0] dut_rounds;

logic fills_agree, rounds_agree, was_vacated;

pcsq_formal_past #(.CLOCKS(2)) u_was_vacated (.clk, .rst, .in(vacate), .out(was_vacated));

// The fills are written at F3, and the rounds at F4.
always_comb begin
  {fills_agree, rounds_agree} = '1;
  for (int q = 0; q < QUEUES; q++) begin
    if (watched == q && frames != '0) begin
      fills_agree = dut_own_fills[q*FILL_W+:FILL_W] == {bytes[BUDGET_W-1:0], frames[ROWS_W-1:0]} &&
          dut_next_fills[q*FILL_W+:FILL_W] == {bytes[BUDGET_W-1:0], frames[ROWS_W-1:0]};
    end
    if (watched == q && frames_q != '0) begin
      rounds_agree = dut_rows[q*ROWS_W+:ROWS_W] == rows_q &&
          dut_rounds[q*2*ROWS_W+:2*ROWS_W] == {rows_q[ROWS_W-1:0], frames_q[ROWS_W-1:0]};
    end
  end
end

always_comb begin
  if (!rst) begin
    lemma_fills: assert (fills_agree);
    lemma_rounds: assert (rounds_agree);
    lemma_open: assert (dut_open[watched] == (frames != '0) && (frames != '0 || {bytes, rows} == '0));
    lemma_closed: assert (!dut_closed[watched] || overbooked);
    lemma_held: assert (dut_held[watched] == (round_valid ? round_queue == watched : is_held && held_queue == watched));
    lemma_held_queue: assert (!is_held || age <= 1 || (running && age > 3 && held_queue == cycle));
    lemma_used: assert (frames <= rows && rows <= used && used <= pcsq_pkg::TS_ROWS &&
        dut_free == (ROWS_W + 1)'(pcsq_pkg::TS_ROWS) - used);
  end
end
