package lockstep_test

import (
	"math"
	"slices"
	"testing"

	"pcsq/golden"
	"pcsq/internal/testenv"
	"pcsq/spec"
	"pcsq/traffic"
)

// anyHold is up to the longest, and often at the very start or end of a cycle.
func (b *playoutBench) anyHold() int64 {
	length := b.design.Timing.Cycle.NS
	offset := []int64{0, b.rng.Int64N(40), length - 1 - b.rng.Int64N(40), b.rng.Int64N(length)}[b.rng.IntN(4)]
	return b.rng.Int64N(int64(b.design.Playout.HoldCycles))*length + offset
}

func (b *playoutBench) anyTag() int { return 1 + b.rng.IntN(b.design.Queues-1) }

// underAFlood sends frames that have the wire to themselves but for best effort, which must move none of
// them, and must get nearly all the rest.
func (b *playoutBench) underAFlood() {
	b.flooding, b.exact = true, true
	b.cycles(2)
	length, first, before := b.design.Timing.Cycle.NS, len(b.ticks), b.bestEffortBytes
	const frames = 24
	for i := range int64(frames) {
		// Each is due two cycles after the one before, or more; a small one, so a flood leaves it room.
		hold := b.anyHold()%length + i%2*length
		b.send(ethernetBytes+b.rng.IntN(150), 1, hold)
		b.cycles(3)
	}
	line := (len(b.ticks) - first) * b.design.LineBytes(length)
	if sent := b.bestEffortBytes - before; sent < line*8/10 {
		b.t.Errorf("best effort got %d of the wire's %d bytes", sent, line)
	}
	b.drain()

	// A frame that only just makes its cycle, and one that just does not, are as exact as any.
	for early := int64(-2); early < 4; early++ {
		frame, _ := frameWithHold(b.design, 0, spec.MinFrame, 1, 0)
		arrives := int64(b.design.Timing.D+b.design.Beats(len(frame))) + early
		b.flooding = false
		b.cycles(2)
		for next := b.clock + int64(float64(length)/b.period); b.clock < next-arrives; {
			b.step()
		}
		b.send(spec.MinFrame, 1, 0)
		b.drain()
	}
	b.send(spec.MinFrame, 0, 5) // Its cycle has begun, so it takes the next.
	b.drain()
	for _, hold := range []int64{b.design.MaxHoldNS(), b.design.MaxHoldNS() + 1, math.MaxUint32} {
		b.send(spec.MinFrame, 1, hold)
		b.drain()
	}
	b.exact = false
}

// atTheBooking fills each cycle as far as a plan may: held frames count twice, since they may spill
// into the next. They fall due at once, at the worst time for the others.
func (b *playoutBench) atTheBooking() {
	d := b.design
	b.flooding = true
	lagBytes, _ := d.BytesPerClock().Float64()
	budget := d.Sizes.Budget - int(math.Ceil(lagBytes*float64(d.Playout.Lag)))
	for round := range 12 {
		b.cycles(1)
		offset := []int64{d.Timing.Cycle.NS - 1, 0}[round%2]
		// The network port's wire carries the tunnels too, so most of the bytes are in long frames.
		const size = 400
		heldFrames := budget / 4 / d.HeldBytes(size)
		for range heldFrames {
			b.send(size, 2, offset)
		}
		for range (budget - 2*heldFrames*d.HeldBytes(size)) / spec.WireBytes(size) {
			b.send(size, 2, noHold)
		}
	}
	b.drain()
	if b.lateHeld+b.lateOthers > 0 {
		b.t.Errorf("within the booking, %d held frames and %d others were late", b.lateHeld, b.lateOthers)
	}
}

// atRandom sends frames of every kind back to back. Small frames pile up behind a long one, and then
// reach the calendar one in each clock, often for the same slot.
func (b *playoutBench) atRandom(frames int) {
	hold, tag := b.anyHold(), 1
	for range frames {
		if b.rng.IntN(3) == 0 {
			hold, tag = b.anyHold(), b.anyTag()
		}
		if b.rng.IntN(4) == 0 {
			b.send(b.size(ethernetBytes), b.anyTag(), noHold)
		} else {
			b.send(b.size(ethernetBytes), tag, hold)
		}
		for b.network.Queued() > 1 {
			b.step()
		}
	}
}

// untilFull stalls the MAC until the store has turned frames away, and for longer than the calendar has pages.
func (b *playoutBench) untilFull() {
	b.flooding, b.stalls = false, 1
	b.cycles(1)
	const size = 130
	room, before := b.design.Playout.Cells/b.design.HeldCells(size), b.held
	for range room + spec.HeldLaneRows {
		b.send(size, b.anyTag(), b.anyHold())
	}
	for len(b.crossing) > 0 {
		b.step()
	}
	if took := b.held - before; took < room || b.full == 0 {
		b.t.Errorf("a store for %d frames took %d, and refused %d", room, took, b.full)
	}
	b.cycles(5 * b.design.Playout.HoldCycles)
	b.stalls = 0
	b.drain()
	if b.lateHeld < room {
		b.t.Errorf("only %d frames were late after the stall", b.lateHeld)
	}
}

// onAMovingGrid steps the phase, restarts the grid and changes the cycle's length under traffic. No
// frame may be lost.
func (b *playoutBench) onAMovingGrid() {
	length := uint32(b.design.Timing.Cycle.NS)
	b.flooding, b.untimed = true, true
	for _, move := range []func(){
		func() { b.write(spec.RegStepNS, length/3) },
		func() { b.write(spec.RegSync, 1); b.pins.Sync = true },
		func() { b.write(spec.RegCycleNS, 3*length) },
		func() { b.write(spec.RegCycleNS, uint32(b.design.Timing.MinCycleNS)) },
		func() { b.write(spec.RegCycleNS, length) },
	} {
		b.atRandom(150)
		move()
		b.atRandom(150)
		b.cycles(2)
	}
	b.drain()
	b.untimed, b.pins.Sync = false, false
}

// beyondItsCycle shortens the cycle under frames that were due late in it. Each is then due as its cycle
// ends, and best effort must not start in its way.
func (b *playoutBench) beyondItsCycle() {
	d, length := b.design, b.design.Timing.Cycle.NS
	b.flooding, b.exact = true, true
	b.cycles(1)
	for cycle := range int64(d.Playout.HoldCycles) {
		b.send(spec.MinFrame, d.Queues-1, (cycle+1)*length-1)
	}
	for len(b.crossing) > 0 {
		b.step()
	}
	b.write(spec.RegCycleNS, uint32(max(length*2/3, int64(d.Timing.MinCycleNS))))
	b.drain()
	b.write(spec.RegCycleNS, uint32(length))
	b.cycles(3)
	b.exact = false
}

// behindTheScan fills every slot of a page, and then makes the cycle so short that the page's scan takes
// several. The frames that come meanwhile could land on that very page, so they must be refused.
func (b *playoutBench) behindTheScan() {
	d, length := b.design, b.design.Timing.Cycle.NS
	b.flooding, b.untimed = false, true
	b.cycles(1)
	for offset := int64(0); offset < length; offset += int64(d.Playout.SlotNS) {
		b.send(ethernetBytes, d.Queues-1, int64(d.Playout.HoldCycles-1)*length+offset)
	}
	for len(b.crossing) > 0 {
		b.step()
	}
	b.write(spec.RegCycleNS, uint32(d.Timing.MinCycleNS))
	before := b.full
	for end := len(b.ticks) + 4*d.Playout.HoldCycles; len(b.ticks) < end; b.step() {
		if b.clock%8 == 0 && b.network.Queued() == 0 {
			b.send(ethernetBytes, d.Queues-1, math.MaxUint32)
		}
	}
	if b.full == before {
		b.t.Error("no frame was refused during the scan")
	}
	b.write(spec.RegCycleNS, uint32(length))
	b.drain()
	b.cycles(2)
	b.untimed = false
}

func (b *playoutBench) checkCounters() {
	for counter, want := range map[spec.Counter]int{
		spec.Held: b.held, spec.HoldCut: b.cut, spec.DropHoldFull.Counter(): b.full, spec.Late: b.lateHeld + b.lateOthers,
	} {
		if got := b.read(counter.Addr(devicePort)); got != want || want == 0 {
			b.t.Errorf("%s is %d; want %d, and not 0", counter, got, want)
		}
	}
	if flags := b.read(spec.PortBase(devicePort) + spec.RegFlags); flags&spec.FlagHoldCut == 0 || b.shifted == 0 {
		b.t.Errorf("the flags are %#x, and %d held frames were shifted", flags, b.shifted)
	}
}

func playsOut(t *testing.T, d *spec.Design) {
	// A simulator is slow to build. That of 512 bits serves the tests of decapsulation too, and cocosim plays
	// held frames on the RTL at 64 bits.
	b := newPlayoutBench(t, d, startPair(t, d, d.Width == 512 || testenv.Regress()))
	b.underAFlood()
	b.beyondItsCycle()
	b.atTheBooking()
	for _, b.stalls = range []float64{0, 0.02, 0.5} {
		b.atRandom(700)
	}
	b.stalls = 0
	b.drain()
	b.untilFull()
	b.checkCounters()
	b.onAMovingGrid()
	// The scan takes a clock for each slot, and only a fast wire allows a cycle that is so much shorter.
	if slots := d.Timing.Cycle.NS / int64(d.Playout.SlotNS); float64(slots) > 1.9*float64(d.Timing.MinCycleNS)/b.period {
		b.behindTheScan()
	}

	// A reset leaves nothing behind, though it clears no memory.
	b.atRandom(300)
	b.reset()
	b.atRandom(300)
	b.drain()
}

func TestHeldFramesLeaveOnTime(t *testing.T) {
	t.Run("64 bits", func(t *testing.T) { playsOut(t, edgeNode(t, testenv.Settings("rate=10G"))) })
	t.Run("512 bits", func(t *testing.T) { playsOut(t, edgeNode(t, nil)) })
}

func TestHeldFramesLeaveOnTimeInOtherDesigns(t *testing.T) {
	testenv.Long(t)
	for _, words := range []string{
		"rate=25G width=128 clock=200MHz queues=17 cycle=3333.3ns",
		"rate=112G queues=15 cycle=10us", // A minimum frame lasts under two clocks.
	} {
		t.Run(words, func(t *testing.T) { playsOut(t, edgeNode(t, testenv.Settings(words))) })
	}
	t.Run("a slower port", func(t *testing.T) {
		settings := testenv.Settings("rate=40G width=256 read_latency=6 queues=3 follow=1 probe_interval=100us")
		d, err := edgeNode(t, settings).WithPorts(nil, map[int]spec.Settings{devicePort: {"rate": "10G"}})
		if err != nil {
			t.Fatal(err)
		}
		playsOut(t, d)
	})
}

// The model may jump over the clocks in which held frames wait, and must then send them just as if it had not.
func TestSkippingMovesNoHeldFrame(t *testing.T) {
	d := edgeNode(t, testenv.Settings("cycle=100us"))
	end := d.Clocks(d.Cycle) * 7
	play := func(skips bool) (departures []int64, steps int) {
		core, mac, in, out := golden.New(d), traffic.NewSender(d), d.NewInputs(), d.NewOutputs()
		for i, hold := range []int64{0, 70, 33_333, 99_999, 150_001, 150_002, 399_999} {
			frame, _ := frameWithHold(d, uint32(i), 100+400*i/2, 1, hold)
			mac.Send(traffic.Arrival{Data: frame, At: 100})
		}
		for clock := int64(0); clock < end; clock++ {
			if skips && mac.Queued() == 0 && !in.Port[networkPort].Valid {
				clock += core.Skip(end - clock)
			}
			mac.Drive(clock, &in.Port[networkPort])
			core.Step(&in, &out)
			steps++
			if out.Port[devicePort].Dequeue.Valid {
				departures = append(departures, clock)
			}
		}
		return departures, steps
	}
	want, all := play(false)
	got, steps := play(true)
	if !slices.Equal(got, want) || len(want) != 7 || steps > all/20 {
		t.Errorf("in %d of %d clocks, the frames left at %v; want %v", steps, all, got, want)
	}
}
