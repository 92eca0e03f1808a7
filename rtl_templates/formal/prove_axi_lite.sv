// The register port keeps the AXI4-Lite rules, and puts each request on the register bus as given.
module pcsq_prove_axi_lite (input wire logic clk);

  parameter int BUS_CLOCKS = 4;                     // the longest that a register takes to answer
  parameter int PATIENCE   = 2 * (BUS_CLOCKS + 3);  // an access of the other kind, and then its own

  `include "reset.svh"

  (* anyseq *) logic        awvalid, wvalid, bready, arvalid, rready, done, error;
  (* anyseq *) logic [15:0] awaddr, araddr;
  (* anyseq *) logic [31:0] wdata, read_data;
  (* anyseq *) logic [3:0]  wstrb;

  logic        awready, wready, bvalid, arready, rvalid, bus_write, bus_read;
  logic [1:0]  bresp, rresp;
  logic [31:0] rdata, bus_data;
  logic [15:2] bus_addr;

  // The ports are named, since next_addr is not in every core.
  pcsq_axil_slave u_dut (
    .clk, .rst, .awaddr, .awvalid, .awready, .wdata, .wstrb, .wvalid, .wready, .bresp, .bvalid,
    .bready, .araddr, .arvalid, .arready, .rdata, .rresp, .rvalid, .rready, .bus_write, .bus_read,
    .bus_addr, .bus_data, .done, .error, .read_data
  );

  pcsq_formal_axil_rules #(.PATIENCE(PATIENCE)) u_rules (.*);

  logic [$clog2(BUS_CLOCKS+1)-1:0] age_q;  // of the access on the bus; 0 is none

  always_ff @(posedge clk) begin
    if (age_q != '0 || bus_write || bus_read) age_q <= age_q + 1'b1;
    if (rst || done) age_q <= '0;
  end

  always_comb begin
    if (!rst) begin
      bus_answers_once: assume (done ? age_q != '0 : age_q != BUS_CLOCKS);

      whole_words_are_written: assert (bus_write == (awvalid && awready && wstrb == '1));
      write_as_given: assert (!bus_write || {bus_addr, bus_data} == {awaddr[15:2], wdata});
      read_as_given: assert (bus_read == (arvalid && arready) &&
          (!bus_read || bus_addr == araddr[15:2]));

      slowest_answer: cover (age_q == BUS_CLOCKS);
    end
  end

endmodule
