package formal

// The chain of proofs for 2T, in the order in which a frame meets them. The proof of the pages lies
// between the last two. What one assumes of another is in two_t_rules.sv.

const cyclesCount = "the cycles count up, as due-cycle claims"

var twoTProofs = []Proof{{
	Name:  "mapping",
	Shows: "a steady link's probes map a cycle to one that starts after the margin, and never to another",
	Assumes: []string{
		"each probe is within half the tolerance of the link's true phase",
		"the margin covers a probe's way from the pins to the mapper, and at most T more",
	},
	current: true, induction: 12, easySteps: true, search: 30, shrink: map[string]int{"TOLERANCE_NS": 4},
}, {
	Name:    "due-cycle",
	Shows:   "a mapped frame within its window is due in the cycle that its stamp and tag name",
	Assumes: []string{"a cycle lasts more than SEND_LEAD clocks, and sync_in starts no new grid"},
	current: true, quick: true, queues: 3, induction: 27, easySteps: true, search: 50,
}, {
	Name:    "fabric-wait",
	Shows:   "a time-sensitive frame waits in the fabric only for the time-sensitive beats before it",
	Assumes: []string{"the egress has come out of reset"},
	current: true, induction: 10, easySteps: true, search: 20, shrink: map[string]int{"TS_ORDER_ROWS": 8},
}, {
	Name:  "round-fill",
	Shows: "a frame that is in time and within the budget joins its cycle's round, whose totals are exact",
	Assumes: []string{
		cyclesCount,
		"frames come whole, as fabric-wait claims",
		"a round frees its queue in time, as round-send claims",
		"no row is freed before its round starts, and the budget and the frame limit stay",
	},
	current: true, induction: 5, easySteps: true, search: 20,
}, {
	Name:  "round-send",
	Shows: "every row of a round leaves between its cycle_tick and the next, whatever best effort does",
	Assumes: []string{
		cyclesCount,
		"a round is what round-fill claims, and the buffer gives its rows back in order, as pages claims",
		"tready is always high, and a cycle is at most one clock shorter than its length",
	},
	current: true, reduced: true, induction: 3, easySteps: true, search: 50,
}}
