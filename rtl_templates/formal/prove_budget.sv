// The wire time of a queue's round never passes the budget, nor its frames the frame limit. Both
// are registers: each frame is held to the values in force when it is judged.
module pcsq_prove_budget (input wire logic clk);

  `include "admission_bench.svh"

  localparam int ROWS_W = pcsq_pkg::ROWS_W;
  localparam int FILL_W = BUDGET_W + ROWS_W;

  // Ethernet's own figures, so that the package is checked too.
  localparam int MIN_FRAME = 60, WIRE_OVERHEAD = 24;

  (* peek = "u_dut.u_cycle_queues.g_choice[0].u_fill.words" *)
  logic [QUEUES*FILL_W-1:0] dut_own_fills;
  (* peek = "u_dut.u_cycle_queues.g_choice[1].u_fill.words" *)
  logic [QUEUES*FILL_W-1:0] dut_next_fills;

  logic [BUDGET_W-1:0] budget4;
  logic [15:0]         queue_frames4;
  logic [BUDGET_W:0]   cost, bytes, bytes_q;  // of the watched queue's next round
  logic [ROWS_W:0]     frames, frames_q;
  logic                table_agrees;

  pcsq_formal_past #(.WIDTH(BUDGET_W + 16), .CLOCKS(2)) u_limits (
    .clk, .rst, .in({budget, queue_frames}), .out({budget4, queue_frames4})
  );

  assign cost   = last_byte4 < MIN_FRAME ? MIN_FRAME + WIRE_OVERHEAD :
      last_byte4 + (1 + WIRE_OVERHEAD);
  assign bytes  = starts ? '0 : joins ? bytes_q + cost : bytes_q;
  assign frames = starts ? '0 : joins ? frames_q + 1'b1 : frames_q;

  always_ff @(posedge clk) {bytes_q, frames_q} <= rst ? '0 : {bytes, frames};

  always_comb begin
    table_agrees = !bytes[BUDGET_W] && !frames[ROWS_W];
    for (int q = 0; q < QUEUES; q++) begin
      if (watched == q && dut_open[q]) begin
        table_agrees &= dut_own_fills[q*FILL_W+:FILL_W] ==
            {bytes[BUDGET_W-1:0], frames[ROWS_W-1:0]};
        table_agrees &= dut_next_fills[q*FILL_W+:FILL_W] ==
            {bytes[BUDGET_W-1:0], frames[ROWS_W-1:0]};
      end
    end
  end

  always_comb begin
    if (!rst) begin
      within_the_budget: assert (!joins || bytes <= budget4);
      within_the_frame_limit: assert (!joins || queue_frames4 == '0 || frames <= queue_frames4);

      lemma_table: assert (table_agrees);
      lemma_empty: assert (dut_open[watched] || {bytes, frames} == '0);

      filled_to_the_byte: cover (joins && frames == 2 && bytes == budget4);
      filled_to_the_frame: cover (joins && frames == 2 && frames == queue_frames4);
      round_starts: cover (starts && bytes_q != '0);
    end
  end

endmodule
