package contract_test

import (
	"cmp"
	"encoding/binary"
	"strings"
	"testing"

	"pcsq/cocosim/internal/bench"
	"pcsq/internal/testenv"
	"pcsq/spec"
)

// A breach is a trace that breaks one rule, and part of what the checker must say of it.
type breach struct {
	name string
	play play
	edit func(trace)
	says string
}

// rule returns what the checker says.
func (b breach) rule(t *testing.T) string {
	t.Helper()
	pins := b.play.record(t)
	b.edit(pins)
	return pins.check(testenv.Design(t, b.play.design))
}

func misread(by uint32) func(trace) {
	return func(t trace) { t.reads(func(r *spec.BusResponse) { r.RData += by }) }
}

var busBreaches = []breach{
	{"a write's response is withdrawn", play{short, writeOne},
		func(t trace) { t.first(written).in.Bus.BReady = false }, "write response changed"},
	{"a read's data is withdrawn", play{short, read(spec.RegID)},
		func(t trace) { t.first(answered).in.Bus.RReady = false }, "read data changed"},
	{"a response to nothing", play{short, idle}, func(t trace) { t[50].out.Bus.BValid = true }, "was not made"},
	{"no response", play{short, read(spec.RegID)},
		func(t trace) { t.reads(func(r *spec.BusResponse) { *r = spec.BusResponse{} }) }, "did not answer"},
	{"awready without wready", play{short, writeOne},
		func(t trace) { t.first(func(p *pins) bool { return p.out.Bus.AWReady }).out.Bus.WReady = false }, "rise together"},
	{"a write out of range is taken", play{short, writeOne},
		func(t trace) { t.first(func(p *pins) bool { return p.out.Bus.AWReady }).in.Bus.WData = 1 << 16 }, "refused should be true"},
	{"a good read is refused", play{short, read(spec.RegID)},
		func(t trace) { t.reads(func(r *spec.BusResponse) { r.RResp = spec.SlaveError }) }, "the read of register 0x0"},
	{"the budget is a byte off", play{short, read(spec.RegBudget)}, misread(1), "register budget reads 0x4cf, and should read 0x4ce"},
	{"the margin is a nanosecond off", play{short, read(spec.RegMarginNS)}, misread(1), "register margin_ns"},
	{"the mapped tags go too far", play{short, read(spec.RegMappedTagMax)}, misread(1), "reads 0x6, and should read 0x5"},
	{"the time is ahead", play{short, read(spec.RegTimeLo)}, misread(100), "time_lo reads"},
	{"a counter counts nothing", play{short, read(spec.RxFrames.Addr(0))}, misread(1), "counter rx_frames reads 1"},
	{"a mapping from nowhere", play{short, read(spec.PortBase(0) + spec.RegRxMap)}, misread(1), "rx_map says"},
}

var gridBreaches = []breach{
	{"a tick is missing", play{short, idle}, func(t trace) { t.last(tick).out.Tick = false }, "cycle_tick is false"},
	{"a cycle has the wrong number", play{short, idle}, func(t trace) { t.last(tick).out.Cycle++ }, "cycle_id is 3"},
}

// dropInFabric makes the first frame that a port receives one that the fabric refused.
func dropInFabric(port int, reason spec.Reason) func(trace) {
	return func(t trace) { t.first(received(port)).out.Port[port].Receive.Reason = reason }
}

func enqueueAs(port int, change func(*spec.EnqueueEvent)) func(trace) {
	return func(t trace) { change(&t.first(enqueued(port)).out.Port[port].Enqueue) }
}

var wayInBreaches = []breach{
	{"no receive event", play{short, timed(1)},
		func(t trace) { t.first(received(0)).out.Port[0].Receive = spec.ReceiveEvent{} }, "receive.valid is false"},
	{"a bad frame is kept", play{short, timed(1)}, func(t trace) { t.last(arriving(0)).in.Port[0].User = true }, "Reason:bad"},
	{"a tag of N is wrapped", play{merging, fromPortOne}, func(t trace) { *t.frameIn(1, 0)[47] = 8 }, "Reason:tag_range"},
	{"an empty fabric is full", play{short, timed(1)}, dropInFabric(0, spec.DropTSFabricFull), "in a burst of"},
	{"an empty crosspoint is full", play{short + " ports=3 hairpin=false", fromPortOne},
		dropInFabric(1, spec.DropTSFabricFull), "with a backlog of 8 rows"},
	{"an empty fabric is full for best effort", play{short, oneBestEffort}, dropInFabric(0, spec.DropBEFabricFull), "0 rows waiting"},
	{"a frame stays in the fabric", play{short, timed(1)},
		enqueueAs(0, func(e *spec.EnqueueEvent) { *e = spec.EnqueueEvent{} }), "still not enqueued"},
	{"a frame grows in the fabric", play{short, timed(1)}, enqueueAs(0, func(e *spec.EnqueueEvent) { e.Length++ }), "not for the oldest"},
	{"a frame shifts for no reason", play{short, timed(1)},
		enqueueAs(0, func(e *spec.EnqueueEvent) { e.Queue, e.Shift = e.Queue+1, true }), "due 2 later"},
	{"a full queue takes a frame", play{short, timed(15)}, func(t trace) {
		e := &t.last(enqueued(0)).out.Port[0].Enqueue
		e.Queue, e.Shift = e.Queue-1, false
	}, "Shift:true"},
	{"an empty buffer is full", play{short, timed(1)},
		enqueueAs(0, func(e *spec.EnqueueEvent) { e.Reason = spec.DropTSBufferFull }), "holds 0 rows"},
	{"best effort gets another priority", play{short, oneBestEffort}, enqueueAs(0, func(e *spec.EnqueueEvent) { e.Queue++ }), "priority is 3"},
	{"best effort shifts", play{short, oneBestEffort}, enqueueAs(0, func(e *spec.EnqueueEvent) { e.Shift = true }), "cannot happen"},
}

func delayed(nth, by int) func(trace) { return func(t trace) { t.delay(0, nth, by) } }

var wireBreaches = []breach{
	{"no dequeue event", play{short, timed(1)},
		func(t trace) { t.first(dequeued(0)).out.Port[0].Dequeue = spec.DequeueEvent{} }, "dequeue.valid is false"},
	{"a frame in time is called late", play{short, timed(1)},
		func(t trace) { t.first(dequeued(0)).out.Port[0].Dequeue.Late = true }, "the dequeue event is"},
	{"tready is ignored", play{short, timed(1)}, func(t trace) { t.first(leaving(0)).in.Port[0].Ready = false }, "while tready was low"},
	{"a gap in a frame", play{short, timed(1)}, func(t trace) { t[t.starts(0)[0]+2].out.Port[0].Beat = spec.Beat{} }, "tvalid dropped"},
	{"a hole in tkeep", play{short, timed(1)}, func(t trace) { t.first(leaving(0)).out.Port[0].Keep &^= 2 }, "tkeep is 0xfd"},
	{"a byte is changed", play{short, timed(1)}, func(t trace) { *t.byteOut(0, 0, 57) ^= 1 }, "from byte 57"},
	{"a round starts two clocks late", play{short, timed(1)}, delayed(0, 2), "has been due since"},
	{"a gap between the frames of a round", play{short, timed(2)}, delayed(1, 2), "has been due since"},
	{"a frame leaves a clock before its cycle", play{short, timed(1)}, delayed(0, -1), "no such frame is due"},
	{"a round is faster than the wire", play{short, timed(2)}, delayed(1, -2), "before the wire is free"},
	{"a round is slower than the wire", play{long, timed(148)}, func(t trace) {
		const roundedUp = 11 // A minimum frame lasts 10.5 clocks.
		for nth := 1; nth < 148; nth++ {
			starts := t.starts(0)
			t.delay(0, nth, roundedUp-(starts[nth]-starts[nth-1]))
		}
	}, "nothing held it up"},
	{"best effort goes before a round", play{short, thenWait(oneOfEach)},
		func(t trace) { t.delay(0, 0, t.starts(0)[1]-t.starts(0)[0]) }, "while a time-sensitive frame was due"},
	{"best effort crosses a boundary", play{short, thenWait(oneBestEffort)},
		func(t trace) { t.delay(0, 0, t.when(tick)[3]-t.starts(0)[0]-15) }, "0.5 clocks past the boundary"},
	{"best effort waits on an idle wire", play{long, thenWait(oneBestEffort)}, delayed(0, 1000), "would fit"},
	{"a low priority goes first", play{long, backedUp(45)}, func(t trace) {
		const trafficClassAt = 14 // Its upper four bits are the lower half of this byte.
		*t.frameIn(0, 44)[trafficClassAt] |= 5 << 1
		t.last(enqueued(0)).out.Port[0].Enqueue.Queue = 5
	}, "a frame of priority 5 waited"},
}

// probeByte flips bits in the first probe that leaves, or with reply in the first reply.
func probeByte(reply bool, at int, bits byte) func(trace) {
	const replyAt = 79
	return func(t trace) {
		nth := 0
		for reply && *t.byteOut(0, nth, replyAt) == 0 {
			nth++
		}
		*t.byteOut(0, nth, at) ^= bits
	}
}

var probeBreaches = []breach{
	{"a probe has another hop limit", play{probing, looped}, probeByte(false, 21, 1), "no neighbour would take"},
	{"a probe goes to another address", play{probing, looped}, probeByte(false, 44, 1), "no neighbour would take"},
	{"a probe has another position", play{probing, looped}, probeByte(false, 117, 0x10), "says that it left"},
	{"a probe has another T", play{probing, func(b *bench.Bench) { b.Cycles(4) }},
		func(t trace) { *t.byteOut(0, len(t.starts(0))-1, 101) ^= 1 }, "zeptos:1"},
	{"a reply has another Y", play{probing, looped}, probeByte(true, 84, 2), "a reply maps"},
	{"a reply has another sequence number", play{probing, looped}, probeByte(true, 88, 1), "answers no probe"},
}

// followPins sets the follow pins in the last clocks of the trace.
func followPins(last ...spec.FollowPins) func(trace) {
	return func(t trace) {
		for i, pins := range last {
			t[len(t)-len(last)+i].out.Follow = pins
		}
	}
}

var longer = spec.FollowPins{Longer: true}

var followBreaches = []breach{
	{"a lock after three probes", play{following, looped}, followPins(spec.FollowPins{Locked: true}), "a lock takes 32"},
	{"a slip both ways", play{following, looped}, followPins(spec.FollowPins{Longer: true, Shorter: true}), "both high"},
	{"two slips in a row", play{following, looped}, followPins(longer, longer), "once in 625"},
	{"a slip with no probe", play{following, idle}, followPins(longer), "the time slips, though"},
	{"status and the pin differ", play{following, read(spec.RegStatus)}, misread(spec.StatusLocked), "status.locked"},
	{"a trim with no probe", play{following, read(spec.RegFollowTrim)}, misread(1), "reads 1 ppb, though"},
	{"a trim over 250 ppm", play{following, trimReadTwice}, misread(600_000), "beyond the limit of 250000"},
	{"a trim that is not held", play{following, trimReadTwice}, misread(1), "with no probe between"},
}

var edgeBreaches = []breach{
	{"a frame within its booking is policed", play{edge, fromDevice(1)}, func(t trace) {
		e := &t.first(received(0)).out.Port[0].Receive
		*e = spec.ReceiveEvent{Valid: true, Length: e.Length, Reason: spec.DropPoliced}
	}, "for its flow should be"},
	{"an empty FIFO is full", play{edge, fromDevice(1)}, dropInFabric(0, spec.DropTSFabricFull), "the edge dropped it"},
	{"a cycle has two frames of a flow", play{edge, fromDevice(2)},
		func(t trace) {
			t.last(enqueued(1)).out.Port[1].Enqueue.Queue = t.first(enqueued(1)).out.Port[1].Enqueue.Queue
		}, "beyond the booking"},
	{"a flow's counter is wrong", play{edge, fromDevice(1)}, misread(1), "edge_count reads 2"},
	{"the outer hop limit is wrong", play{edge, fromDevice(1)}, func(t trace) { *t.byteOut(1, 0, 21) = 63 }, "from byte 21"},
	{"a later frame passes a device's", play{edge, deviceThenNetwork}, func(t trace) {
		own, other := &t[t.when(enqueued(1))[1]].out.Port[1].Enqueue, &t.last(enqueued(1)).out.Port[1].Enqueue
		*own, *other = *other, *own
	}, "which ended later"},
	{"an edge port sends a probe", play{edge, oneBestEffort},
		func(t trace) { t.first(dequeued(0)).out.Port[0].Dequeue.Probe = true }, "which sends none"},
}

// holdIs changes the hold with which the nth frame comes.
func holdIs(nth int, ns uint32) func(trace) {
	return func(t trace) {
		frame := t.frameIn(1, nth)
		for i, b := range binary.BigEndian.AppendUint32(nil, ns) {
			*frame[bench.HeldBytes-4+i] = b
		}
	}
}

var playoutBreaches = []breach{
	{"a held frame is a clock early", play{edge, held(503)}, delayed(0, -1), "it left early"},
	{"a held frame is two clocks late", play{edge, held(500)}, delayed(0, 2), "this frame's hold is over"},
	{"a held frame passes one that is due sooner", play{edge, heldBehindStall(0, 300, 600)}, holdIs(2, 150), "out of turn"},
	{"a frame without a hold passes one that is due", play{edge, held(bench.NoHold, bench.NoHold, bench.NoHold, 500)},
		holdIs(3, 0), "a frame without one went first"},
	{"best effort keeps a held frame waiting", play{edge, func(b *bench.Bench) {
		held(500)(b)
		b.MACs[1].Send(b.BE(0, 0, 200))
	}}, func(t trace) {
		const bestEffortClocks = 28
		starts := t.starts(0)
		t.delay(0, 1, starts[0]+bestEffortClocks-starts[1])
		t.delay(0, 0, starts[1]-10-starts[0])
	}, "it left after its time"},
	{"an empty store is full", play{edge, held(500)},
		enqueueAs(0, func(e *spec.EnqueueEvent) { e.Reason = spec.DropHoldFull }), "the store would hold 1 of"},
}

// A mix-up is a trace of a core that was built from another design file than the one that the checker reads.
// It is what a package spec that misread a key would give, however well the RTL and the model agreed.
type mixUp struct {
	key  string // as the checker's file has it, in addition to the play's design
	play play
	says string
}

var mixUps = []mixUp{
	{"queues=4", play{short, func(b *bench.Bench) { b.Cycles(4) }}, "cycle_id is 5"},
	{"cycle=1001ns", play{short, func(b *bench.Bench) { b.Cycles(4) }}, "cycle_tick"},
	{"clock=157MHz", play{short, func(b *bench.Bench) { b.Cycles(4) }}, "cycle_tick"},
	{"rate=9G", play{short, timed(14)}, "Shift:true"},
	{"be_reserve=10%", play{short, timed(14)}, "Shift:true"},
	{"queue_frames=3", play{short, timed(4)}, "Shift:true"},
	{"probe_interval=10us", play{short, timed(14)}, "Shift:true"},
	{"max_frame=99", play{short, oneBestEffort}, "Reason:oversize"},
	{"buffer=8KiB", play{long, backedUp(45)}, "the buffer already holds"},
	{"buffer=256KiB", play{edge + " buffer=1MiB", heldBeyond64KiB}, "has only 1024"},
	{"locator=5f00:0:2::/48", play{short, timed(1)}, "Demoted:true"},
	{"follow=0", play{probing, readAll}, "register budget"},
	{"hairpin=false", play{merging, timed(1)}, "Reason:hairpin"},
	{"read_latency=6", play{short, idle}, "cycle_tick"},
	{"edge_flows=16", play{edge, readAll}, "register edge_shape"},
	{"edge_segments=5", play{edge, readAll}, "register edge_shape"},
	{"port_rate=0:5G", play{merging, timed(2)}, "before the wire is free"},
	{"port_untrusted=0", play{short, timed(1)}, "Reason:untrusted"},
	{"port_edge=0", play{merging, timed(1)}, "Reason:untrusted"},
}

func (m mixUp) rule(t *testing.T) string {
	t.Helper()
	return m.play.record(t).check(testenv.Design(t, m.play.design+" "+m.key))
}

// A misprint is a datasheet with one figure that the rules do not allow.
type misprint struct {
	design string
	edit   func(*spec.Design)
	says   string
}

var misprints = []misprint{
	{short, func(d *spec.Design) { d.Ports, d.PortConfig = 2, append(d.PortConfig, d.PortConfig[0]) }, "the number of ports as 2"},
	{short, func(d *spec.Design) { d.Width = 128 }, "the bus's bits as 128"},
	{short, func(d *spec.Design) { d.ReadLatency = 6 }, "read_latency as 6"},
	{edge, func(d *spec.Design) { d.PortConfig = []spec.PortConfig{{Edge: true}, {}} }, "the number of counters as 41"},
	{short, func(d *spec.Design) { d.Timing.D = d.Timing.Enqueue - 1 }, "gives D as"},
	{short, func(d *spec.Design) { d.Timing.FirstTick = 500 }, "from reset to the first cycle"},
	{"rate=10G", func(d *spec.Design) { d.Timing.MinCycleNS = 7680 }, "the shortest cycle as 7680"},
	{"rate=10G", func(d *spec.Design) { d.Timing.MinCycleNS++ }, "the shortest cycle as 7717"},
	{"", func(d *spec.Design) { d.Sizes.TSCrosspointRows /= 2 }, "a crosspoint has room for"},
	{"ports=2 hairpin=false", func(d *spec.Design) { d.Sizes.Backlog++ }, "the fabric's backlog as 151"},
	{"", func(d *spec.Design) { d.Sizes.BECrosspointRows[6] = d.Sizes.BECrosspointRows[5] }, "a priority's rows in the fabric"},
	{"", func(d *spec.Design) { d.MaxFrame = 9000 }, "the longest frame as 9000"},
	{"", func(d *spec.Design) { d.Sizes.PaceExtra = 1 }, "pacing adds"},
	{"", func(d *spec.Design) { d.Sizes.Guard, d.Timing.MinCycleNS = 0, 770 }, "the guard's bytes as 0"},
	{"", func(d *spec.Design) { d.Sizes.Guard, d.Timing.MinCycleNS = 626, 820 }, "the guard's bytes as 626"},
	{"", func(d *spec.Design) { d.Sizes.ProbeGuard = d.Sizes.Guard + 142 }, "probing adds to the guard as 142"},
	{"buffer=2MiB", func(d *spec.Design) { d.Buffer /= 2 }, "the buffer's bytes"},
	{"", func(d *spec.Design) { d.Sizes.TSRows *= 2 }, "the rows that frames may fill"},
	{"", func(d *spec.Design) { d.Sizes.BERows[0] = d.Sizes.BERows[1] }, "a priority's rows in the buffer"},
	{"", func(d *spec.Design) {
		d.Sizes.BERows[6] += d.Sizes.TSRows / 2
		d.Sizes.TSRows /= 2
	}, "the default buffer's rows"},
	{"buffer=256KiB", func(d *spec.Design) { d.Sizes.BudgetCap *= 2 }, "the cap on the budget"},
	{"", func(d *spec.Design) { d.Sizes.BudgetCap /= 4 }, "the cap on the budget"},
	{following, func(d *spec.Design) { d.Following.ErrorBits = 5 }, "is pulled back"},
	{edge, func(d *spec.Design) { d.Edge.Backlog = 100 }, "an edge's backlog"},
	{edge, func(d *spec.Design) { d.Timing.Forwarding = d.Timing.D }, "an edge adds to the forwarding delay"},
	{edge, func(d *spec.Design) { d.Queues = 3 }, "the ns of edge_margin"},
	{edge, func(d *spec.Design) { d.Playout.Lag += 2 }, "a held frame lags"},
}

func (m misprint) rule(t *testing.T) string {
	t.Helper()
	d := *testenv.Design(t, m.design)
	m.edit(&d)
	return trace{{in: spec.Inputs{Reset: true}}}.check(&d)
}

// shortBacklog is a datasheet whose forwarding delay is too short for 1.2 budgets, which only traffic can show.
func shortBacklog(t *testing.T) string {
	t.Helper()
	d := *testenv.Design(t, merging)
	d.Sizes.Backlog = d.Beats(d.MaxFrame)
	return play{merging, meeting}.record(t).check(&d)
}

func TestEveryRuleHasATraceThatBreaksIt(t *testing.T) {
	var said []string
	try := func(name string, rule func(*testing.T) string, says string) {
		t.Run(name, func(t *testing.T) {
			got := rule(t)
			if !strings.Contains(got, says) {
				t.Errorf("want a broken rule with %q, got %q", says, cmp.Or(got, "none"))
			}
			said = append(said, got)
		})
	}
	for _, group := range [][]breach{
		busBreaches, gridBreaches, wayInBreaches, wireBreaches, probeBreaches, followBreaches, edgeBreaches, playoutBreaches,
	} {
		for _, b := range group {
			try(b.name, b.rule, b.says)
		}
	}
	for _, m := range mixUps {
		try("a core built without "+m.key, m.rule, m.says)
	}
	for _, m := range misprints {
		try(m.says, m.rule, m.says)
	}
	try("a forwarding delay that is too short", shortBacklog, "beyond the forwarding delay")

	t.Run("no rule is left out", func(t *testing.T) { wantEveryRule(t, said) })
}
