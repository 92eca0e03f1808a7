// The joins of the chain of proofs for 2T. Each rule is written here once. One proof claims it of
// the module that drives the signals, and the next assumes it of the module that reads them.
//
//   rule                 claimed by   assumed by
//   grid_rules           due-cycle    round-fill, round-send
//   beat_rules           fabric-wait  round-fill
//   frame_size, marks    round-fill   round-send
//   vacate_rules         round-send   round-fill
//
// A round is the frames that one cycle queue holds for one turn of its cycle.

// The cycles as an egress sees them. Everything that a boundary sets off there comes a fixed time
// after admit_tick, so the proofs tell the time by its age.
module pcsq_formal_grid_rules #(
  parameter  int APART     = pcsq_pkg::SEND_LEAD + 1,  // the shortest cycle; a proof may assume less
  localparam int CYCLE_W   = pcsq_pkg::CYCLE_W,
  localparam int EPOCH_W   = pcsq_pkg::EPOCH_W,
  localparam int SEND_LEAD = pcsq_pkg::SEND_LEAD
) (
  input  wire logic               clk,
  input  wire logic               rst,
  input  wire logic               tick,
  input  wire logic [CYCLE_W-1:0] cycle,
  input  wire logic [EPOCH_W-1:0] epoch,
  output      logic               holds,
  output      logic               running,      // the first cycle has begun
  output      logic [4:0]         age,          // clocks since tick, up to SEND_LEAD + 1
  output      logic               wire_reload,  // these three are what the timeline must give
  output      logic               send_rotate,
  output      logic               cycle_tick
);

  localparam int OLD = SEND_LEAD + 1;

  logic [4:0]         age_q;
  logic [CYCLE_W-1:0] cycle_q, next_cycle;
  logic [EPOCH_W-1:0] epoch_q;
  logic               running_q, counts;

  assign running     = running_q || tick;
  assign age         = tick ? '0 : age_q;
  assign wire_reload = age == SEND_LEAD - 6;
  assign send_rotate = age == SEND_LEAD - 1;
  assign cycle_tick  = age == SEND_LEAD;

  always_ff @(posedge clk) begin
    {running_q, cycle_q, epoch_q} <= {running, cycle, epoch};
    age_q <= age >= OLD ? OLD : age + 1'b1;
    if (rst) {running_q, age_q} <= {1'b0, 5'(OLD)};
  end

  assign next_cycle = cycle_q == pcsq_pkg::QUEUES - 1 ? '0 : cycle_q + 1'b1;
  assign counts     = {cycle, epoch} == (tick ? {next_cycle, epoch_q + 1'b1} : {cycle_q, epoch_q});
  assign holds      = (!tick || age_q >= APART) && (!running || cycle < pcsq_pkg::QUEUES) &&
                      (!running_q || counts);

  always_comb if (!rst) lemma_age: assert (age_q == OLD || (running_q && age_q != '0 && age_q < OLD));

endmodule

// A time-sensitive frame comes from the fabric whole: its beats are numbered, follow each other
// with no gap, and carry one descriptor.
module pcsq_formal_beat_rules #(
  localparam int INDEX_W = pcsq_pkg::INDEX_W,
  localparam int DESC_W  = pcsq_pkg::DESC_W
) (
  input  wire logic               clk,
  input  wire logic               rst,
  input  wire logic               valid,  // a time-sensitive beat
  input  wire logic               last,
  input  wire logic [INDEX_W-1:0] index,
  input  wire logic [DESC_W-1:0]  descriptor,
  output      logic               holds
);

  logic               inside_q;
  logic [INDEX_W-1:0] next_q;
  logic [DESC_W-1:0]  descriptor_q;

  always_ff @(posedge clk) begin
    {inside_q, next_q, descriptor_q} <= {valid && !last && !rst, index + 1'b1, descriptor};
  end

  // A descriptor starts with the frame's length less 1, whose top bits are its last beat's index.
  assign holds = (inside_q ? valid && index == next_q && descriptor == descriptor_q :
                             !valid || index == '0) &&
                 (!valid || last == (index == descriptor[DESC_W-1-:INDEX_W]));

endmodule

// What one frame adds to its round's totals. The figures are Ethernet's, and not the package's.
module pcsq_formal_frame_size #(
  localparam int LEN_W = pcsq_pkg::LEN_W
) (
  input  wire logic [LEN_W-1:0] last_byte,  // its length less 1
  output      logic             legal,      // ingress keeps a frame of that length
  output      logic [LEN_W-1:0] rows,       // in the buffer
  output      logic [LEN_W:0]   bytes       // on the wire
);

  localparam int RUNT_BELOW = 14, MIN_FRAME = 60, WIRE_OVERHEAD = 24;

  assign legal = last_byte >= RUNT_BELOW - 1 && last_byte < pcsq_pkg::MAX_FRAME;
  assign rows  = (last_byte >> pcsq_pkg::BYTE_W) + 1'b1;
  assign bytes = last_byte < MIN_FRAME ? MIN_FRAME + WIRE_OVERHEAD : last_byte + (1 + WIRE_OVERHEAD);

endmodule

// The spare bits of a time-sensitive frame's rows. One row is marked, and gives the length. Where
// they hold only half a length, that row is the second, and the first has the lower half.
module pcsq_formal_marks #(
  localparam int LEN_W  = pcsq_pkg::LEN_W,
  localparam int MARK_W = pcsq_pkg::MARK_W
) (
  input  wire logic [pcsq_pkg::INDEX_W-1:0] index,  // the row's place in its frame
  input  wire logic [LEN_W-1:0]             last_byte,
  input  wire logic [MARK_W-1:0]            marks,
  output      logic                         holds
);

  localparam int HALF_W = LEN_W / 2;

  assign holds = MARK_W > LEN_W ? (index == 0 ? marks == {1'b1, last_byte} : !marks[MARK_W-1]) :
                 index == 0     ? marks == {1'b0, last_byte[HALF_W-1:0]} :
                 index == 1     ? marks == {1'b1, last_byte[LEN_W-1:HALF_W]} : !marks[MARK_W-1];

endmodule

// A round gives its queue back no later than the clock after the next admit_tick. That is when a
// frame that came with the tick, and is due a whole rotation less one cycle ahead, looks at it.
module pcsq_formal_vacate_rules #(
  localparam int CYCLE_W = pcsq_pkg::CYCLE_W
) (
  input  wire logic               clk,
  input  wire logic               rst,
  input  wire logic [4:0]         age,
  input  wire logic               round_valid,
  input  wire logic [CYCLE_W-1:0] round_queue,
  input  wire logic               vacate,
  input  wire logic [CYCLE_W-1:0] vacated,
  output      logic               holds,
  output      logic               held_q,  // the latest round still has its queue
  output      logic [CYCLE_W-1:0] queue_q
);

  always_ff @(posedge clk) begin
    held_q <= (round_valid || (held_q && !vacate)) && !rst;
    if (round_valid) queue_q <= round_queue;
  end

  assign holds = vacate ? held_q && vacated == queue_q : !(held_q && age == 1);

endmodule
