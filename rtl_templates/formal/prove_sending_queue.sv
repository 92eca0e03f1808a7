// No frame joins the queue that is being sent, or one that still holds an older round.
module pcsq_prove_sending_queue (input wire logic clk);

  `include "admission_bench.svh"

  logic held, held_q, was_held_q;  // the watched queue's round has started, and has not gone

  assign held = held_q || (round_valid && round_queue == watched);

  always_ff @(posedge clk) begin
    held_q     <= held && !(vacate && vacated == watched) && !rst;
    was_held_q <= held;
  end

  always_comb begin
    if (!rst) begin
      not_the_sending_queue: assert (!enqueued || chain != cycle4);
      not_behind_an_older_round: assert (!joins || !was_held_q);

      lemma_held: assert (dut_held[watched] == held);

      due_in_the_sending_queue: cover (enqueued && ahead4 == '0);
      enqueued_at_a_boundary: cover (enqueued && tick4);
      enqueued_while_a_queue_is_held: cover (enqueued && was_held_q);
    end
  end

endmodule
