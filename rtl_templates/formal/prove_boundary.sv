// While tready is high, a best-effort frame or a probe has left the wire, gap and all, before the
// next cycle_tick. The wire is modelled at the pins: a frame starts when the one before has ended.
module pcsq_prove_boundary (input wire logic clk);

  `include "reset.svh"
  `include "gate_bench.svh"

  parameter int MAX_FRAME = pcsq_pkg::MAX_FRAME;
  parameter int CREDIT    = pcsq_pkg::CREDIT;
  parameter int GUARD     = pcsq_pkg::GUARD;
  parameter int LINE_W    = pcsq_pkg::LINE_W;

  localparam int WIRE_OVERHEAD = 24;
  localparam int SHORTFALL     = CREDIT + 2;   // a cycle may be a clock short; the rest is rounding

  // A clock is shorter than a byte, so the gate is a byte early.
  localparam int SUB_BYTE      = CREDIT == 0;
  localparam int BUSY_W        = LEN_W + 1;
  localparam int INDEX_W       = pcsq_pkg::INDEX_W;
  localparam int CREDIT_W      = pcsq_pkg::CREDIT_W;

  (* anyseq *) logic              rotate, first;
  (* anyseq *) logic [LINE_W-1:0] line_bytes;

  logic reload, cycle_tick;

  assign tready = 1'b1;

  // With no reset it starts in any state, so a run need not wait for a boundary to pass through it.
  pcsq_timeline u_timeline (
    .clk, .rst(1'b0), .rotate, .first, .moved(1'b0), .restart(1'b0), .now_ns(32'd0),
    .wire_reload(reload), .cycle_tick
  );

  pcsq_wire_clock u_wire_clock (.clk, .rst, .reload, .line_bytes, .extra, .room);

  (* peek = "u_wire_clock.u_credit.excess_q" *) logic [CREDIT_W:0] credit_excess;

  pcsq_formal_fraction_rules #(
    .BITS(CREDIT_W), .UP(pcsq_pkg::CREDIT_UP), .DOWN(pcsq_pkg::CREDIT_DOWN)
  ) u_credit (
    .clk, .rst, .carry(extra), .excess(credit_excess)
  );

  // The lanes.
  logic legal, steady;

  pcsq_formal_lane_rules #(.LANES(LANES)) u_lanes (.clk, .rst, .ready, .last_bytes, .start, .legal, .steady);

  // The wire, in bytes from the start of this clock.
  logic [LINE_W-1:0] length, due, due_q;  // until the boundary
  logic [BUSY_W-1:0] busy, busy_q;        // until the wire is free
  logic [BUSY_W-1:0] other, other_q;      // until it is free of frames that are not time-sensitive
  logic [7:0]        passing;             // in this clock
  logic              longer, longer_q, inside_q, begins, is_other;

  pcsq_formal_past #(.CLOCKS(4)) u_longer (.clk, .rst, .in(extra), .out(longer));
  pcsq_formal_past #(.WIDTH(LINE_W), .CLOCKS(6)) u_length (
    .clk, .rst, .in(line_bytes), .out(length)
  );

  assign passing  = 8'(CREDIT) + longer;
  assign begins   = tvalid && !inside_q;
  assign is_other = out_probe || out_lane != pcsq_pkg::PRIORITIES;
  assign due      = cycle_tick ? length : due_q;
  assign busy     = begins ? busy_q + out_last_byte + (1 + WIRE_OVERHEAD) : busy_q;
  assign other    = begins && is_other ? busy : other_q;

  always_ff @(posedge clk) begin
    longer_q <= longer;
    inside_q <= tvalid && !tlast;
    due_q    <= due > passing ? due - passing : '0;
    busy_q   <= busy > passing ? busy - passing : '0;
    other_q  <= other > passing ? other - passing : '0;
    if (rst) {longer_q, inside_q, due_q, busy_q, other_q} <= '0;
  end

  // For the lemmas: the design's own counts, as they were for what is now at the pins.
  (* peek = "u_wire_clock.left_q" *) logic [LINE_W:0]  dut_left;
  (* peek = "u_gate.debt_q" *)       logic [LEN_W:0]   dut_debt;
  (* peek = "u_gate.charge_q" *)     logic             dut_charge;
  (* peek = "u_gate.last_byte1_q" *) logic [LEN_W-1:0] dut_last_byte;

`ifdef NEXT_FRAMES
  `include "next_frames_lemmas.svh"
`endif

  logic [LINE_W-1:0]  room_left;
  logic [BUSY_W:0]    owed, owed_d, paced;
  logic [INDEX_W-1:0] beats_left;
  logic               counting;

  assign owed_d = {dut_debt[LEN_W], dut_debt} +
                  (dut_charge ? dut_last_byte + (1 + WIRE_OVERHEAD + pcsq_pkg::PACE_EXTRA) : 0);

  pcsq_formal_past #(.WIDTH(LINE_W + 1), .CLOCKS(5)) u_room_left (
    .clk, .rst, .in({!dut_left[LINE_W], dut_left[LINE_W-1:0]}), .out({counting, room_left})
  );
  pcsq_formal_past #(.WIDTH(BUSY_W + 1), .CLOCKS(3)) u_owed (.clk, .rst, .in(owed_d), .out(owed));
  pcsq_formal_past #(.WIDTH(INDEX_W), .CLOCKS(2)) u_beats_left (
    .clk, .rst, .in(left), .out(beats_left)
  );

  assign paced = owed + passing + SUB_BYTE;

  always_comb begin
    if (!rst) begin
      lengths_are_legal: assume (legal);
      lanes_are_steady: assume (steady);
      cycle_is_not_cut_short: assume (!cycle_tick || due_q <= SHORTFALL);

      off_the_wire_at_the_boundary: assert (!cycle_tick || other_q == '0);
      off_the_pins_at_the_boundary: assert (!cycle_tick || !(inside_q && is_other));
      nothing_piles_up: assert (!begins || busy_q < passing + SUB_BYTE);

      lemma_room: assert (!counting ||
          (LINE_W + 1)'(room_left) + (GUARD + WIRE_OVERHEAD) <= due + longer_q);
      lemma_pace: assert (busy_q <= paced && paced <= MAX_FRAME + 2 ** 8);
      lemma_fits: assert (other == '0 || other + SHORTFALL <= due);
      lemma_beats: assert (!(tvalid && is_other) || other > beats_left * (WIDTH / 8));

      ends_in_the_last_clocks: cover (other_q != '0 && due_q <= other_q + GUARD + 1 && !cycle_tick);
      starts_with_the_cycle: cover (cycle_tick && begins && is_other);
      probe_is_sent: cover (begins && out_probe);
    end
  end

endmodule
