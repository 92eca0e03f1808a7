// Why the claims of prove_round_send.sv hold. The argument has four parts:
//
//   pace     while a round lasts the wire never idles, so what is left of it fits the cycle
//   supply   the buffer is read far enough ahead that the next frame is always ready
//   order    the lane's list of frames is the part of the round between those two
//   tracker  the round tracker counts the same frames at the pins

localparam int DEPTH   = pcsq_pkg::TS_LANE_ROWS;
localparam int SLOT_W  = $clog2(DEPTH);
localparam int ENTRY_W = PAD_W + LEN_W;
localparam int ROWS_W  = pcsq_pkg::ROWS_W;

// The gate. Between MARKED and START the new round is waiting there, and the old one has started
// its last frame.
(* peek = "u_dut.sending" *)                  logic                         sending;
(* peek = "u_dut.left" *)                     logic [pcsq_pkg::INDEX_W-1:0] dut_beats_left;
(* peek = "u_dut.u_send_gate.debt_q" *)       logic [LEN_W:0]               dut_debt;
(* peek = "u_dut.u_send_gate.charge_q" *)     logic                         dut_charge;
(* peek = "u_dut.u_send_gate.last_byte1_q" *) logic [LEN_W-1:0]             dut_last_byte;
(* peek = "u_dut.u_send_gate.pad1_q" *)       logic [PAD_W-1:0]             dut_pad;
(* peek = "u_dut.u_send_gate.valid1_q" *)     logic                         dut_beat;
(* peek = "u_dut.u_send_gate.more1_q" *)      logic                         dut_more;
(* peek = "u_wire_clock.left_q" *)            logic [pcsq_pkg::LINE_W:0]    dut_left;

// The size of a frame as the lane shows it.
function automatic logic [LEN_W:0] bytes_of(input logic [ENTRY_W-1:0] entry);
  bytes_of = entry[LEN_W-1:0] + 25;
endfunction

function automatic logic [LEN_W-1:0] rows_of(input logic [ENTRY_W-1:0] entry);
  rows_of = (entry[LEN_W-1:0] >> BYTE_W) + 1'b1 - entry[LEN_W+:PAD_W];
endfunction

totals_t                      unstarted_q, current;  // the second leaves out a round that waits
logic [ENTRY_W-1:0]           shown;
logic [pcsq_pkg::INDEX_W-1:0] beats_q, reads_q;      // of the frame at G1, this clock's included
logic                         is_ts_q, in_frame, round_waits;

assign shown       = {pad_beats[TS*PAD_W+:PAD_W], last_bytes[TS*LEN_W+:LEN_W]};
assign in_frame    = is_ts_q && beats_q != '0;
assign round_waits = age > MARKED && age <= START;
assign current     = round_waits ? '0 : unstarted_q;

always_ff @(posedge clk) begin
  if (beats_q != '0) beats_q <= beats_q - 1'b1;
  if (reads_q != '0) reads_q <= reads_q - 1'b1;
  if (starts) {is_ts_q, beats_q} <= {start[TS], starting[LEN_W-1:BYTE_W] + 1'b1};
  if (start[TS]) begin
    reads_q            <= rows_of(shown);
    unstarted_q.bytes  <= unstarted_q.bytes - bytes_of(shown);
    unstarted_q.rows   <= unstarted_q.rows - rows_of(shown);
    unstarted_q.frames <= unstarted_q.frames - 1'b1;
  end
  if (age == MARKED) unstarted_q <= round_q;
  if (rst) {unstarted_q, beats_q, reads_q, is_ts_q} <= '0;
end

logic [pcsq_pkg::LINE_W-1:0] room_left;
logic [LEN_W+1:0]            paced;
logic [COUNT_W:0]            unread;  // rows of the round at the gate
logic                        counting, was_longer;

pcsq_formal_past #(.WIDTH(pcsq_pkg::LINE_W + 2), .CLOCKS(2)) u_room_left (
  .clk, .rst, .in({extra, !dut_left[pcsq_pkg::LINE_W], dut_left[pcsq_pkg::LINE_W-1:0]}),
  .out({was_longer, counting, room_left})
);

assign unread = reads_q + current.rows;
assign paced  = {dut_debt[LEN_W], dut_debt} + passing + SUB_BYTE +
                (dut_charge ? dut_last_byte + (25 + pcsq_pkg::PACE_EXTRA) : 0);

always_comb begin
  if (!rst) begin
    lemma_round: assert (is_a_list(round_q) && round_q.rows <= pcsq_pkg::TS_ROWS &&
        round_q.bytes + GUARD <= cycle_bytes && is_a_list(unstarted_q) && is_a_list(unmarked_q));
    lemma_waiting_round: assert (!round_waits || unstarted_q == round_q);
    lemma_room: assert (!counting || room_left + (GUARD + 24) <= due + was_longer);
    lemma_length: assert (!other_starts || starting[LEN_W-1:0] >= 59);
    lemma_debt: assert (paced == busy_q && busy_q < pcsq_pkg::MAX_FRAME + 2 ** 8);
    lemma_frame_fits: assert (busy_q == '0 || busy_q + SHORTFALL <= due_q);
    lemma_round_fits: assert (current == '0 || busy_q + current.bytes + GUARD <= due_q);
    lemma_beats: assert (dut_more == (beats_q > 1) && (beats_q == '0 ||
        (dut_beats_left == beats_q - 1'b1 && dut_beats_left * 16'(MOST + SUB_BYTE) <= busy_q)));
    lemma_lane: assert (in_frame == (sending && lane == TS) && dut_beat == (beats_q != '0) &&
        (!dut_beat || is_ts_q == (lane == TS)));
    lemma_reads: assert (row_read == (reads_q != '0) &&
        reads_q <= (in_frame ? beats_q : '0) &&
        (reads_q == '0 ? !in_frame || (WIDTH < 512 && beats_q <= dut_pad) :
                         beats_q - reads_q == (WIDTH < 512 ? dut_pad : '0)));
    lemma_unread: assert (age == '0 || age > START || unread <= START + 1 - age);
  end
end

`ifdef NEXT_FRAMES
(* peek = "u_dut.u_send_gate.u_next_frames.full_q" *) logic [TS-1:0]       dut_has_first;
(* peek = "u_dut.u_send_gate.u_next_frames.firsts" *) logic [TS*LEN_W-1:0] dut_firsts;
(* peek = "u_dut.u_send_gate.u_next_frames.long_q" *) logic [TS-1:0]       dut_long;

// A gate of 1,024 bits keeps each best-effort lane's first frame, whose length is as legal as the lane's.
logic          firsts_legal;
logic [TS-1:0] long_firsts;

for (genvar p = 0; p < TS; p++) begin : g_first
  assign long_firsts[p] = dut_firsts[p*LEN_W+:LEN_W] >> BYTE_W != '0;
end

pcsq_formal_lane_rules #(.LANES(TS)) u_firsts (
  .clk, .rst, .ready(dut_has_first), .last_bytes(dut_firsts), .start('0), .legal(firsts_legal)
);

pcsq_formal_lemma u_firsts_legal (.rst, .holds(firsts_legal));
pcsq_formal_lemma u_long_flags (.rst, .holds(((dut_long ^ long_firsts) & dut_has_first) == '0));
`endif

// The prefetcher. It grants the read port a clock before the take, and hears of a read a clock late.
localparam int LEVEL_W = $clog2(pcsq_pkg::LANE_ROWS) + 1;

(* peek = "u_dut.u_prefetch.u_rounds.write_q" *)  logic [CYCLE_W:0]   rounds_write;
(* peek = "u_dut.u_prefetch.u_rounds.read_q" *)   logic [CYCLE_W:0]   rounds_read;
(* peek = "u_dut.u_prefetch.u_rounds.valid" *)    logic               rounds_valid;
(* peek = "u_dut.u_prefetch.reading_q" *)         logic               dut_reading;
(* peek = "u_dut.u_prefetch.queue_q" *)           logic [CYCLE_W-1:0] dut_queue;
(* peek = "u_dut.u_prefetch.left_q" *)            logic [ROWS_W-1:0]  dut_untaken;
(* peek = "u_dut.u_prefetch.one_left_q" *)        logic               dut_one_left;
(* peek = "u_dut.u_prefetch.nearly_read" *)       logic               dut_nearly_read;
(* peek = "u_dut.u_prefetch.g_lane[7].free_q" *)  logic [SLOT_W:0]    dut_free;
(* peek = "u_dut.u_prefetch.full_q" *)            logic [TS:0]        dut_full;
(* peek = "u_dut.u_arrives.stages_q" *)           logic [READING-1:0]     dut_in_flight;
(* peek = "u_dut.u_arrives_lane.stages_q" *)      logic [READING*3-4:0]   dut_flight_lanes;

// Stage j is the take of j clocks ago, so the last one has the rows that have yet to reach the lane.
wire  [COUNT_W-1:0] to_take[0:READING];
wire  [5:0]         stock[0:READING];  // rows taken before then that the gate has not read
logic [COUNT_W-1:0] to_come;
logic [5:0]         level;             // the same, this clock's take included
logic               was_read, round_loaded, round_arriving;

assign to_take[0]     = to_take_q;
assign stock[READING] = in_lane_q;
assign to_come        = to_take[READING];
assign level          = stock[0] + taken;

for (genvar j = 0; j <= READING; j++) begin : g_ago
  logic [4:0] head_start;  // takes since the round's first

  assign head_start = age - 5'(TAKE + j);

  // A round's first rows are taken in every clock. After that the lane never has fewer.
  pcsq_formal_lemma u_stocked (
    .rst,
    .holds(age >= TAKE + j && age <= START ?
        to_take[j] == (round_q.rows > head_start ? round_q.rows - head_start : '0) :
        to_take[j] == '0 || stock[j] >= 6'(START + 1 - TAKE - j))
  );

  if (j < READING) begin : g_flight
    logic same_lane;

    pcsq_formal_past #(.WIDTH(COUNT_W)) u_older (.clk, .rst, .in(to_take[j]), .out(to_take[j+1]));

    assign stock[j] = stock[j+1] + in_flight_q[j];

    if (j < READING - 1) assign same_lane = dut_flight_lanes[3*j+:3] == TS;
    else assign same_lane = in_flight_q[j];  // the lanes hold the last stage

    pcsq_formal_lemma u_counted (
      .rst,
      .holds(in_flight_q[j] == (dut_in_flight[j] && same_lane) &&
          to_take[j+1] == (age == TAKE + j ? '0 : to_take[j]) + (COUNT_W + 1)'(in_flight_q[j]))
    );
  end
end

pcsq_formal_past u_was_read (.clk, .rst, .in(row_read), .out(was_read));

assign round_loaded   = round_q != '0 && (age >= TAKE - 1 || age <= ANNOUNCE);
assign round_arriving = age >= ARRIVE && age <= MARKED;

always_comb begin
  if (!rst) begin
    lemma_no_round_queues: assert (rounds_write == rounds_read + (age == ANNOUNCE + 1 && round_q != '0) &&
        rounds_valid == (age == ANNOUNCE + 2 && round_q != '0));
    lemma_untaken: assert (dut_reading == (untaken != '0) &&
        (!(dut_reading || round_loaded) || (dut_untaken == untaken && dut_one_left == (untaken == 1) &&
            dut_nearly_read == (untaken < pcsq_pkg::ENDING_ROWS))) &&
        (!dut_reading || dut_queue == (age == TAKE - 1 ? queue_q : taking_queue_q)));
    lemma_level: assert (in_lane_q <= DEPTH && level <= DEPTH && dut_free + level + was_read == DEPTH &&
        dut_full[TS] == (level == DEPTH));
    lemma_rows_add_up: assert (in_lane_q + to_come + 24'd0 ==
        reads_q + unstarted_q.rows + (round_arriving ? round_q.rows : '0));
    lemma_rows_to_come: assert (to_come + half_q + 24'd0 ==
        after_mark_q + (round_arriving ? round_q.rows : unmarked_q.rows));
    lemma_between_rounds: assert (!round_arriving || {unmarked_q, after_mark_q} == '0);
    lemma_half: assert (!half_q || (HALVES && after_mark_q == '0));
  end
end

// The lane's list of frames. Beside each entry goes what is left of the round after that frame.
(* peek = "u_dut.u_lanes.g_lane[7].u_frames.write_q" *)     logic [SLOT_W:0]          list_write;
(* peek = "u_dut.u_lanes.g_lane[7].u_frames.read_q" *)      logic [SLOT_W:0]          list_read;
(* peek = "u_dut.u_lanes.g_lane[7].u_frames.u_ram.words" *) logic [DEPTH*ENTRY_W-1:0] entries;
(* peek = "u_dut.u_lanes.g_lane[7].write_q" *)              logic [LEVEL_W-2:0]       dut_write_row;
(* peek = "u_dut.u_lanes.g_lane[7].read_q" *)               logic [LEVEL_W-2:0]       dut_read_row;

wire  [TOTALS_W-1:0] tails[0:DEPTH-1];
logic [SLOT_W:0]     front, listed;
logic [LEVEL_W-2:0]  oldest_row;

assign front      = list_read - ready[TS];
assign listed     = list_write - front;
assign oldest_row = dut_read_row + was_read;

for (genvar s = 0; s < DEPTH; s++) begin : g_slot
  logic [TOTALS_W-1:0] tail_q, from_here;
  logic [ENTRY_W-1:0]  entry;
  logic [SLOT_W-1:0]   place;
  logic                is_legal, is_linked, has_its_rows;

  always_ff @(posedge clk) if (marked && list_write[SLOT_W-1:0] == s) tail_q <= unmarked_d;

  assign tails[s]  = tail_q;
  assign entry     = entries[s*ENTRY_W+:ENTRY_W];
  assign place     = SLOT_W'(s - front);
  assign from_here = place == '0 ? unstarted_q : tails[(s+DEPTH-1)%DEPTH];

  assign is_legal = entry[LEN_W-1:0] >= 59 && entry[LEN_W-1:0] < pcsq_pkg::MAX_FRAME &&
      entry[LEN_W+:PAD_W] <= 59 >> BYTE_W && (place != '0 || !ready[TS] || shown == entry);
  assign is_linked = starts_with(from_here, bytes_of(entry), rows_of(entry), tail_q) &&
      (place + 1 != listed || tail_q == unmarked_q);

  // Each listed frame has a row in the lane, so the list cannot overflow.
  assign has_its_rows = from_here[COUNT_W+:COUNT_W] + place + 24'd0 >= to_come + listed;

  pcsq_formal_lemma u_entry (.rst, .holds(place >= listed || (is_legal && is_linked && has_its_rows)));
end

`ifdef HALF_LENGTHS
(* peek = "u_dut.u_lanes.g_halves.u_lower.words" *) logic [(TS+1)*(MARK_W-1)-1:0] dut_lower;

pcsq_formal_lemma u_lower_half (
  .rst, .holds(!half_q || dut_lower[TS*(MARK_W-1)+:MARK_W-1] == last_byte_q[MARK_W-2:0])
);
`endif

always_comb begin
  if (!rst) begin
    lemma_list: assert (listed <= DEPTH && listed >= ready[TS] && (listed != '0 || unstarted_q == unmarked_q));
    lemma_next_frame_is_ready: assert (ready[TS] ? age != START - 1 :
        unstarted_q == '0 || age == START - 1 || reads_q > 1);
    lemma_ring: assert (dut_write_row == (LEVEL_W - 1)'(oldest_row + in_lane_q));
    lemma_its_place: assert (!waiting_q || (read_q == '0 && ahead_q < in_lane_q && word_q == its_bit_q &&
        its_addr_q == {3'(TS), (LEVEL_W - 1)'(oldest_row + ahead_q)}));
    lemma_its_round: assert ((!early_q || (age > ARRIVE && age < PINS)) &&
        (!waiting_q || age > START || (ahead_q >= unread) == early_q));
  end
end

// The round tracker. It has the round at the pins, and from its announcement the next one.
localparam int ROUND_W = 1 + CYCLE_W + ROWS_W;

(* peek = "u_dut.u_round_tracker.u_rounds.write_q" *)     logic [CYCLE_W:0]              tracked_write;
(* peek = "u_dut.u_round_tracker.u_rounds.read_q" *)      logic [CYCLE_W:0]              tracked_read;
(* peek = "u_dut.u_round_tracker.u_rounds.valid" *)       logic                          tracked_valid;
(* peek = "u_dut.u_round_tracker.u_rounds.head" *)        logic [ROUND_W-1:0]            tracked_head;
(* peek = "u_dut.u_round_tracker.u_rounds.u_ram.words" *) logic [2**CYCLE_W*ROUND_W-1:0] tracked;
(* peek = "u_dut.u_round_tracker.rounds_q" *)             logic [CYCLE_W:0]              dut_rounds;
(* peek = "u_dut.u_round_tracker.after_q" *)              logic [ROWS_W-1:0]             dut_after;
(* peek = "u_dut.u_round_tracker.first_q" *)              logic                          dut_first;
(* peek = "u_dut.u_round_tracker.reached_q" *)            logic                          dut_reached;
(* peek = "u_dut.u_round_tracker.freed_q" *)              logic                          dut_freed;

logic [ROUND_W-1:0] newest, at_gate_q, at_pins, second;
logic [COUNT_W-1:0] ended_q, sent;  // the round's frames that have left G1, and the pins
logic [CYCLE_W:0]   behind_head;
logic               gate_open, pins_open, pending;

assign newest      = {round_q.frames == 1, queue_q, ROWS_W'(round_q.frames)};
assign gate_open   = in_frame || current != '0;
assign pending     = round_q != '0 && age > ANNOUNCE && age < PINS;
assign behind_head = tracked_write - tracked_read;

always_comb begin
  second = '0;
  for (int i = 0; i < 2 ** CYCLE_W; i++) begin
    if (tracked_read[CYCLE_W-1:0] == i) second = tracked[i*ROUND_W+:ROUND_W];
  end
end

always_ff @(posedge clk) begin
  if (age == START) at_gate_q <= newest;
  if (in_frame && beats_q == 1) ended_q <= current == '0 ? '0 : ended_q + 1'b1;
  if (rst) ended_q <= '0;
end

pcsq_formal_past #(.WIDTH(1 + ROUND_W + COUNT_W), .CLOCKS(2)) u_at_pins (
  .clk, .rst, .in({gate_open, at_gate_q, ended_q}), .out({pins_open, at_pins, sent})
);

always_comb begin
  if (!rst) begin
    lemma_frames_add_up: assert (gate_open ?
        ended_q + in_frame + current.frames + 24'd0 == at_gate_q[ROWS_W-1:0] &&
        at_gate_q[ROUND_W-1] == (at_gate_q[ROWS_W-1:0] == 1) : ended_q == '0);
    lemma_frames_are_few: assert (!gate_open || at_gate_q[ROWS_W-1:0] < 2 ** COUNT_W);
    lemma_gate_has_the_newest: assert (!gate_open || (age > ANNOUNCE && age <= START) ||
        (at_gate_q == newest && round_q != '0));
    lemma_tracked: assert (dut_rounds == pins_open + 2'(pending) && behind_head + tracked_valid == dut_rounds &&
        tracked_valid == (pins_open || (pending && age != ANNOUNCE + 1)) && behind_head <= 1 &&
        (!tracked_valid || tracked_head == (pins_open ? at_pins : newest)) &&
        (behind_head == '0 || second == newest));
    lemma_sent: assert (dut_after == sent + 2 && dut_first == (sent == '0) &&
        (dut_first || dut_reached == (sent + 1 == at_pins[ROWS_W-1:0])));
    lemma_freed: assert (dut_freed == (pins_open && age > 1 && age < PINS));
    lemma_queue_is_held: assert (holds_its_queue == (pending || (pins_open && !dut_freed)));
  end
end
