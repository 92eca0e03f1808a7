// 2T, the mapping. On a steady link the probes give a mapping whose cycle starts after the margin
// has ended, and no later than it must. It then never changes, whatever the phase of the two grids.
//
// The link is a truth that the mapper does not know: the first of our cycles to start after the
// margin of the neighbour's X is X + true_offset, and it starts so many ns later, its slack. Each
// probe is off that truth by up to half the tolerance, either way.
module pcsq_prove_mapping (input wire logic clk);

  parameter int QUEUES       = pcsq_pkg::QUEUES;
  parameter int TOLERANCE_NS = pcsq_pkg::TOLERANCE_NS;
  parameter int CYCLE_NS_W   = $clog2(6 * TOLERANCE_NS);

  localparam int CYCLE_W = pcsq_pkg::CYCLE_W;
  localparam int ARRIVAL = pcsq_pkg::PROBE_ARRIVAL_NS;  // from the pins to the mapper
  localparam int WANDER  = TOLERANCE_NS / 2;
  localparam int SUM_W   = CYCLE_NS_W + 3;
  localparam int PHASE_W = pcsq_pkg::POSITION_W + 3;
  localparam int LONGEST = 11;  // clocks that the mapper spends on a probe, at these margins

  `include "reset.svh"

  (* anyconst *) logic [CYCLE_NS_W-1:0] cycle_ns, slack, spare;  // the margin is ARRIVAL + spare
  (* anyconst *) logic [CYCLE_W-1:0]    true_offset;

  (* anyseq *) logic                            is_probe, heard;
  (* anyseq *) logic [15:0]                     sender;
  (* anyseq *) logic [pcsq_pkg::SEQUENCE_W-1:0] number, interval;
  (* anyseq *) logic [CYCLE_W-1:0]              x, our_cycle;
  (* anyseq *) logic [CYCLE_NS_W-1:0]           position, our_position;
  (* anyseq *) logic [2:0]                      boundaries;  // from the probe to the true cycle

  logic               listening, answer, drift, forced, map_valid;
  logic [CYCLE_W-1:0] map_offset;

  pcsq_cycle_mapper u_dut (
`ifdef FOLLOWS
    .followed(1'b0),
`endif
    .clk, .rst, .settling(1'b0), .cycle_ns(pcsq_pkg::NS_W'(cycle_ns)),
    .margin_ns(pcsq_pkg::NS_W'(spare) + pcsq_pkg::NS_W'(ARRIVAL)), .cycle_id(our_cycle + 1'b1),
    .our_position(pcsq_pkg::POSITION_W'(our_position)), .force_write(1'b0), .force_first(8'd0),
    .is_probe, .mismatch(1'b0), .sender, .x, .number, .interval, .position(32'(position)), .heard,
    .listening, .answer, .drift, .forced, .map_valid, .map_offset
  );

  // In ns from the start of our cycle: where the probe puts the margin's end, and the true cycle.
  logic [SUM_W-1:0] margin_end, true_start, error;
  logic [CYCLE_W:0] true_cycle, named;
  logic             is_true;

  always_comb begin
    true_cycle = our_cycle;
    for (int i = 0; i < 4; i++) begin
      if (i < boundaries) true_cycle = true_cycle == QUEUES - 1 ? '0 : true_cycle + 1'b1;
    end
  end

  assign named      = x + true_offset;
  assign margin_end = our_position + (SUM_W'(cycle_ns) - position) + spare;
  assign true_start = boundaries * cycle_ns;
  assign error      = margin_end + slack - true_start + SUM_W'(WANDER);  // 0 is the earliest
  assign is_true    = x < QUEUES && our_cycle < QUEUES && position <= cycle_ns &&
                      our_position < cycle_ns && boundaries <= 4 && error <= 2 * WANDER &&
                      true_cycle == (named < QUEUES ? named : named - QUEUES);

  (* peek = "u_dut.held_phase_q" *) logic [PHASE_W-1:0] dut_phase;

  logic [CYCLE_W-1:0] offset_q, one_later;
  logic [3:0]         busy_q;  // clocks on this probe
  logic [PHASE_W-1:0] held_error;
  logic               mapped_q, is_later;

  assign one_later  = true_offset == QUEUES - 1 ? '0 : true_offset + 1'b1;
  assign is_later   = map_offset == one_later;
  assign held_error = dut_phase + slack + (is_later ? cycle_ns : '0) - PHASE_W'(TOLERANCE_NS - WANDER);

  always_ff @(posedge clk) begin
    {mapped_q, offset_q} <= {map_valid && !rst, map_offset};
    busy_q               <= listening || rst ? '0 : busy_q + 1'b1;
  end

  always_comb begin
    link_is_legal: assume (cycle_ns >= 4 * TOLERANCE_NS && slack != '0 && slack <= cycle_ns &&
        spare <= cycle_ns && true_offset < QUEUES);

    if (!rst) begin
      probe_is_true: assume (!is_probe || is_true);

      cycle_starts_after_the_margin: assert (!map_valid || map_offset == true_offset || is_later);
      no_cycle_is_wasted: assert (!map_valid || !is_later || slack <= TOLERANCE_NS + WANDER);
      mapping_never_changes: assert (!drift && (!mapped_q || (map_valid && map_offset == offset_q)));

      lemma_busy: assert (busy_q < LONGEST + listening && !forced);
      lemma_phase: assert (!map_valid || held_error <= 2 * WANDER);

      first_cycle_is_taken: cover (map_valid && !is_later);
      tolerance_takes_the_next: cover (map_valid && is_later);
      second_probe_is_answered: cover (answer && mapped_q && busy_q > 7);
    end
  end

endmodule
