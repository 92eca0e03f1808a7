package scenario

import (
	"encoding/binary"

	"pcsq/cocosim/internal/bench"
	"pcsq/cocosim/internal/contract"
	"pcsq/spec"
)

// edgeHeaders puts each size of outer header before each kind of payload, so that the join and the end
// fall at every place in a beat. It does so on each edge port, towards each port that it can reach.
func edgeHeaders(b *bench.Bench) {
	r := beginEdge(b)
	d := b.Design
	b.SkipUnless(d.MaxFrame >= 160, "frames of 160 bytes")
	fates, sent := b.Fates(), map[[3]bool]bool{}
	for _, r.in = range b.EdgePorts() {
		r.coverFrames(max(3*64, 2*d.Width/8) + spec.MinFrame)
		for _, egress := range b.Egresses(r.in) {
			// Between ports of the same kinds the logic is the same, so a few headers do.
			kinds := [3]bool{d.PortConfig[r.in].Playout, b.IsEdge(egress), d.PortConfig[egress].Playout}
			r.everyHeader(egress, !sent[kinds])
			sent[kinds] = true
		}
		b.Drain()
		checkFlowCounters(b.Node, r.in)
	}
	r.checksums()
	r.longest()
	b.Drain()
	for _, f := range *fates {
		unfit := droppedAs(spec.DropTooLong)(f) || droppedAs(spec.DropOverBudget)(f)
		b.Expect(inItsCycle(f) || unfit, "frame %d, which kept to its booking, did not leave in its cycle: %+v", f.Frame, f)
	}
	b.CheckCounters()
}

// everyHeader sends frames of each kind of match to an egress: with every number of SIDs and at every
// length if it is to be thorough.
func (r *rig) everyHeader(egress int, thorough bool) {
	d := r.Design
	counts := []int{0}
	if r.IsEdge(egress) {
		r.Need(contract.EdgeToEdge)
	} else {
		counts = append([]int{0}, r.Rand.Perm(d.Edge.Segments)...)
		r.Need(contract.Encapsulated)
	}
	if !thorough {
		counts = counts[:1]
	}
	holds := []bool{false}
	if d.PortConfig[r.in].Playout {
		holds = append(holds, true)
	}
	for i, more := range counts {
		r.Write(spec.PortBase(egress)+spec.RegControl, bench.Pick(r.Bench, 0, spec.ControlRewrite))
		for _, hold := range holds {
			for _, kind := range []int{bench.ByMAC, bench.ByIPv4Port, bench.ByIPv6} {
				f := r.OpenFlow(r.Match(kind), egress, 1+more)
				f.Hold = hold
				r.Sent(r.in) // The last entry under this number may still have a frame on its way.
				r.SetFlow(r.in, r.Rand.IntN(d.Edge.Flows), f)
				r.everyLength(&f, thorough && i == 0 && !hold)
			}
		}
	}
}

// everyLength sends a flow's frames with each number of tags: at every length up to three of the widest
// beats, or else at those which fill a beat exactly as they come or as they leave, and a byte either side.
func (r *rig) everyLength(f *spec.EdgeFlow, all bool) {
	const longestHeaders = spec.OuterBytes + 2*4 + 4 // with two tags, and the ports
	beat := r.Design.Width / 8
	for tags := range 3 {
		frame := bench.DeviceFrame{To: f.Match, Tags: tags}
		change := f.Growth()
		if f.Match.IP.IsValid() {
			change -= 4 * tags
		}
		for frame.Length = spec.RuntBelow; frame.Length <= min(max(3*64, 2*beat), r.Design.MaxFrame); frame.Length++ {
			nearFull := (frame.Length+1)%beat <= 2 || (frame.Length+change+1)%beat <= 2
			if !all && (!nearFull || frame.Length < 64 || frame.Length >= 64+beat) {
				continue
			}
			frame.Padding = bench.Pick(r.Bench, 0, 0, 0, r.Rand.IntN(frame.Length))
			frame.Padding = min(frame.Padding, r.Design.MaxFrame-longestHeaders) // It comes on top of those.
			frame.Hops = uint8(r.Between(2, 255))
			r.send(f, r.FromDevice(frame))
		}
	}
}

// checksums sends IPv4 packets whose checksums carry as they are mended, or are wrong and must stay so.
func (r *rig) checksums() {
	f := r.OpenFlow(r.Match(bench.ByIPv4), r.egress(), 1)
	r.Sent(r.in)
	r.SetFlow(r.in, 0, f)
	for _, sum := range []uint16{0, 0x00ff, 0xfe00, 0xfefe, 0xfeff, 0xff00, 0xfffe, 0xffff} {
		frame := bench.DeviceFrame{To: f.Match, Tags: r.Rand.IntN(3), Options: r.Rand.IntN(2), Length: spec.MinFrame}
		a := r.FromDevice(frame)
		binary.BigEndian.PutUint16(a.Data[frame.IPAt()+10:], sum)
		r.send(&f, a)
	}
}

// longest sends the longest frame of each kind that fits max_frame once it has grown, and one a byte longer.
func (r *rig) longest() {
	d := r.Design
	r.Drain()
	r.coverFrames(d.MaxFrame)
	for _, kind := range []int{bench.ByMAC, bench.ByIPv4, bench.ByIPv6Port} {
		f := r.OpenFlow(r.Match(kind), r.egress(), r.Between(1, 2))
		r.SetFlow(r.in, 0, f)
		frame := bench.DeviceFrame{To: f.Match, Length: d.MaxFrame - f.Growth()}
		if f.Match.IP.IsValid() && f.Growth() > 0 {
			frame.Tags, frame.Padding, frame.Length = 1, 3, frame.Length+4+3 // Neither is carried.
		}
		r.send(&f, r.FromDevice(frame))
		r.Drain()
		before := r.FlowCounter(r.in, 0, spec.EdgeTooLong)
		if f.Growth() > 0 && frame.Length > 80 {
			frame.Length++
			r.send(&f, r.FromDevice(frame))
			r.Drain()
			r.Expect(r.FlowCounter(r.in, 0, spec.EdgeTooLong) == before+1, "a frame that would outgrow max_frame was not too long")
		}
	}
}
