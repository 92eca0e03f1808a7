package lockstep_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"pcsq/lockstep"
	"pcsq/spec"
	"pcsq/traffic"
	"pcsq/verilator"
)

// This file has what the tests of decapsulation share: a builder of encapsulated frames, and a node that
// takes them in on its network port and sends their payloads to a device.

const (
	devicePort, networkPort = 0, 1

	// Values of Next Header.
	nextHopByHop = 0
	nextIPv4     = 4
	nextIPv6     = 41
	nextRouting  = 43
	nextOptions  = 60
	nextEthernet = 143

	ethernetBytes = 14
	tsClass       = 56 << 2 // the traffic class of priority 7
)

// The addresses that the edge port puts on a packet.
var edgeAddresses = []byte{2, 0, 0, 0, 0xd, 0xe, 2, 0, 0, 0, 0xe, 0xd}

// edgeNode gives a design with one port of each kind. Its two static SIDs end at the edge port.
func edgeNode(t *testing.T, settings spec.Settings) *spec.Design {
	t.Helper()
	d, err := spec.Parse("edge.yaml", []byte(`
ports: 2
queues: 4
cycle: 4us
max_frame: 2000
edge_flows: 8
port_config: [{port: 0, edge: true, playout: true, next_hop_mac: "02:00:00:00:0d:0e", mac: "02:00:00:00:0e:0d"}]
sids: [{sid: "fcbb::1", port: 0, mode: relative, tag: 1}, {sid: "c4::6", port: 0, mode: relative, tag: 1}]
`), settings)
	if err != nil {
		t.Fatal(err)
	}
	d.PortConfig[devicePort].Rewrite = false // An edge port sets the addresses even so.
	return d
}

// sidTo is the SID that takes a frame out of a port in the next cycle. Its stamp is set, as after a hop.
func sidTo(d *spec.Design, port uint8) netip.Addr {
	return spec.SID{Locator: d.Locator, Mode: spec.Relative, Port: port, Tag: 1, Stamp: 3}.Addr()
}

// A tunnel describes the outer headers of a frame, as its last node gets it.
type tunnel struct {
	to       netip.Addr
	tags     int
	class    uint8
	label    uint32
	hopLimit uint8
	options  []int // the bytes of each options header
	// listed is the segments in the SRH, the last of the path first. With none there is no SRH.
	listed  []netip.Addr
	left    uint8
	flags   uint8
	tlvs    []byte
	trailer int // bytes after the outer packet
}

// around returns the frame that carries a payload.
func (u tunnel) around(next uint8, payload []byte) []byte {
	be := binary.BigEndian
	// Each header names the one after it, so they are put on from the inside out.
	if u.listed != nil {
		srh := []byte{next, byte(2*len(u.listed) + len(u.tlvs)/8), 4, u.left, byte(len(u.listed) - 1), u.flags, 0, 0}
		for _, segment := range u.listed {
			srh = append(srh, segment.AsSlice()...)
		}
		next, payload = nextRouting, slices.Concat(srh, u.tlvs, payload)
	}
	for i, size := range slices.Backward(u.options) {
		header := make([]byte, size) // Zeros are Pad1 options.
		header[0], header[1] = next, byte(size/8-1)
		next, payload = nextOptions, append(header, payload...)
		if i == 0 {
			next = nextHopByHop
		}
	}
	frame := []byte{2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1}
	for range u.tags {
		frame = append(frame, 0x81, 0, u.class&0xe0, 5) // A tag's priority beats the traffic class.
	}
	frame = be.AppendUint32(append(frame, 0x86, 0xdd), 6<<28|uint32(u.class)<<20|u.label)
	frame = append(be.AppendUint16(frame, uint16(len(payload))), next, u.hopLimit)
	source := netip.MustParseAddr("2001:db8::a")
	return slices.Concat(frame, source.AsSlice(), u.to.AsSlice(), payload, bytes.Repeat([]byte{0xee}, u.trailer))
}

// payloadOf returns an Ethernet frame, or a UDP packet in either IP, of so many bytes. The id varies them.
func payloadOf(next uint8, size int, dscp uint8, id uint64) []byte {
	p := traffic.Packet{DSCP: dscp, Length: ethernetBytes + size, ID: ^id}
	switch next {
	case nextEthernet:
		p.VLANs, p.Length = []traffic.VLAN{{PCP: 6, ID: 9}}, size
		return p.Frame()[:size]
	case nextIPv4:
		p.Path = []netip.Addr{netip.MustParseAddr("192.0.2.2")}
	}
	return p.Frame()[ethernetBytes:]
}

// A trial is a frame for the network port, and its fate: what the device gets, or why it is dropped.
type trial struct {
	name   string
	frame  []byte
	leaves []byte // without padding
	ts     bool
	reason spec.Reason
}

// carrying is the trial in which a tunnel's payload reaches the device.
func (u tunnel) carrying(name string, next uint8, payload []byte) trial {
	header := map[uint8][]byte{
		nextIPv4: slices.Concat(edgeAddresses, []byte{0x08, 0x00}),
		nextIPv6: slices.Concat(edgeAddresses, []byte{0x86, 0xdd}),
	}[next]
	return trial{name: name, frame: u.around(next, payload), leaves: slices.Concat(header, payload), ts: u.class >= tsClass}
}

// startPair gives the model of a design, with its RTL beside it if that is wanted.
func startPair(t *testing.T, d *spec.Design, withRTL bool) *lockstep.Pair {
	t.Helper()
	if !withRTL {
		return lockstep.New(d, nil)
	}
	sources, err := lockstep.Sources(d, nil)
	if err != nil {
		t.Fatal(err)
	}
	sim, err := verilator.Build(t.Context(), d, sources, verilator.BuildOptions{})
	if err != nil {
		t.Fatal(err)
	}
	// The test's own context ends before its clean-up, in which the RTL catches up.
	rtl, err := sim.Start(context.WithoutCancel(t.Context()), verilator.RunOptions{Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	pair := lockstep.New(d, rtl)
	t.Cleanup(func() {
		if err := pair.Close(); err != nil {
			t.Error(err)
		}
	})
	return pair
}

// A pace is the way in which a MAC delivers frames.
type pace int

const (
	lineRate pace = iota
	busRate       // in bursts, with no idle clock between two frames
	halting       // with idle clocks inside frames, and last beats that hold no byte
)

// A referee follows trials through a node, and fails the test at the first that meets another fate.
type referee struct {
	t      *testing.T
	design *spec.Design
	device traffic.Receiver

	// The trials that await each event. Frames keep their order within a class.
	arriving         []trial
	lastBeats        []int64
	crossing, queued map[bool][]trial
	left             []byte // the frame that the next dequeue event reports

	// For each time-sensitive frame, the clocks from its cycle's start to its first beat.
	tick, started int64
	offsets       []int64
}

func (r *referee) pending() int {
	return len(r.arriving) + len(r.crossing[true]) + len(r.crossing[false]) + len(r.queued[true]) + len(r.queued[false])
}

// next takes the oldest trial of a class from a list.
func (r *referee) next(lists map[bool][]trial, ts bool) trial {
	if len(lists[ts]) == 0 {
		r.t.Fatalf("the edge port has a frame too many, with ts %v", ts)
	}
	first := lists[ts][0]
	lists[ts] = lists[ts][1:]
	return first
}

func (r *referee) watch(clock int64, out *spec.Outputs) {
	if ev := out.Port[networkPort].Receive; ev.Valid {
		tr, delay := r.arriving[0], int(clock-r.lastBeats[0])
		r.arriving, r.lastBeats = r.arriving[1:], r.lastBeats[1:]
		if ev.Reason != tr.reason || ev.TS != tr.ts || int(ev.Length) != len(tr.frame) || delay != r.design.Timing.Receive {
			r.t.Fatalf("%s: %+v after %d clocks; want %d bytes, reason %s, ts %v", tr.name, ev, delay, len(tr.frame), tr.reason, tr.ts)
		}
		if tr.reason == spec.NotDropped {
			r.crossing[tr.ts] = append(r.crossing[tr.ts], tr)
		}
	}
	edge := &out.Port[devicePort]
	if ev := edge.Enqueue; ev.Valid {
		tr := r.next(r.crossing, ev.TS)
		if ev.Reason != spec.NotDropped || int(ev.Length) != len(tr.leaves) {
			r.t.Fatalf("%s: %+v; want %d bytes admitted", tr.name, ev, len(tr.leaves))
		}
		r.queued[ev.TS] = append(r.queued[ev.TS], tr)
	}
	if ev := edge.Dequeue; ev.Valid {
		tr := r.next(r.queued, ev.TS)
		want := slices.Concat(tr.leaves, make([]byte, max(0, spec.MinFrame-len(tr.leaves))))
		if !bytes.Equal(r.left, want) {
			r.t.Fatalf("%s: the device got\n%x, want\n%x", tr.name, r.left, want)
		}
		if ev.TS {
			r.offsets = append(r.offsets, r.started)
		}
	}
	if out.Tick {
		r.tick = clock
	}
	if frame := r.device.Take(clock, &edge.Beat, true); frame != nil {
		r.left, r.started = slices.Clone(frame.Data), frame.First-r.tick
	}
}

// play resets a node and gives it the trials, back to back. It returns the referee's offsets.
func play(t *testing.T, d *spec.Design, pair *lockstep.Pair, how pace, trials []trial) []int64 {
	t.Helper()
	r := referee{t: t, design: d, crossing: map[bool][]trial{}, queued: map[bool][]trial{}}
	mac, rng := traffic.NewSender(d), rand.New(rand.NewPCG(1, 2))
	const burst, patience = 6, 20_000 // frames, and clocks
	deadline := int64(patience)
	for clock := int64(0); len(trials) > 0 || r.pending() > 0; clock++ {
		// Bursts are apart, or the bus would bring more than the edge port's wire can take.
		if clock > 100 && len(trials) > 0 && mac.Queued() == 0 && (how != busRate || r.pending() < burst) {
			for _, tr := range trials[:min(burst, len(trials))] {
				mac.Send(traffic.Arrival{Data: tr.frame, Unpaced: how == busRate, EmptyLast: how == halting})
				r.arriving, trials = append(r.arriving, tr), trials[1:]
			}
			deadline = clock + patience
		}
		in := pair.Inputs()
		*in = spec.Inputs{Reset: clock == 0, Port: in.Port}
		for i := range in.Port {
			in.Port[i] = spec.PortInputs{Ready: true}
		}
		pins := &in.Port[networkPort]
		if how != halting || rng.IntN(2) == 0 {
			mac.Drive(clock, pins)
		}
		if pins.Valid && pins.Last {
			r.lastBeats = append(r.lastBeats, clock)
		}
		out := pair.Step()
		if clock > 0 {
			r.watch(clock, out)
		}
		if clock > deadline {
			t.Fatalf("%d frames never left", r.pending())
		}
	}
	return r.offsets
}
