// What the send gate expects of its lanes: a frame that is ready has a legal length, and both stay
// until it starts.
module pcsq_formal_lane_rules #(
  parameter  int LANES = 1,
  localparam int LEN_W = pcsq_pkg::LEN_W
) (
  input  wire logic                   clk,
  input  wire logic                   rst,
  input  wire logic [LANES-1:0]       ready,
  input  wire logic [LANES*LEN_W-1:0] last_bytes,
  input  wire logic [LANES-1:0]       start,
  output      logic                   legal,
  output      logic                   steady
);

  logic [LANES-1:0]       waiting_q;
  logic [LANES*LEN_W-1:0] last_bytes_q;

  always_ff @(posedge clk) begin
    {waiting_q, last_bytes_q} <= {rst ? LANES'(0) : ready & ~start, last_bytes};
  end

  always_comb begin
    {legal, steady} = '1;
    for (int l = 0; l < LANES; l++) begin
      if (ready[l]) begin
        legal &= last_bytes[l*LEN_W+:LEN_W] >= 59 && last_bytes[l*LEN_W+:LEN_W] < pcsq_pkg::MAX_FRAME;
      end
      if (waiting_q[l]) begin
        steady &= ready[l] && last_bytes[l*LEN_W+:LEN_W] == last_bytes_q[l*LEN_W+:LEN_W];
      end
    end
  end

endmodule
