// 2T, from the SID to admission. A mapped frame that comes within its window is given the epoch of
// the cycle that its stamp and tag name, in whichever clock of a cycle it comes. The timeline shows
// admission and the pins the same cycles as ingress, each a fixed time later.
module pcsq_prove_due_cycle (input wire logic clk);

  parameter int QUEUES    = pcsq_pkg::QUEUES;
  parameter int ADMIT_LAG = pcsq_pkg::ADMIT_LAG;
  parameter int SEND_LEAD = pcsq_pkg::SEND_LEAD;

  localparam int CYCLE_W = pcsq_pkg::CYCLE_W;
  localparam int EPOCH_W = pcsq_pkg::EPOCH_W;
  localparam int TAG_W   = pcsq_pkg::TAG_W;
  localparam int APART   = SEND_LEAD + 1;  // the shortest cycle, in clocks; a design's has 64 or more

  `include "reset.svh"

  // The cycles. Only the first after reset starts a new grid.
  (* anyseq *) logic rotate;

  logic [CYCLE_W-1:0] in_cycle, admit_cycle;
  logic [EPOCH_W-1:0] in_epoch, admit_epoch;
  logic [7:0]         cycle_id;
  logic [4:0]         wait_q, age;
  logic               begun_q, admit_tick, wire_reload, send_rotate, cycle_tick;

  always_ff @(posedge clk) begin
    begun_q <= !rst && (begun_q || rotate);
    wait_q  <= rst ? '0 : rotate ? 5'(APART - 1) : wait_q - (wait_q != '0);
  end

  pcsq_timeline u_timeline (
    .clk, .rst, .rotate, .first(!begun_q), .moved(1'b0), .restart(1'b0), .now_ns(32'd0), .in_cycle,
    .in_epoch, .admit_tick, .admit_cycle, .admit_epoch, .wire_reload, .send_rotate, .cycle_tick,
    .cycle_id
  );

  logic               on_the_grid, running, rule_reload, rule_rotate, rule_tick, was_begun;
  logic [CYCLE_W-1:0] old_cycle;
  logic [EPOCH_W-1:0] old_epoch;

  pcsq_formal_grid_rules u_grid (
    .clk, .rst, .tick(admit_tick), .cycle(admit_cycle), .epoch(admit_epoch), .holds(on_the_grid),
    .running, .age, .wire_reload(rule_reload), .send_rotate(rule_rotate), .cycle_tick(rule_tick)
  );

  pcsq_formal_past #(.WIDTH(1 + CYCLE_W + EPOCH_W), .CLOCKS(ADMIT_LAG)) u_ingress (
    .clk, .rst, .in({begun_q, in_cycle, in_epoch}), .out({was_begun, old_cycle, old_epoch})
  );

  // The window, for any margin and any T, which may change at any time.
  (* anyseq *) logic                      new_margin;
  (* anyseq *) logic [pcsq_pkg::NS_W-1:0] margin_ns, cycle_ns;

  logic [8:0] window;
  logic [7:0] tag_max;

  pcsq_tag_window u_tag_window (.clk, .rst, .start(new_margin), .margin_ns, .cycle_ns, .window, .tag_max);

  // A frame in every clock. A name that ends in a number is as it was for the frame at that stage.
  (* anyseq *) logic [pcsq_pkg::MODE_W-1:0] mode;
  (* anyseq *) logic [TAG_W-1:0]            tag, stamp;
  (* anyseq *) logic                        map_valid, pick;
  (* anyseq *) logic [CYCLE_W-1:0]          map_offset;

  logic [EPOCH_W-1:0] due3;
  logic               bad_stamp, bad_tag, outside2;

  pcsq_tag_resolver u_tag_resolver (
    .clk, .mode, .tag, .stamp, .map_valid, .map_offset, .tag_max, .window, .cycle(in_cycle),
    .epoch(in_epoch), .bad_stamp, .bad_tag, .outside(outside2), .due(due3)
  );

  // A sum of two cycles, modulo N.
  function automatic logic [CYCLE_W-1:0] wrapped(input logic [9:0] sum);
    wrapped = CYCLE_W'(sum >= QUEUES ? sum - 10'(QUEUES) : sum);
  endfunction

  logic               mapped0, mapped1_q, inside1, inside2_q, inside3_q, stray2_q;
  logic [CYCLE_W-1:0] y0, y1_q, named1_q, tag1_q, lead1;  // y is the cycle that the stamp maps to
  logic [EPOCH_W-1:0] wanted1, wanted2_q, wanted3_q;
  logic [8:0]         window1_q;

  assign mapped0 = mode == pcsq_pkg::MODE_MAPPED % 4 && map_valid && map_offset < QUEUES &&
                   stamp >= 1 && stamp <= QUEUES && tag >= 1 && tag <= tag_max;
  assign y0      = wrapped(10'(stamp) - 1'b1 + map_offset);
  assign lead1   = wrapped(y1_q + 10'(QUEUES) - in_cycle);  // boundaries until y starts
  assign inside1 = mapped1_q && begun_q && lead1 >= 1 && lead1 <= window1_q;
  assign wanted1 = in_epoch + lead1 + tag1_q - 1'b1;

  always_ff @(posedge clk) begin
    {window1_q, y1_q, tag1_q} <= {window, y0, CYCLE_W'(tag)};
    {wanted2_q, wanted3_q}    <= {wanted1, wanted2_q};
    named1_q                  <= wrapped(y0 + 10'(tag) - 1'b1);
    stray2_q                  <= mapped1_q && begun_q && !inside1 && !rst;
    {mapped1_q, inside2_q, inside3_q} <= rst ? '0 : {mapped0, inside1, inside2_q};
  end

  // Any one such frame, from the first clock in which it can reach admission until its cycle starts.
  logic [CYCLE_W-1:0] named, its_cycle, its_cycle_q;
  logic [EPOCH_W-1:0] wanted, its_due, its_due_q, ahead;
  logic               arrives, following, following_q;

  pcsq_formal_past #(.WIDTH(1 + CYCLE_W + EPOCH_W), .CLOCKS(ADMIT_LAG)) u_on_its_way (
    .clk, .rst, .in({inside1, named1_q, wanted1}), .out({arrives, named, wanted})
  );

  assign following            = following_q || (arrives && pick);
  assign {its_cycle, its_due} = following_q ? {its_cycle_q, its_due_q} : {named, wanted};
  assign ahead                = its_due - admit_epoch;

  always_ff @(posedge clk) begin
    {following_q, its_cycle_q, its_due_q} <= {following && ahead != '0 && !rst, its_cycle, its_due};
  end

  always_comb begin
    if (!rst) begin
      cycles_are_apart: assume (!rotate || wait_q == '0);

      grid: assert (on_the_grid);
      admission_follows_ingress: assert (running == was_begun &&
          (!running || {admit_cycle, admit_epoch} == {old_cycle, old_epoch}));
      pins_follow_admission: assert ({wire_reload, send_rotate, cycle_tick} == {rule_reload, rule_rotate, rule_tick} &&
          (!running || age < SEND_LEAD || cycle_id == admit_cycle + 1));
      frame_is_accepted: assert (!(mapped0 && (bad_stamp || bad_tag)) && !(inside2_q && outside2));
      stray_frame_is_marked: assert (!stray2_q || outside2);
      frame_gets_its_epoch: assert (!inside3_q || due3 == wanted3_q);
      epoch_is_the_named_cycle: assert (!following ||
          (ahead < QUEUES && wrapped(admit_cycle + 10'(ahead)) == its_cycle));

      lemma_following: assert (!following_q || running);
      lemma_cycle: assert (wait_q < APART && (begun_q ? in_cycle < QUEUES : !running && wait_q == '0 &&
          in_epoch == '0 && admit_epoch == '0));

      comes_with_a_boundary: cover (inside1 && rotate);
      comes_a_whole_window_early: cover (inside1 && lead1 == window1_q);
      named_cycle_starts: cover (following_q && admit_tick && ahead == '0);
    end
  end

endmodule
