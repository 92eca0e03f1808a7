// No held frame starts before its time: its hold after the start of its cycle, and the lag.
//
// The divider turns any hold into whole cycles and an offset, exactly. The calendar, which has a proof
// of its own, then keeps the frame until the cycle in which it is due. This proof takes over from
// there, with any frames, boundaries and stalls. It marks one frame by its length, and works out that
// frame's time by itself. What holds for this frame holds for each.
module pcsq_prove_never_early (input wire logic clk);

  parameter int QUEUES = pcsq_pkg::QUEUES;
  parameter int CELLS  = pcsq_pkg::CELLS;
  parameter int NS_W   = pcsq_pkg::NS_W;
  parameter int HOLD_W = pcsq_pkg::HOLD_W;

  localparam int CYCLE_W    = pcsq_pkg::CYCLE_W;
  localparam int LEN_W      = pcsq_pkg::LEN_W;
  localparam int POSITION_W = pcsq_pkg::POSITION_W;
  localparam int TOTAL_W    = pcsq_pkg::TOTAL_W;
  localparam int SEND_LEAD  = pcsq_pkg::SEND_LEAD;
  localparam int WIDTH      = pcsq_pkg::WIDTH;

  // Clocks after admission's tick: the page's frames are in the total, and the first may be taken.
  localparam int TO_TOTAL = CYCLE_W + 4;
  localparam int TO_TAKE  = CYCLE_W + 16;
  localparam int GATE     = 3;  // from a start to the pins, at least
  localparam int TO_TIMER = SEND_LEAD + pcsq_pkg::PLAYOUT_LAG - GATE - 1;  // the timer's cycle starts

  // The marked frame has this length less 1, and every other a byte fewer.
  localparam logic [LEN_W-1:0] MARKED = 63;

  `include "reset.svh"

  // The divider.
  (* anyseq *) logic [HOLD_W-1:0] hold;
  (* anyseq *) logic [NS_W-1:0]   cycle_ns;

  logic [HOLD_W-1:0]  old_hold, longest;
  logic [NS_W-1:0]    old_ns, rest;
  logic [CYCLE_W-1:0] cycles;

  pcsq_hold_divider u_divider (.clk, .hold, .cycle_ns, .cycles, .offset(rest));

  pcsq_formal_past #(.WIDTH(HOLD_W + NS_W), .CLOCKS(CYCLE_W + 2)) u_divided (
    .clk, .rst, .in({hold, cycle_ns}), .out({old_hold, old_ns})
  );

  assign longest = (HOLD_W'(old_ns) << CYCLE_W) - 1'b1;

  // The time. A boundary may come at any position, as after sync_in or a phase step.
  (* anyseq *) logic wants_tick, slips;

  logic [TO_TIMER-1:0]   ticks_q;  // bit i: admission's tick was i clocks ago
  logic [POSITION_W-1:0] position_q;
  logic                  send_rotate;

  assign send_rotate = ticks_q[SEND_LEAD-1];

  always_ff @(posedge clk) begin
    ticks_q <= rst ? '0 : {ticks_q, wants_tick && ticks_q == '0};
    if (!slips && position_q != '1) position_q <= position_q + 1'b1;
    if (send_rotate || rst) position_q <= '0;
  end

  // The calendar and the store: each page has any number of frames, which are taken in order.
  (* anyseq *)   logic [TOTAL_W-1:0] on_page, place;
  (* anyseq *)   logic [NS_W-1:0]    other_offset;
  (* anyseq *)   logic               wants_mark, wants_take, wants_start;
  (* anyconst *) logic [NS_W-1:0]    marked_offset;

  logic [TOTAL_W-1:0] total_q, page_q;    // frames on all pages, and on the last
  logic [TOTAL_W-1:0] fresh_q, stored_q;  // frames that may not be taken yet, and that may
  logic [TOTAL_W-1:0] before_q;           // of those, the ones ahead of the marked frame
  logic               turns, marks, chosen_q, taken_q, has_room, take, take_marked;

  assign turns       = ticks_q[TO_TOTAL-1];
  assign marks       = turns && wants_mark && !chosen_q && place < on_page;
  assign take        = wants_take && has_room && stored_q != '0;
  assign take_marked = take && chosen_q && !taken_q && before_q == '0;

  always_ff @(posedge clk) begin
    if (turns) {total_q, page_q, fresh_q} <= {total_q + on_page, on_page, on_page};
    if (ticks_q[TO_TAKE-1]) fresh_q <= '0;
    stored_q <= stored_q - take + (ticks_q[TO_TAKE-1] ? fresh_q : '0);
    if (take && before_q != '0) before_q <= before_q - 1'b1;
    if (marks) {chosen_q, before_q} <= {1'b1, stored_q - take + place};
    if (take_marked) taken_q <= 1'b1;
    if (rst) {total_q, page_q, fresh_q, stored_q, before_q, chosen_q, taken_q} <= '0;
  end

  // The lane and the timer. The gate starts a frame whenever it likes, and reads its row.
  logic [LEN_W-1:0] last_byte;
  logic [NS_W-1:0]  offset;
  logic             valid, due, started, ready, start, read_q;

  assign start = ready && wants_start;

  always_ff @(posedge clk) read_q <= start && !rst;

  pcsq_held_lane u_lane (
    .clk, .rst, .has_room, .take, .take_first(take), .in_last_byte(MARKED - !take_marked),
    .in_queue(CYCLE_W'(0)), .in_offset(take_marked ? marked_offset : other_offset), .arrives(1'b0),
    .in_data(WIDTH'(0)), .valid, .offset, .due, .started, .ts_ready(1'b0), .ts_last_byte(LEN_W'(0)),
`ifdef LANE_IS_TOLD_THE_CLASS
    .start, .is_ts(1'b1),
`else
    .may_start(wants_start),
`endif
    .ts_pad_beats(3'd0), .ready, .last_byte, .advance(1'b1), .read(read_q), .other_data(WIDTH'(0))
  );

  pcsq_release_timer u_timer (
    .clk, .rst, .tick(ticks_q[0]), .send_rotate, .position(position_q), .total(total_q), .valid,
    .offset, .due, .start(started), .sent(1'b0)
  );

  // The marked frame's time, at the pins.
  logic begun_q, ended_q;  // the cycle in which it is due
  logic is_due, may_start, could_start_q, leaves;

  assign is_due = ended_q || (begun_q && position_q >= marked_offset);
  assign leaves = start && last_byte == MARKED;

  always_ff @(posedge clk) begin
    if (send_rotate) {ended_q, begun_q} <= {begun_q, chosen_q};
    could_start_q <= may_start;
    if (rst) {ended_q, begun_q} <= '0;
  end

  pcsq_formal_past #(.CLOCKS(pcsq_pkg::PLAYOUT_LAG - GATE)) u_may_start (
    .clk, .rst, .in(is_due), .out(may_start)
  );

  // For the lemmas: the design's own counts, and the frames in its lane, oldest first.
  localparam int ROWS    = pcsq_pkg::HELD_LANE_ROWS;
  localparam int ROW_W   = $clog2(ROWS);
  localparam int FRAME_W = LEN_W + CYCLE_W + NS_W;
  localparam int ENTRY_W = pcsq_pkg::PAD_W + FRAME_W;

  (* peek = "u_timer.started_q" *)           logic [TOTAL_W-1:0]      dut_started;
  (* peek = "u_timer.begun_q" *)             logic [TOTAL_W-1:0]      dut_begun;
  (* peek = "u_timer.ended_q" *)             logic [TOTAL_W-1:0]      dut_ended;
  (* peek = "u_timer.steady_q" *)            logic [POSITION_W-1:0]   dut_position;
  (* peek = "u_lane.level_q" *)              logic [ROW_W:0]          dut_level;
  (* peek = "u_lane.gone_q" *)               logic                    dut_gone;
  (* peek = "u_lane.u_frames.write_q" *)     logic [ROW_W:0]          dut_write;
  (* peek = "u_lane.u_frames.read_q" *)      logic [ROW_W:0]          dut_read;
  (* peek = "u_lane.u_frames.head" *)        logic [ENTRY_W-1:0]      dut_head;
  (* peek = "u_lane.u_frames.u_ram.words" *) logic [ROWS*ENTRY_W-1:0] dut_words;

  logic [TOTAL_W-1:0] mark_q, ahead, in_lane;  // the marked frame's number, and the frames ahead of it
  logic [ROW_W:0]     queued;
  logic [1:0]         taking_q;
  logic               left_q, waits, turning, in_order;

  assign ahead   = mark_q - dut_started;
  assign in_lane = total_q - fresh_q - stored_q - dut_started;
  assign queued  = dut_write - dut_read;
  assign waits   = taken_q && !left_q;
  assign turning = ticks_q >> TO_TOTAL != '0;  // the total has a page that the timer has not begun

  always_ff @(posedge clk) begin
    taking_q <= {taking_q[0], take};
    if (marks) mark_q <= total_q + place;
    if (leaves) left_q <= 1'b1;
    if (rst) {taking_q, left_q} <= '0;
  end

  // Whether a frame with so many ahead of it is the marked one just if it should be.
  function automatic logic is_right(input logic [ENTRY_W-1:0] entry, input logic [TOTAL_W-1:0] at);
    is_right = waits && ahead == at ?
        entry[FRAME_W-1-:LEN_W] == MARKED && entry[NS_W-1:0] == marked_offset :
        entry[FRAME_W-1-:LEN_W] != MARKED;
  endfunction

  always_comb begin
    in_order = !valid || is_right(dut_head, '0);
    for (int i = 0; i < ROWS; i++) begin
      if (i < queued) in_order &= is_right(dut_words[ROW_W'(dut_read + i)*ENTRY_W+:ENTRY_W], valid + i);
    end
  end

  always_comb begin
    if (!rst) begin
      store_holds_the_page: assume (on_page <= CELLS - stored_q);

      hold_is_divided_exactly: assert (old_ns == '0 || (rest < old_ns &&
          HOLD_W'(cycles) * old_ns + rest == (old_hold < longest ? old_hold : longest)));
      never_early: assert (!leaves || may_start);

      lemma_ticks: assert ((ticks_q & (ticks_q - 1'b1)) == '0);
      lemma_store: assert (stored_q <= CELLS && page_q <= CELLS && stored_q + fresh_q <= CELLS &&
          fresh_q == (ticks_q[TO_TAKE-1:TO_TOTAL] != '0 ? page_q : '0));
      lemma_lane: assert (in_lane <= ROWS && dut_level <= ROWS &&
          in_lane == valid + queued + taking_q[0] + taking_q[1] &&
          dut_level == in_lane + read_q + dut_gone);
      lemma_order: assert (in_order);
      lemma_totals: assert (dut_begun == TOTAL_W'(total_q - (turning ? page_q : '0)) &&
          TOTAL_W'(dut_begun - dut_ended) <= CELLS);
      lemma_steps: assert (ended_q <= begun_q && begun_q <= chosen_q && left_q <= taken_q &&
          taken_q <= chosen_q && (begun_q || !chosen_q || ticks_q[SEND_LEAD-1:TO_TOTAL] != '0));
      lemma_place: assert (!chosen_q || left_q || (taken_q ? ahead < in_lane :
          before_q < stored_q + fresh_q && ahead == in_lane + before_q));
      lemma_page: assert (!chosen_q || ended_q ||
          TOTAL_W'(mark_q - (begun_q && ticks_q >> SEND_LEAD == '0 ? dut_ended : dut_begun)) < CELLS);
      lemma_position: assert (!begun_q || ticks_q[SEND_LEAD] || dut_position <= position_q);

      leaves_at_its_time: cover (leaves && !could_start_q && marked_offset != '0);
      leaves_as_its_cycle_starts: cover (leaves && !could_start_q && marked_offset == '0);
      hold_is_cut: cover (old_ns != '0 && old_hold > longest);
    end
  end

endmodule
