// A frame joins the queue that it is due in or the next one, never a lap early, and its event says
// which. No frame overtakes one that was shifted.
module pcsq_prove_one_shift (input wire logic clk);

  `include "admission_bench.svh"

  logic [EPOCH_W:0] sum;
  logic [7:0]       own, next, chain_q;
  logic             shifted, shifted_q, enqueued_q;
  logic             passed, passed_q;  // a frame was shifted out of the watched queue's next round

  assign sum     = {1'b0, ahead4} + cycle4;
  assign own     = 8'(sum < QUEUES ? sum : sum - QUEUES);
  assign next    = own == QUEUES - 1 ? '0 : own + 1'b1;
  assign shifted = enqueued && chain != own;
  assign passed  = !starts && (passed_q || (shifted && own == watched && ahead4 != '0));

  always_ff @(posedge clk) begin
    {enqueued_q, shifted_q, chain_q} <= {enqueued, shifted, 8'(chain)};
    passed_q                         <= passed && !rst;
  end

  always_comb begin
    if (!rst) begin
      own_queue_or_the_next: assert (!shifted || chain == next);
      never_a_lap_early: assert (!enqueued || ahead4 + shifted < QUEUES);
      no_overtaking: assert (!joins || !passed_q);
      event_for_each_frame: assert (enqueued_q ==
          (ev_valid && ev_ts && ev_reason == pcsq_pkg::DROP_NONE));
      event_is_true: assert (!enqueued_q || (ev_queue == chain_q + 1 && ev_shift == shifted_q));

      lemma_closed: assert (!passed || dut_closed[watched]);

      not_shifted: cover (enqueued && !shifted);
      shifted_from_the_last_queue: cover (shifted && chain == '0);

      // With two, the next is sending.
      shifted_from_a_full_queue: cover (QUEUES > 2 ? passed : shifted);
      dropped_as_full: cover (ev_reason == pcsq_pkg::DROP_QUEUE_FULL);
    end
  end

endmodule
