package contract_test

import (
	"net/netip"

	"pcsq/cocosim/internal/bench"
	"pcsq/spec"
	"pcsq/traffic"
)

// The designs of the traces. All have a bus of eight bytes, and a short cycle lasts 156 clocks.
const (
	short     = "rate=10G cycle=1us queues=8 max_frame=256"
	long      = "rate=10G cycle=10us queues=4 max_frame=256"
	merging   = short + " ports=2"
	probing   = short + " probe_interval=2us"
	following = probing + " follow=0"
	edge      = "rate=10G cycle=1us queues=8 ports=2 port_edge=0 port_playout=0 edge_flows=8 edge_segments=4"
)

func idle(*bench.Bench) {}

func writeOne(b *bench.Bench) { b.Write(spec.RegQueueFrames, 5) }

func read(addr uint16) func(*bench.Bench) { return func(b *bench.Bench) { b.Read(addr) } }

func readAll(b *bench.Bench) {
	for _, r := range b.Design.NodeRegisters() {
		b.Read(r.Addr)
	}
	for _, r := range append(b.Design.PortRegisters(0), b.Design.EdgeRegisters()...) {
		b.Read(spec.PortBase(0) + r.Addr)
	}
}

// timed sends so many minimum frames from port 0 to port 0, all for the cycle after the next.
func timed(frames int) func(*bench.Bench) {
	return func(b *bench.Bench) {
		for range frames {
			b.MACs[0].Send(bench.Unpaced(b.TS(b.Absolute(0, b.Ahead(2)), spec.MinFrame)))
		}
	}
}

func oneBestEffort(b *bench.Bench) { b.MACs[0].Send(b.BE(0, 3, 100)) }

func oneOfEach(b *bench.Bench) {
	oneBestEffort(b)
	timed(1)(b)
}

// thenWait lets time pass after some steps, so that a frame can be delayed within the trace.
func thenWait(steps func(*bench.Bench)) func(*bench.Bench) {
	return func(b *bench.Bench) {
		steps(b)
		b.Cycles(2)
	}
}

// backedUp has so many frames of priority 0 wait behind a MAC that stalls.
func backedUp(frames int) func(*bench.Bench) {
	return func(b *bench.Bench) {
		b.MACs[0].Stalled = bench.Always
		for range frames {
			b.MACs[0].Send(b.BE(0, 0, 200))
		}
		b.Sent(0)
	}
}

// meeting has two ports send four frames each to port 0, at the same time.
func meeting(b *bench.Bench) {
	for i := range 8 {
		b.MACs[i%2].Send(bench.Unpaced(b.TS(b.Relative(0, 4), 150)))
	}
}

func fromPortOne(b *bench.Bench) { b.MACs[1].Send(b.TS(b.Relative(0, 2), spec.MinFrame)) }

// looped gives port 0 its own probes, for long enough that it sends a reply as its second frame.
func looped(b *bench.Bench) {
	b.MACs[0].Receiver = traffic.Receiver{}
	b.MACs[0].Deliver = b.EchoProbes(0, 20)
	b.Cycles(6)
	b.Write(spec.RegProbeCycles, 0)
	b.Cycles(4)
}

func trimReadTwice(b *bench.Bench) {
	looped(b)
	b.Read(spec.RegFollowTrim)
	b.Read(spec.RegFollowTrim)
}

// held sends a minimum frame with each hold to the playout port, all for one cycle. A hold may be bench.NoHold.
func held(holds ...int64) func(*bench.Bench) {
	return func(b *bench.Bench) {
		for _, hold := range holds {
			b.MACs[1].Send(b.Held(b.Absolute(0, b.Ahead(3)), hold, spec.MinFrame))
		}
	}
}

// heldBehindStall keeps the MAC from taking those frames until all are due.
func heldBehindStall(holds ...int64) func(*bench.Bench) {
	return func(b *bench.Bench) {
		b.MACs[0].Stalled = bench.Always
		held(holds...)(b)
		b.Cycles(5)
	}
}

// heldBeyond64KiB fills more of the store than its least size, behind a MAC that stalls.
func heldBeyond64KiB(b *bench.Bench) {
	b.MACs[0].Stalled = bench.Always
	for range 70 {
		b.MACs[1].Send(b.Held(b.Relative(0, 2), 0, 1024))
	}
	b.Sent(1)
}

// fromDevice sets up flow 0 of the edge port, with one frame in each cycle, and sends it so many.
func fromDevice(frames int) func(*bench.Bench) {
	return func(b *bench.Bench) {
		next := spec.SID{Locator: spec.Locator{Block: b.Locator.Block, Node: 9}, Mode: spec.Relative, Tag: 1}
		flow := spec.EdgeFlow{
			Match: b.Match(bench.ByMAC), Egress: 1, Size: 100, Frames: 1, Period: 1, Wait: 2, SIDs: []netip.Addr{next.Addr()},
		}
		b.SetFlow(0, 0, flow)
		b.SetMargin(0, 2000)
		b.NextCycle()
		for range frames {
			b.MACs[0].Send(b.FromDevice(bench.DeviceFrame{To: flow.Match, Length: spec.MinFrame}))
		}
		b.Drain()
		b.FlowCounter(0, 0, spec.EdgePassed)
	}
}

// deviceThenNetwork has a device's frame reach port 1 well before one from the network, while a long one is read.
func deviceThenNetwork(b *bench.Bench) {
	source := b.Timed()
	b.NextCycle()
	end := b.Clock + 130
	b.MACs[1].Send(b.EndingAt(end, source(1, 1, 4, 1000)))
	b.MACs[0].Send(b.EndingAt(end+5, source(0, 1, 4, 120)))
	b.MACs[1].Send(b.EndingAt(end+80, source(1, 1, 4, 120)))
}
