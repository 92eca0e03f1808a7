// 2T, from admission to the buffer. A frame that comes before its cycle, and fits the budget, joins
// that cycle's queue with all its rows. When the cycle starts, the totals that are announced are
// exactly those of the frames that joined. Any other frames may come, in any number.
module pcsq_prove_round_fill (input wire logic clk);

  `include "admission_bench.svh"

  localparam int WIDTH   = pcsq_pkg::WIDTH;
  localparam int INDEX_W = pcsq_pkg::INDEX_W;
  localparam int ROWS_W  = pcsq_pkg::ROWS_W;
  localparam int MARK_W  = pcsq_pkg::MARK_W;

  // What the proofs before and after this one claim.
  logic               on_the_grid, running, beats_hold, vacates_in_time, is_held;
  logic [4:0]         age;
  logic [CYCLE_W-1:0] held_queue;

  // Admission needs no long cycles, and short ones keep the runs to its covers short.
  pcsq_formal_grid_rules #(.APART(5)) u_grid (
    .clk, .rst, .tick(tick && !rst), .cycle, .epoch, .holds(on_the_grid), .running, .age
  );

  pcsq_formal_beat_rules u_beats (
    .clk, .rst, .valid(in_valid && in_ts), .last(in_last), .index(in_index),
    .descriptor(in_descriptor), .holds(beats_hold)
  );

  pcsq_formal_vacate_rules u_vacate (
    .clk, .rst, .age, .round_valid, .round_queue, .vacate, .vacated, .holds(vacates_in_time),
    .held_q(is_held), .queue_q(held_queue)
  );

  (* anyconst *) logic [BUDGET_W-1:0] the_budget;
  (* anyconst *) logic [15:0]         frame_limit;

  // The beat at F4, and its frame.
  logic [INDEX_W-1:0] index4;
  logic [LEN_W-1:0]   its_rows;
  logic [LEN_W:0]     its_bytes;
  logic [EPOCH_W:0]   sum;
  logic [CYCLE_W-1:0] own, next;
  logic               beat4, first4, is_legal, is_aimed, spills;

  pcsq_formal_past #(.WIDTH(1 + INDEX_W), .CLOCKS(3)) u_beat (
    .clk, .rst, .in({in_valid && in_ts, in_index}), .out({beat4, index4})
  );

  pcsq_formal_frame_size u_size (.last_byte(last_byte4), .rows(its_rows), .bytes(its_bytes));
  pcsq_formal_frame_size u_legal (.last_byte, .legal(is_legal));

  // A frame is aimed at the watched queue if it is due there. It spills there if it is due a cycle
  // before, and was not taken.
  assign first4   = beat4 && index4 == '0;
  assign sum      = {1'b0, ahead4} + cycle4;
  assign own      = CYCLE_W'(sum < QUEUES ? sum : sum - QUEUES);
  assign next     = own == QUEUES - 1 ? '0 : own + 1'b1;
  assign is_aimed = first4 && ahead4 != '0 && ahead4 < QUEUES && own == watched;
  assign spills   = first4 && ahead4 < QUEUES - 1 && next == watched && !(enqueued && chain == own);

  // The watched queue's next round. It is overbooked once a frame for it did not fit.
  logic [BUDGET_W:0] bytes, bytes_q;
  logic [ROWS_W:0]   rows, rows_q, frames, frames_q;
  logic [ROWS_W:0]   used, used_q, was_used_q;  // rows of all queues that have not been read
  logic              overbooked, overbooked_q, fits, has_room;

  assign fits       = bytes_q + its_bytes <= the_budget && (frame_limit == '0 || frames_q < frame_limit);
  assign has_room   = was_used_q + its_rows <= pcsq_pkg::TS_ROWS;
  assign overbooked = !starts && (overbooked_q || ((is_aimed || spills) && !fits));
  assign bytes      = starts ? '0 : joins ? bytes_q + its_bytes : bytes_q;
  assign rows       = starts ? '0 : joins ? rows_q + its_rows : rows_q;
  assign frames     = starts ? '0 : frames_q + joins;
  assign used       = enqueued ? used_q + its_rows : used_q;

  always_ff @(posedge clk) begin
    {bytes_q, rows_q, frames_q, overbooked_q} <= rst ? '0 : {bytes, rows, frames, overbooked};
    {used_q, was_used_q}                      <= rst ? '0 : {used - ts_freed, used};
  end

  // The row, at F5.
  (* anyseq *) logic [WIDTH-1:0] data;

  logic [MARK_W+WIDTH-1:0]      row;
  logic [pcsq_pkg::CHAIN_W-1:0] chain5;
  logic [INDEX_W-1:0]           index5;
  logic [LEN_W-1:0]             last_byte5;
  logic [1:0]                   restamp4, restamp5;  // 1 + the frame's VLAN tags, or 0
  logic                         write5, marks_hold, stamp_holds;

  pcsq_row_writer u_row_writer (
    .clk, .rewrite(1'b0), .mac(48'd0), .next_hop_mac(48'd0), .ts, .last, .index,
    .last_byte(its_last_byte), .queue, .restamp, .local_sid(1'b0), .data, .row
  );

  pcsq_formal_past #(.WIDTH(2), .CLOCKS(3)) u_restamp (.clk, .rst, .in(edits[2:1]), .out(restamp4));

  pcsq_formal_past #(.WIDTH(3 + pcsq_pkg::CHAIN_W + INDEX_W + LEN_W)) u_row (
    .clk, .rst, .in({write && ts, restamp4, chain, index4, last_byte4}),
    .out({write5, restamp5, chain5, index5, last_byte5})
  );

  pcsq_formal_marks u_marks (
    .index(index5), .last_byte(last_byte5), .marks(row[WIDTH+:MARK_W]), .holds(marks_hold)
  );

  // The stamp is bytes 10 and 11 of the IPv6 destination, which starts at byte 38 of an untagged frame.
  always_comb begin
    stamp_holds = 1'b1;
    for (int tags = 0; tags < 3; tags++) begin
      if (restamp5 == tags + 1 && index5 == (48 + 4 * tags) / (WIDTH / 8)) begin
        stamp_holds = row[8*(48+4*tags)%WIDTH+:16] == {8'(chain5) + 8'd1, 8'd0};
      end
    end
  end

  `include "round_fill_lemmas.svh"

  always_comb begin
    if (!rst) begin
      grid: assume (on_the_grid && (running || !in_valid));
      frames_come_whole: assume (beats_hold);
      queue_is_vacated_in_time: assume (vacates_in_time);
      only_started_rounds_are_read: assume (!ts_freed || used > rows);
      frames_are_legal: assume (!in_valid || (in_ts ? is_legal : due[2:0] < pcsq_pkg::PRIORITIES));
      limits_stay: assume (budget == the_budget && queue_frames == frame_limit);

      frame_joins_its_queue: assert (!(is_aimed && fits && has_room && !overbooked_q) || joins);
      rows_follow_the_first: assert (!beat4 || first4 || (write == write5 && (!write || chain == chain5)));
      no_other_row_joins: assert (!(write && chain == watched) || (beat4 && ts && index == index4));
      rows_are_marked: assert (!write5 || marks_hold);
      stamp_names_the_queue: assert (!write5 || stamp_holds);
      round_starts_with_its_cycle: assert (!round_valid || (age == 3 && round_queue == cycle));
      frames_add_up: assert (!starts || (round_valid == (frames_q != '0) &&
          (!round_valid || (round_rows == rows_q && round_frames == frames_q))));
      round_is_within_the_budget: assert (bytes <= the_budget && rows <= pcsq_pkg::TS_ROWS);

      joins_in_the_last_clock: cover (is_aimed && joins && ahead4 == 1 && age == 2);
      joins_a_queue_just_vacated: cover (is_aimed && joins && tick4 && held_queue == watched && was_vacated);
      round_fills_its_budget: cover (starts && frames_q == 2 && bytes_q == the_budget);
    end
  end

endmodule
