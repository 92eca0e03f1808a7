// 2T, from the buffer to the pins. Every row of a round that is within its budget is read from the
// round's own queue, and is on the pins between the round's cycle_tick and the next. By then the
// wire is free too. Best effort and probes may do anything meanwhile.
//
// The egress is the real one, with its wiring. Admission's announcements, the buffer's output and
// the best-effort lanes are cut off from it, and take any value that the rules allow.
module pcsq_prove_round_send (input wire logic clk);

  parameter int QUEUES = pcsq_pkg::QUEUES;
  parameter int WIDTH  = pcsq_pkg::WIDTH;
  parameter int CREDIT = pcsq_pkg::CREDIT;
  parameter int GUARD  = pcsq_pkg::GUARD;

  // A cycle has fewer bytes than this: 40 clocks or more, and five minimum frames.
  parameter int CYCLE_BYTES = CREDIT < 12 ? 512 : 2 ** $clog2(40 * CREDIT);

  localparam int LEN_W   = pcsq_pkg::LEN_W;
  localparam int BYTE_W  = pcsq_pkg::BYTE_W;
  localparam int PAD_W   = pcsq_pkg::PAD_W;
  localparam int CYCLE_W = pcsq_pkg::CYCLE_W;
  localparam int MARK_W  = pcsq_pkg::MARK_W;
  localparam int TS      = pcsq_pkg::TS_LANE;
  localparam int HALVES  = MARK_W <= LEN_W;  // a length comes in two rows

  // The wire, in bytes, as in the proof of the boundary.
  localparam int MOST      = CREDIT + (pcsq_pkg::CREDIT_UP != 0);  // in one clock
  localparam int SUB_BYTE  = CREDIT == 0;
  localparam int SHORTFALL = CREDIT + 2;

  // The age of a boundary at each step of its round's way out.
  localparam int READING  = pcsq_pkg::READ_LATENCY + 1;  // clocks from a take to its row
  localparam int ANNOUNCE = 3;
  localparam int TAKE     = 7;
  localparam int ARRIVE   = TAKE + READING;
  localparam int MARKED   = pcsq_pkg::SEND_LEAD - 5;
  localparam int START    = pcsq_pkg::SEND_LEAD - 3;
  localparam int PINS     = pcsq_pkg::SEND_LEAD;

  // The totals of a round, or of what is left of one.
  localparam int BYTES_W = $clog2(CYCLE_BYTES);
  localparam int COUNT_W = BYTES_W + 1 - $clog2(MOST + SUB_BYTE + 1);

  typedef struct packed {
    logic [BYTES_W-1:0] bytes;  // on the wire
    logic [COUNT_W-1:0] rows;
    logic [COUNT_W-1:0] frames;
  } totals_t;

  localparam int TOTALS_W = BYTES_W + 2 * COUNT_W;

  // What any list of frames keeps to, since each frame does: the bus is no slower than the wire.
  function automatic logic is_a_list(input logic [TOTALS_W-1:0] totals);
    logic [BYTES_W-1:0] bytes;
    logic [COUNT_W-1:0] rows, frames;
    {bytes, rows, frames} = totals;
    is_a_list = frames == '0 ? totals == '0 :
        (COUNT_W + 1)'(frames) << HALVES <= rows && (BYTES_W + 1)'(rows) * 8'(MOST + SUB_BYTE) <= bytes;
  endfunction

  // Whether a list is one frame and then another list.
  function automatic logic starts_with(input logic [TOTALS_W-1:0] list, input logic [LEN_W:0] bytes,
                                       input logic [LEN_W-1:0] rows, input logic [TOTALS_W-1:0] tail);
    starts_with = list[TOTALS_W-1-:BYTES_W] == tail[TOTALS_W-1-:BYTES_W] + 24'(bytes) &&
                  list[COUNT_W+:COUNT_W] == tail[COUNT_W+:COUNT_W] + 24'(rows) &&
                  list[0+:COUNT_W] == tail[0+:COUNT_W] + 24'd1 && is_a_list(tail);
  endfunction

  `include "reset.svh"

  // The cycles.
  (* anyseq *) logic                         tick;
  (* anyseq *) logic [CYCLE_W-1:0]           cycle;
  (* anyseq *) logic [pcsq_pkg::EPOCH_W-1:0] epoch;
  (* anyconst *) logic [BYTES_W-1:0]         cycle_bytes;

  logic             on_the_grid, wire_reload, send_rotate, cycle_tick, extra;
  logic [4:0]       age;
  logic [LEN_W-1:0] room;

  pcsq_formal_grid_rules u_grid (
    .clk, .rst, .tick(tick && !rst), .cycle, .epoch, .holds(on_the_grid), .age, .wire_reload,
    .send_rotate, .cycle_tick
  );

  pcsq_wire_clock u_wire_clock (
    .clk, .rst, .reload(wire_reload), .line_bytes(pcsq_pkg::LINE_W'(cycle_bytes)), .extra, .room
  );

  (* peek = "u_wire_clock.u_credit.excess_q" *) logic [pcsq_pkg::CREDIT_W:0] credit_excess;

  pcsq_formal_fraction_rules #(
    .BITS(pcsq_pkg::CREDIT_W), .UP(pcsq_pkg::CREDIT_UP), .DOWN(pcsq_pkg::CREDIT_DOWN)
  ) u_credit (
    .clk, .rst, .carry(extra), .excess(credit_excess)
  );

  (* anyseq *) logic probe_want, probe_reply, probe_bit;

  logic [WIDTH-1:0] tdata;
  logic             tvalid;

  pcsq_egress u_dut (
    .clk, .rst, .admit_tick(tick), .admit_cycle(cycle), .admit_epoch(epoch), .send_rotate, .extra,
    .room, .probe_want, .probe_reply, .probe_data({WIDTH{probe_bit}}), .tdata, .tvalid,
    .tready(1'b1), .budget('0), .queue_frames('0), .rewrite('0), .mac('0), .next_hop_mac('0),
    .in_valid('0), .in_ts('0), .in_last('0), .in_index('0), .in_source('0), .in_descriptor('0),
    .in_data('0)
  );

  // The round that admission announces: any that is within the budget.
  (* anyseq *) logic [TOTALS_W-1:0] any_round;

  (* force = "u_dut.round_valid" *)  logic                        round_valid;
  (* force = "u_dut.round_queue" *)  logic [CYCLE_W-1:0]          round_queue;
  (* force = "u_dut.round_rows" *)   logic [pcsq_pkg::ROWS_W-1:0] round_rows;
  (* force = "u_dut.round_frames" *) logic [pcsq_pkg::ROWS_W-1:0] round_frames;
  (* peek = "u_dut.vacate" *)        logic                        vacate;
  (* peek = "u_dut.vacated" *)       logic [CYCLE_W-1:0]          vacated;

  totals_t            announced, round_q;  // the latest round, which may be empty
  logic [CYCLE_W-1:0] queue_q;
  logic               vacates_in_time, holds_its_queue;

  assign announced    = any_round;
  assign round_valid  = !rst && age == ANNOUNCE && announced.frames != '0;
  assign round_queue  = cycle;
  assign round_rows   = announced.rows;
  assign round_frames = announced.frames;

  always_ff @(posedge clk) begin
    if (age == ANNOUNCE) round_q <= announced;
    if (rst) round_q <= '0;
  end

  pcsq_formal_vacate_rules u_vacate (
    .clk, .rst, .age, .round_valid, .round_queue, .vacate, .vacated, .holds(vacates_in_time),
    .held_q(holds_its_queue), .queue_q
  );

  // Best effort: any row is stored at any time, and its lanes show any frames.
  localparam int STORED_W = 2 + pcsq_pkg::PRIO_W;

  (* anyseq *) logic [STORED_W-1:0] any_stored;
  (* anyseq *) logic [TS-1:0]       be_ready;
  (* anyseq *) logic [TS*LEN_W-1:0] be_last_bytes;
  (* anyseq *) logic [TS*PAD_W-1:0] be_pad_beats;

  (* force = "u_dut.be_append" *)         logic                         append;
  (* force = "u_dut.last" *)              logic                         append_last;
  (* force = "u_dut.prio" *)              logic [pcsq_pkg::PRIO_W-1:0]  append_prio;
  (* peek = "u_dut.u_lanes.ready" *)      logic [TS:0]                  own_ready;
  (* peek = "u_dut.u_lanes.last_bytes" *) logic [(TS+1)*LEN_W-1:0]      own_last_bytes;
  (* peek = "u_dut.u_lanes.pad_beats" *)  logic [(TS+1)*PAD_W-1:0]      own_pad_beats;
  (* force = "u_dut.lane_ready" *)        logic [TS:0]                  ready;
  (* force = "u_dut.last_bytes" *)        logic [(TS+1)*LEN_W-1:0]      last_bytes;
  (* force = "u_dut.pad_beats" *)         logic [(TS+1)*PAD_W-1:0]      pad_beats;
  (* peek = "u_dut.start" *)              logic [TS:0]                  start;

  logic be_legal, be_steady;

  assign {append, append_last, append_prio} = any_stored;

  assign ready      = {own_ready[TS], be_ready};
  assign last_bytes = {own_last_bytes[TS*LEN_W+:LEN_W], be_last_bytes};
  assign pad_beats  = {own_pad_beats[TS*PAD_W+:PAD_W], be_pad_beats};

  pcsq_formal_lane_rules #(.LANES(TS)) u_best_effort (
    .clk, .rst, .ready(be_ready), .last_bytes(be_last_bytes), .start(start[TS-1:0]),
    .legal(be_legal), .steady(be_steady)
  );

  // The round's rows, as they are taken from the buffer.
  (* peek = "u_dut.take" *)       logic                         take;
  (* peek = "u_dut.take_lane" *)  logic [pcsq_pkg::PRIO_W-1:0]  take_lane;
  (* peek = "u_dut.take_chain" *) logic [pcsq_pkg::CHAIN_W-1:0] take_chain;

  logic [COUNT_W-1:0] to_take_q, untaken;  // before and after this clock's take
  logic [CYCLE_W-1:0] taking_queue_q;
  logic [READING-1:0] in_flight_q;
  logic               taken, arrives;

  assign taken   = take && take_lane == TS;
  assign untaken = age == TAKE - 1 ? round_q.rows : to_take_q - taken;
  assign arrives = in_flight_q[READING-1];

  always_ff @(posedge clk) begin
    {to_take_q, in_flight_q} <= rst ? '0 : {untaken, in_flight_q[READING-2:0], taken};
    if (age == TAKE - 1) taking_queue_q <= queue_q;
  end

  // The same rows as they come out of it: any frames at all that add up to the round's totals.
  // One bit of each row stands for its data.
  (* anyseq *) logic [LEN_W-1:0]    any_last_byte;
  (* anyseq *) logic [MARK_W-1:0]   marks;
  (* anyseq *) logic                row_bit;

  (* force = "u_dut.read_row" *) logic [MARK_W+WIDTH-1:0] read_row;

  totals_t          unmarked, unmarked_q, unmarked_d;  // the frames whose marked row is to come
  logic [LEN_W-1:0] its_last_byte, last_byte_q, new_rows;
  logic [LEN_W-1:0] after_mark_q;                      // rows to come of the last frame marked
  logic [LEN_W:0]   new_bytes;
  logic             half_q;                            // half a length has come
  logic             first, marked, new_is_legal, marks_hold;

  assign read_row      = {marks, {WIDTH{row_bit}}};
  assign first         = arrives && after_mark_q == '0 && !half_q;
  assign marked        = HALVES ? arrives && half_q : first;
  assign its_last_byte = half_q ? last_byte_q : any_last_byte;
  assign unmarked      = age == MARKED ? round_q : unmarked_q;

  assign unmarked_d.bytes  = unmarked.bytes - new_bytes;
  assign unmarked_d.rows   = unmarked.rows - new_rows;
  assign unmarked_d.frames = unmarked.frames - 1'b1;

  pcsq_formal_frame_size u_size (
    .last_byte(its_last_byte), .legal(new_is_legal), .rows(new_rows), .bytes(new_bytes)
  );

  pcsq_formal_marks u_marks (
    .index(pcsq_pkg::INDEX_W'(first ? 0 : half_q ? 1 : 2)), .last_byte(its_last_byte), .marks,
    .holds(marks_hold)
  );

  always_ff @(posedge clk) begin
    last_byte_q <= its_last_byte;
    unmarked_q  <= marked ? unmarked_d : unmarked;
    if (arrives) half_q <= HALVES && first;
    if (marked) after_mark_q <= new_rows - (1 + HALVES);
    else if (arrives && !first) after_mark_q <= after_mark_q - 1'b1;
    if (rst) {unmarked_q, half_q, after_mark_q} <= '0;
  end

  // The wire, in bytes from the start of this clock. It is three clocks ahead of the pins.
  (* peek = "u_dut.u_send_gate.start_other" *) logic                                    other_starts;
  (* peek = "u_dut.u_send_gate.head0" *)       logic [pcsq_pkg::PRIO_W+PAD_W+LEN_W:0] starting;  // its length is lowest

  logic [BYTES_W-1:0] due, due_q;  // until the boundary
  logic [LEN_W:0]     busy, busy_q;  // until it is free
  logic [LEN_W:0]     start_bytes;
  logic [7:0]         passing;     // in this clock
  logic               longer_q, starts;

  assign starts      = start[TS] || other_starts;
  assign start_bytes = starting[LEN_W-1:0] + (start[TS] ? 25 : 25 + pcsq_pkg::PACE_EXTRA);
  assign passing     = 8'(CREDIT) + longer_q;
  assign due         = age == START ? cycle_bytes : due_q;
  assign busy        = starts ? busy_q + start_bytes : busy_q;

  always_ff @(posedge clk) begin
    longer_q <= extra;
    due_q    <= due > passing ? due - passing : '0;
    busy_q   <= busy > passing ? busy - passing : '0;
    if (rst) begin  // the gate waits for one clock
      longer_q <= 1'b0;
      busy_q   <= CREDIT + SUB_BYTE;
      due_q    <= CREDIT + SUB_BYTE + SHORTFALL;
    end
  end

  // Any one row, followed from the buffer to the pins. The lanes' memory is cut down to the word
  // that it goes into: every other word reads as anything.
  localparam int LANE_ADDR_W = $clog2(pcsq_pkg::LANES * pcsq_pkg::LANE_ROWS);

  (* anyseq *) logic pick, other_bit;

  (* peek = "u_dut.lane_read" *)                 logic                        lane_read;
  (* peek = "u_dut.lane" *)                      logic [pcsq_pkg::PRIO_W-1:0] lane;
  (* peek = "u_dut.u_lanes.u_rows.write" *)      logic                        ram_write;
  (* peek = "u_dut.u_lanes.u_rows.write_addr" *) logic [LANE_ADDR_W-1:0]      ram_write_addr;
  (* peek = "u_dut.u_lanes.u_rows.write_data" *) logic [WIDTH-1:0]            ram_write_data;
  (* peek = "u_dut.u_lanes.u_rows.read" *)       logic                        ram_read;
  (* peek = "u_dut.u_lanes.u_rows.read_addr" *)  logic [LANE_ADDR_W-1:0]      ram_read_addr;
  (* force = "u_dut.u_lanes.u_rows.read_data" *) logic [WIDTH-1:0]            ram_read_data;

  logic [5:0]             in_lane_q;  // rows in the cycle's lane
  logic [5:0]             ahead_q;    // of those, the ones before this row
  logic [LANE_ADDR_W-1:0] its_addr, its_addr_q;
  logic [1:0]             read_q;     // it left the lane one or two clocks ago
  logic                   early_q;    // its cycle has not begun at the pins
  logic                   row_read, picked, waiting_q, is_read, following, on_the_pins;
  logic                   its_bit_q, word_q, fetched_q, writes_it;

  assign row_read      = lane_read && lane == TS;
  assign following     = waiting_q || read_q != '0;
  assign picked        = pick && arrives && !following;
  assign is_read       = waiting_q && row_read && ahead_q == '0;
  assign on_the_pins   = read_q[1];
  assign its_addr      = picked ? ram_write_addr : its_addr_q;
  assign writes_it     = ram_write && ram_write_addr == its_addr;
  assign ram_read_data = {WIDTH{fetched_q}};

  always_ff @(posedge clk) begin
    in_lane_q  <= in_lane_q + arrives - row_read;
    ahead_q    <= (picked ? in_lane_q : ahead_q) - row_read;
    waiting_q  <= picked || (waiting_q && !is_read);
    read_q     <= {read_q[0], is_read};
    its_addr_q <= its_addr;
    if (picked) {its_bit_q, early_q} <= {row_bit, age >= ARRIVE && age < PINS};
    if (send_rotate) early_q <= 1'b0;
    if (writes_it) word_q <= ram_write_data[0];
    if (ram_read) fetched_q <= ram_read_addr == its_addr && !writes_it ? word_q : other_bit;
    if (rst) {in_lane_q, waiting_q, read_q, early_q} <= '0;
  end

  `include "round_send_lemmas.svh"

  always_comb begin
    if (!rst) begin
      grid: assume (on_the_grid);
      cycle_is_not_cut_short: assume (age > START || due_q <= (START - age) * MOST + SHORTFALL);
      cycle_holds_a_frame: assume (cycle_bytes >= GUARD + 84);
      round_is_within_the_budget: assume (is_a_list(announced) &&
          announced.bytes + GUARD <= cycle_bytes && announced.rows <= pcsq_pkg::TS_ROWS);
      rows_are_marked: assume (!arrives || marks_hold);
      frames_add_up: assume (!marked ||
          (new_is_legal && starts_with(unmarked, new_bytes, new_rows, unmarked_d)));
      lengths_are_legal: assume (be_legal);
      lanes_are_steady: assume (be_steady);

      only_the_round_is_taken: assert (!taken || (to_take_q != '0 && take_chain == taking_queue_q));
      all_the_round_is_taken: assert (age != TAKE - 1 || to_take_q == taken);
      row_is_sent_as_it_was_read: assert (!on_the_pins || (tvalid && tdata[0] == its_bit_q));
      row_is_not_early: assert (!on_the_pins || !early_q);
      row_is_not_late: assert (!send_rotate || !following || early_q || on_the_pins);
      wire_is_free_at_the_boundary: assert (age != START || busy_q == '0);
      queue_is_vacated_in_time: assert (vacates_in_time);

      row_leaves_with_the_tick: cover (on_the_pins && cycle_tick);
      round_fills_its_budget: cover (start[TS] && current.frames == 1 && round_q.bytes + GUARD == cycle_bytes);
      best_effort_follows_the_round: cover (start[0] && is_ts_q);
      round_is_sent_past_the_next_tick: cover (on_the_pins && age == 2);
    end
  end

endmodule
