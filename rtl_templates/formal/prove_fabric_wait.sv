// 2T, the wait in the fabric. A time-sensitive frame reaches admission ADMIT_LAG clocks after its
// last beat at H1, and one clock later for each time-sensitive beat that was waiting before it. Best
// effort may be on offer in any clock, and changes nothing.
//
// The crosspoints are cut off: any of them may say in any clock that it has kept a frame.
module pcsq_prove_fabric_wait (input wire logic clk);

  parameter int FEEDERS     = pcsq_pkg::FEEDERS;
  parameter int BACKLOG     = 4;  // the most beats that wait
  parameter int FRAME_BEATS = 2;

  localparam int INDEX_W = pcsq_pkg::INDEX_W;
  localparam int DESC_W  = pcsq_pkg::DESC_W;
  localparam int BEAT_W  = 1 + INDEX_W + pcsq_pkg::PORT_W + DESC_W;
  localparam int SPAN_W  = $clog2(FRAME_BEATS);
  localparam int COUNT_W = $clog2(2 * BACKLOG + FEEDERS * FRAME_BEATS);
  localparam int LATENCY = pcsq_pkg::ADMIT_LAG - 2;  // from H3, where the descriptor comes

  `include "reset.svh"

  logic               valid, ts, last;
  logic [INDEX_W-1:0] index;
  logic [DESC_W-1:0]  descriptor;

  pcsq_fabric u_dut (.clk, .rst, .ready(1'b1), .valid, .ts, .last, .index, .descriptor);

  // Of a descriptor, the last beat's index is free, and one bit that stands for all the others.
  (* anyseq *) logic [FEEDERS-1:0]        any_stored, bits, picks;
  (* anyseq *) logic [FEEDERS*SPAN_W-1:0] last_indices;
  (* anyseq *) logic [BEAT_W:0]           any_best_effort;

  (* force = "u_dut.g_class[1].u_arrival_order.stored" *)      logic [FEEDERS-1:0]        stored;
  (* force = "u_dut.g_class[1].u_arrival_order.descriptors" *) logic [FEEDERS*DESC_W-1:0] descriptors;
  (* force = "u_dut.g_class[0].u_arrival_order.valid" *)       logic                      be_offered;
  (* force = "u_dut.be_beat" *)                                logic [BEAT_W-1:0]         be_beat;

  logic [FEEDERS-1:0] stored_q;
  logic               settled_q;  // the fabric's reset is a clock late

  assign stored                = settled_q && !rst ? any_stored : '0;
  assign {be_offered, be_beat} = any_best_effort;

  for (genvar f = 0; f < FEEDERS; f++) begin : g_feeder
    assign descriptors[f*DESC_W+:DESC_W] =
        {INDEX_W'(last_indices[f*SPAN_W+:SPAN_W]), (DESC_W - INDEX_W)'(bits[f])};
  end

  // The backlog grows by each frame's beats, the lowest port's first, and falls by one in each clock.
  // Any one frame is followed: it waits for the beats before it.
  logic [COUNT_W-1:0] backlog, backlog_q, ahead, ahead_q;
  logic [COUNT_W-1:0] before_last;  // beats before the last of this clock's frames
  logic [SPAN_W:0]    its_frame, its_frame_q, due_frame;
  logic               waiting, waiting_q, is_due;

  always_comb begin
    {backlog, waiting, ahead, its_frame} = {backlog_q, waiting_q, ahead_q, its_frame_q};
    before_last = '0;
    for (int f = 0; f < FEEDERS; f++) begin
      if (stored_q[f] && picks[f] && !waiting) begin
        {waiting, ahead, its_frame} = {1'b1, backlog, last_indices[f*SPAN_W+:SPAN_W], bits[f]};
      end
      if (stored_q[f]) begin
        before_last = backlog;
        backlog     = backlog + last_indices[f*SPAN_W+:SPAN_W] + 1'b1;
      end
    end
  end

  always_ff @(posedge clk) begin
    settled_q   <= !rst;
    stored_q    <= stored;
    backlog_q   <= backlog - (backlog != '0);
    waiting_q   <= waiting && ahead != '0;
    ahead_q     <= ahead - 1'b1;
    its_frame_q <= its_frame;
    if (rst) {backlog_q, waiting_q} <= '0;
  end

  logic is_busy, beats_hold;

  pcsq_formal_past #(.WIDTH(SPAN_W + 3), .CLOCKS(LATENCY)) u_latency (
    .clk, .rst, .in({backlog != '0, waiting && ahead == '0, its_frame}), .out({is_busy, is_due, due_frame})
  );

  pcsq_formal_beat_rules u_beats (
    .clk, .rst, .valid(valid && ts), .last, .index, .descriptor, .holds(beats_hold)
  );

  // For the lemmas. The frames of one clock share a row of the list, which leaves it when the last of
  // them goes on offer. Bit j stands for a row that leaves in j clocks. So whatever the list held, it
  // has gone within the clocks that the induction looks back.
  localparam int ROW_W = $clog2(pcsq_pkg::TS_ORDER_ROWS) + 1;

  (* peek = "u_dut.g_class[1].u_arrival_order.u_rows.write_q" *) logic [ROW_W-1:0] rows_write;
  (* peek = "u_dut.g_class[1].u_arrival_order.u_rows.read_q" *)  logic [ROW_W-1:0] rows_read;
  (* peek = "u_dut.g_class[1].u_arrival_order.u_rows.valid" *)   logic             row_shown;

  logic [BACKLOG:0] leaving_q;
  logic [ROW_W-1:0] rows, rows_behind;

  always_ff @(posedge clk) begin
    leaving_q <= rst ? '0 : leaving_q >> 1 | (BACKLOG + 1)'({stored_q != '0, 1'b0}) << before_last;
  end

  always_comb begin
    rows = '0;
    for (int j = 0; j <= BACKLOG; j++) rows += leaving_q[j];
  end

  assign rows_behind = rows_write - rows_read;

`ifdef MERGES
  (* peek = "u_dut.g_class[1].u_arrival_order.g_choice.u_ports.write_q" *) logic [ROW_W-1:0]   ports_write;
  (* peek = "u_dut.g_class[1].u_arrival_order.g_choice.u_ports.read_q" *)  logic [ROW_W-1:0]   ports_read;
  (* peek = "u_dut.g_class[1].u_arrival_order.g_choice.u_ports.valid" *)   logic               ports_shown;
  (* peek = "u_dut.g_class[1].u_arrival_order.g_choice.waiting_q" *)       logic [FEEDERS-1:0] unserved;

  pcsq_formal_lemma u_ports (
    .rst,
    .holds(ROW_W'(ports_write - ports_read) + ports_shown + 0 == rows_behind + (stored_q != '0) &&
        row_shown == (unserved != '0))
  );
`endif

  always_comb begin
    if (!rst) begin
      backlog_is_bounded: assume (backlog <= BACKLOG);

      frame_waits_only_for_the_backlog: assert (!is_due || (valid && ts && index == '0 &&
          {descriptor[DESC_W-INDEX_W+:SPAN_W], descriptor[0]} == due_frame));
      no_beat_is_made_up: assert ((valid && ts) == is_busy);
      frames_come_whole: assert (beats_hold);

      lemma_rows: assert (rows_behind + row_shown + 0 == rows && backlog_q < BACKLOG);
      lemma_its_place: assert (!waiting_q || ahead_q < backlog_q);

      frame_waits_behind_another: cover (waiting_q && ahead_q != '0);
      frame_arrives_past_best_effort: cover (is_due && be_offered && !last);
      best_effort_is_served: cover (valid && !ts);
    end
  end

endmodule
