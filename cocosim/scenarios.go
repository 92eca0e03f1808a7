package cocosim

// A Scenario is a named piece of stimulus. Each fits itself to the design, and fails if it does not
// reach the case that it is named for.
type Scenario struct {
	Name, Doc string
	play      func(*bench)
}

// Scenarios lists those that [Verify] runs by default.
func Scenarios() []Scenario {
	return []Scenario{
		{"timeslot-miss", "the last of 100 frames misses its cycle by one clock", timeslotMiss},
		{"overflow", "120 frames for a queue of 100, by count and by wire time", overflow},
		{"closed", "a short frame cannot overtake a long one that was turned away", closedQueue},
		{"brim", "queues filled to the last byte of their budget, and one more", brim},
		{"boundary", "frames of each mode end in every clock around a boundary", aroundBoundary},
		{"modes", "each tag mode, with tags and stamps in and out of range", tagModes},
		{"drops", "each reason to drop a frame at ingress, beside the nearest frame that is kept", drops},
		{"headers", "VLAN tags, options and segments at every place in a beat, cut and damaged", headers},
		{"gaps", "tvalid drops inside frames", gaps},
		{"line-rate", "every port at line rate, with each class and the hardest sizes", lineRate},
		{"buffer", "each priority's part of the buffer, and the cycles', filled", fullBuffer},
		{"flood", "best effort floods the port under time-sensitive traffic", flood},
		{"stalls", "tready low for one clock up to several rotations", stalls},
		{"last-chance", "best effort and probes that are a byte too long for the rest of their cycle", lastChance},
		{"overrun", "a round that is still leaving as its cycle ends", overrun},
		{"push-back", "a MAC that stalls at the speed of its wire loses no line rate", pushBack},
		{"priority", "floods of a low priority from other ports do not lock out a higher one", priority},
		{"incast", "three ports send 1.2 budgets to one at the same moment", incast},
		{"overload", "one egress gets more than the fabric holds", overload},
		{"registers", "every register, legal value or not, under traffic", registers},
		{"retime", "cycle length changes, phase steps and sync_in under traffic", retime},
		{"reset", "reset in mid-frame", resets},
		{"probes", "wander, drift, silence, and stale, foreign and damaged probes", probes},
		{"two-cores", "two cores with unrelated phases learn their mapping over a link", twoCores},
		{"cross", "mode, outcome, distance to a boundary and buffer state, crossed", cross},
		{"random", "spells of all of the above, for --clocks", random},
	}
}
