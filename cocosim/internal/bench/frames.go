package bench

import (
	"net/netip"
	"slices"

	"pcsq/cocosim/internal/contract"
	"pcsq/spec"
	"pcsq/traffic"
)

// DSCPForTS gives priority 7, that of time-sensitive frames, with the usual table.
const DSCPForTS = 8 * spec.Priorities

// Host is an address outside the SID block.
var Host = netip.MustParseAddr("2001:db8::2")

// SID is one of the node's own cycle SIDs. Its fields need not be legal.
func (n *Node) SID(port int, mode spec.Mode, tag, stamp int) netip.Addr {
	return spec.SID{Locator: n.Locator, Mode: mode, Port: uint8(port), Tag: uint16(tag), Stamp: uint16(stamp)}.Addr()
}

// Relative is the SID of a frame that is to leave so many cycles after the current one.
func (n *Node) Relative(port, tag int) netip.Addr { return n.SID(port, spec.Relative, tag, 0) }

// Absolute is the SID of a frame that is to leave in the cycle of this number.
func (n *Node) Absolute(port, cycle int) netip.Addr { return n.SID(port, spec.Absolute, cycle, 0) }

// Build gives a packet a payload of its own, so that no two frames can be taken for each other.
func (b *Bench) Build(p traffic.Packet) []byte {
	b.frames++
	p.ID = b.frames
	return p.Frame()
}

// TS is a time-sensitive frame on its last hop, which leaves with this length. For an edge port it comes
// inside a packet.
func (b *Bench) TS(sid netip.Addr, length int) traffic.Arrival {
	if fields, isCycleSID := spec.DecodeSID(sid); isCycleSID && b.IsEdge(int(fields.Port)) {
		return b.Held(sid, NoHold, length)
	}
	return traffic.Arrival{Data: b.Build(traffic.Packet{DSCP: DSCPForTS, Path: []netip.Addr{sid}, Length: length})}
}

// BE is a best-effort frame without a SID.
func (b *Bench) BE(egress, priority, length int) traffic.Arrival {
	data := b.Build(traffic.Packet{DSCP: uint8(8 * priority), Length: length})
	return traffic.Arrival{Data: data[:length], Dest: uint8(egress)}
}

// EndingAt makes a frame's last beat come in the given clock.
func (b *Bench) EndingAt(clock int64, a traffic.Arrival) traffic.Arrival {
	a.At, a.Unpaced = clock-int64(b.Design.Beats(len(a.Data))-1), true
	return a
}

// Unpaced lets a frame follow the one before it at the speed of the bus, which is above the wire's.
func Unpaced(a traffic.Arrival) traffic.Arrival {
	a.Unpaced = true
	return a
}

// Sent waits until a port's sender is empty, and the egress has admitted or dropped its last frame.
func (n *Node) Sent(port int) {
	b := n.Bench
	b.Until(1<<40, "the sender finishes", func() bool { return n.MACs[port].Queued() == 0 })
	b.Run(int64(b.Design.Timing.Enqueue + b.Design.Beats(b.Design.MaxFrame) + 2))
}

// Fates collects what becomes of the frames from now on, in the order in which that is known.
func (n *Node) Fates() *[]contract.Fate {
	all := new([]contract.Fate)
	n.Checker.OnFate = func(f contract.Fate) { *all = append(*all, f) }
	return all
}

// Always is a signal that stays high.
func Always() bool { return true }

// EchoProbes loops a port's probes and replies back to it, among whatever else it receives.
func (n *Node) EchoProbes(port int, delay int64) func(*traffic.Departure) {
	return func(f *traffic.Departure) {
		// The limit keeps a busy port from falling ever further behind.
		if _, ok := spec.DecodeProbe(f.Data); ok && n.MACs[port].Queued() < 8 {
			n.MACs[port].Send(traffic.Arrival{Data: slices.Clone(f.Data), At: f.First + delay})
		}
	}
}

// CountSent returns how many frames leave each port in the next whole cycles.
func (b *Bench) CountSent(cycles int) []int {
	sent := make([]int, len(b.MACs))
	b.Run(b.Checker.NextBoundary() - b.Clock)
	for i := range b.MACs {
		b.MACs[i].Receiver = traffic.Receiver{}
		b.MACs[i].Deliver = func(*traffic.Departure) { sent[i]++ }
	}
	b.Cycles(cycles)
	b.Run(b.Checker.NextBoundary() - b.Clock)
	for i := range b.MACs {
		b.MACs[i].Deliver = nil
	}
	return sent
}

// Drain stops all traffic and stalls, and waits until every frame has left or been dropped.
func (n *Node) Drain() {
	b, d := n.Bench, n.Bench.Design
	for i := range n.MACs {
		m := &n.MACs[i]
		m.Feed, m.Stalled, m.Gap = nil, nil, nil
	}
	sending := func() bool {
		for i := range n.MACs {
			if n.MACs[i].Queued() > 0 {
				return true
			}
		}
		return false
	}
	b.Until(1<<40, "the senders finish", func() bool { return !sending() })
	cycleClocks := n.CycleClocks()
	// A cycle may have room for one frame only, and so each frame that leaves buys more time.
	for left := n.Checker.Pending(); left > 0; left = n.Checker.Pending() {
		limit := int64(d.Queues+d.Playout.HoldCycles+3)*cycleClocks + n.Checker.NextBoundary() - b.Clock +
			int64(d.Ports*d.Sizes.TSCrosspointRows)
		b.Until(limit, "a frame that the core holds leaves", func() bool { return n.Checker.Pending() < left })
	}
	b.Run(4) // The last events reach the counters and flags.
}
