// The send gate, with anything at all in its lanes. The proof drives extra, room and tready.

parameter int WIDTH = pcsq_pkg::WIDTH;
parameter int LEN_W = pcsq_pkg::LEN_W;

localparam int LANES = pcsq_pkg::LANES;

(* anyseq *) logic                   probe_want, probe_reply;
(* anyseq *) logic [LANES-1:0]       ready;
(* anyseq *) logic [LEN_W-1:0]       held_room;  // only with playout
(* anyseq *) logic [LANES*LEN_W-1:0] last_bytes;
(* anyseq *) logic [LANES*3-1:0]     pad_beats;
(* anyseq *) logic [WIDTH-1:0]       lane_data, probe_data;

logic                         extra, tvalid, tlast, tready, out_probe;
logic [LEN_W-1:0]             room, out_last_byte;
logic [LANES-1:0]             start;
logic [pcsq_pkg::INDEX_W-1:0] left;
logic [WIDTH-1:0]             tdata;
logic [WIDTH/8-1:0]           tkeep;
logic [2:0]                   out_lane;

pcsq_send_gate u_gate (
`ifdef HELD_ROOM
  .held_room,
`endif
  .clk, .rst, .extra, .room, .ready, .last_bytes, .pad_beats, .start, .left, .lane_data,
  .probe_want, .probe_reply, .probe_data, .tdata, .tkeep, .tvalid, .tlast, .tready,
  .out_probe, .out_lane, .out_last_byte
);
