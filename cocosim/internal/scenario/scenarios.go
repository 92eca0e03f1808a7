// Package scenario holds the stimulus of verification: one function for each scenario, written as
// straight-line code against a [bench.Bench]. To add one, write its function and give it a row in [All].
package scenario

import "pcsq/cocosim/internal/bench"

// All lists the scenarios, in the order in which they run.
func All() []bench.Scenario {
	return []bench.Scenario{
		{Name: "timeslot-miss", Play: bySID(timeslotMiss), Doc: "the last of 100 frames misses its cycle by one clock"},
		{Name: "overflow", Play: bySID(overflow), Doc: "120 frames for a queue of 100, by count and by wire time"},
		{Name: "closed", Play: bySID(closedQueue), Doc: "a short frame cannot overtake a long one that was turned away"},
		{Name: "brim", Play: bySID(brim), Doc: "queues filled to the last byte of their budget, and one byte more"},
		{Name: "boundary", Play: bySID(aroundBoundary), Doc: "frames of each mode end in every clock around a boundary"},
		{Name: "modes", Play: bySID(tagModes), Doc: "each tag mode, with tags and stamps in and out of range"},
		{Name: "drops", Play: drops, Doc: "each reason to drop a frame at ingress, beside the nearest frame that is kept"},
		{Name: "headers", Play: headers, Doc: "VLAN tags, options and segments at every place in a beat, cut and damaged"},
		{Name: "gaps", Play: gaps, Doc: "tvalid drops inside frames"},
		{Name: "line-rate", Play: lineRate, Doc: "every port at line rate, with each class and the hardest sizes"},
		{Name: "buffer", Play: fullBuffer, Doc: "fills each priority's share of the buffer, and the cycle queues' share"},
		{Name: "flood", Play: flood, Doc: "best effort floods the port under time-sensitive traffic"},
		{Name: "stalls", Play: stalls, Doc: "tready low for one clock up to several rotations"},
		{Name: "last-chance", Play: lastChance, Doc: "best effort and probes that are a byte too long for the rest of their cycle"},
		{Name: "overrun", Play: bySID(overrun), Doc: "a round that is still leaving as its cycle ends"},
		{Name: "push-back", Play: bySID(pushBack), Doc: "a MAC that stalls at the speed of its wire loses no line rate"},
		{Name: "priority", Play: priority, Doc: "floods of a low priority from other ports do not lock out a higher one"},
		{Name: "incast", Play: incast, Doc: "three ports send 1.2 budgets to one at the same moment"},
		{Name: "backlog", Play: worstBacklog, Doc: "the worst arrivals that the planner admits where ports merge"},
		{Name: "overload", Play: overload, Doc: "one egress gets more than the fabric holds"},
		{Name: "registers", Play: registers, Doc: "every register, legal value or not, under traffic"},
		{Name: "retime", Play: retime, Doc: "cycle length changes, phase steps and sync_in under traffic"},
		{Name: "reset", Play: resets, Doc: "reset in mid-frame"},
		{Name: "probes", Play: probes, Doc: "wander, drift, silence, and stale, foreign and damaged probes"},
		{Name: "two-cores", Play: twoCores, Doc: "two cores with unrelated phases learn their mapping over a link"},
		{Name: "follow", Play: follow, Doc: "lock to a neighbour's oscillator, and hold on as it drifts, stops, jumps and changes"},
		{Name: "edge-lookup", Play: edgeLookup, OfEdges: true, Doc: "frames that match a flow, that miss it by a bit, and that are malformed"},
		{Name: "edge-headers", Play: edgeHeaders, OfEdges: true, Doc: "each outer header before each kind and length of payload"},
		{Name: "edge-shaper", Play: edgeShaper, OfEdges: true, Doc: "frames in each clock around the margin, bursts, and every period"},
		{Name: "edge-idle", Play: edgeIdle, OfEdges: true, Doc: "flows come back after pauses of up to 2,048 cycles and more"},
		{Name: "edge-line-rate", Play: edgeLineRate, OfEdges: true, Doc: "a full table at line rate, and any mix of flows and sizes back to back"},
		{Name: "edge-hog", Play: edgeHog, OfEdges: true, Doc: "a sender at 100 times its contract and a flood of minimum frames harm no other flow"},
		{Name: "edge-changes", Play: edgeChanges, OfEdges: true, Doc: "entries are added, changed, moved, removed and reset under traffic"},
		{Name: "edge-overload", Play: edgeOverload, OfEdges: true, Doc: "an edge's FIFO fills, and its crosspoint"},
		{Name: "decapsulation", Play: decapsulation, OfEdges: true, Doc: "each payload behind each header, sound, cut and damaged, out of an edge port"},
		{Name: "playout", Play: playout, OfEdges: true, Doc: "held frames alone, in crowds, among other traffic, stalled, and beyond the store"},
		{Name: "end-to-end", Play: endToEnd, OfEdges: true, Doc: "a device's frames cross two cores unchanged, and with playout all take as long"},
		{Name: "cross", Play: bySID(cross), Doc: "mode, outcome, distance to a boundary and buffer state, crossed"},
		{Name: "random", Play: random, Doc: "random stretches of all the above, for --clocks"},
	}
}

// bySID skips a scenario that aims its frames by SIDs, on a design in which no port takes them.
func bySID(play func(*bench.Bench)) func(*bench.Bench) {
	return func(b *bench.Bench) {
		b.SkipUnless(b.TakesSIDs(), "a port that takes SIDs, as an edge port does not")
		play(b)
	}
}
