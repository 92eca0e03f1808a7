// Admission with its cycle queues, fed any beats, boundaries and register values. A name that ends
// in 4 is an input as it was for the beat that is now at F4, where it is written to the buffer.

parameter int QUEUES   = pcsq_pkg::QUEUES;
parameter int EPOCH_W  = pcsq_pkg::EPOCH_W;
parameter int LEN_W    = pcsq_pkg::LEN_W;
parameter int BUDGET_W = pcsq_pkg::BUDGET_W;

localparam int CYCLE_W = pcsq_pkg::CYCLE_W;

`include "reset.svh"

(* anyseq *) logic                         tick, in_valid, in_ts, in_last, ts_freed, be_freed,
    vacate;
(* anyseq *) logic [CYCLE_W-1:0]           cycle, vacated;
(* anyseq *) logic [EPOCH_W-1:0]           epoch, due;
(* anyseq *) logic [LEN_W-1:0]             last_byte;
(* anyseq *) logic [2:0]                   edits;
(* anyseq *) logic [BUDGET_W-1:0]          budget;
(* anyseq *) logic [15:0]                  queue_frames;
(* anyseq *) logic [pcsq_pkg::INDEX_W-1:0] in_index;
(* anyseq *) logic [pcsq_pkg::PORT_W-1:0]  in_source;

// What holds for this queue holds for each.
(* anyconst *) logic [CYCLE_W-1:0] watched;

logic                          write, ts, last, round_valid, ev_valid, ev_ts, ev_shift;
logic [pcsq_pkg::CHAIN_W-1:0]  chain;
logic [pcsq_pkg::INDEX_W-1:0]  index;
logic [LEN_W-1:0]              its_last_byte;
logic [1:0]                    restamp;
logic [CYCLE_W-1:0]            queue, round_queue;
logic [pcsq_pkg::ROWS_W-1:0]   round_rows, round_frames;
logic [pcsq_pkg::REASON_W-1:0] ev_reason;
logic [7:0]                    ev_queue;

// A design with playout has more fields below these, which its ports without playout ignore.
logic [pcsq_pkg::DESC_W-1:0] in_descriptor;

assign in_descriptor = pcsq_pkg::DESC_W'({last_byte, due, edits}) << (pcsq_pkg::DESC_W - LEN_W - EPOCH_W - 3);

pcsq_admission u_dut (
  .clk, .rst, .tick, .cycle, .epoch, .budget, .queue_frames, .in_valid, .in_ts, .in_last, .in_index,
  .in_source, .in_descriptor, .ts_freed, .be_freed, .vacate, .vacated,
  .write, .chain, .ts, .index, .round_valid, .round_queue, .ev_valid, .ev_reason, .ev_ts, .ev_queue,
`ifdef REGISTERED_FLAGS
`else
  // Only round-fill reads these, and the admission of pcsq 0.1.0 does not have them all.
  .last, .last_byte(its_last_byte), .queue, .restamp, .round_rows, .round_frames,
`endif
  .ev_shift
);

`ifdef REGISTERED_FLAGS
(* peek = "u_dut.u_cycle_queues.open_q" *)   logic [QUEUES-1:0] dut_open;
(* peek = "u_dut.u_cycle_queues.closed_q" *) logic [QUEUES-1:0] dut_closed;
(* peek = "u_dut.u_cycle_queues.held_q" *)   logic [QUEUES-1:0] dut_held;
`else
(* peek = "u_dut.u_cycle_queues.open" *)     logic [QUEUES-1:0] dut_open;
(* peek = "u_dut.u_cycle_queues.closed" *)   logic [QUEUES-1:0] dut_closed;
(* peek = "u_dut.u_cycle_queues.held" *)     logic [QUEUES-1:0] dut_held;
`endif

logic               tick4;
logic [CYCLE_W-1:0] cycle4;
logic [EPOCH_W-1:0] ahead4;  // boundaries until the frame is due
logic [LEN_W-1:0]   last_byte4;

pcsq_formal_past #(.WIDTH(1 + CYCLE_W + EPOCH_W + LEN_W), .CLOCKS(3)) u_inputs (
  .clk, .rst, .in({tick, cycle, EPOCH_W'(due - epoch), last_byte}),
  .out({tick4, cycle4, ahead4, last_byte4})
);

logic enqueued, joins, starts;

assign enqueued = !rst && write && ts && index == '0;  // a time-sensitive frame's first beat
assign joins    = enqueued && chain == watched;
assign starts   = tick4 && cycle4 == watched;

logic               tick_q;
logic [CYCLE_W-1:0] cycle_q;

always_ff @(posedge clk) {tick_q, cycle_q} <= {tick && !rst, cycle};

always_comb begin
  cycle_is_a_queue: assume (cycle < QUEUES);
  cycle_outlasts_its_tick: assume (rst || !tick_q || cycle == cycle_q);
  watched_is_a_queue: assume (watched < QUEUES);
end
