package netsim

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"net/netip"
	"slices"

	"pcsq/spec"
	"pcsq/traffic"
)

// Places in a frame.
const (
	sourceAt       = 22
	flowAt         = sourceAt + 4 // in 2001:db8::/32
	destinationAt  = 38
	segmentsLeftAt = 57
	udpBytes       = 8
	markBytes      = 8
)

// A mark is what a frame carries for its receiver: the time from which its delay counts, whether its
// journey is traced, and its number. It starts the payload, or ends the source address of a frame
// too short for that.
type mark uint64

const (
	numberBits = 27
	numberMask = 1<<numberBits - 1
	tracedBit  = 1 << numberBits
	bornShift  = numberBits + 1 // which leaves 68 s
)

func (m mark) number() int64 { return int64(m & numberMask) }
func (m mark) born() int64   { return int64(m >> bornShift) }

func isProbe(frame []byte, d *spec.Design) bool {
	return [16]byte(frame[destinationAt:]) == d.Locator.ProbeAddr().As16()
}

// A flow is a contract at work under one scheduler.
type flow struct {
	*contract
	index, group int
	packet       traffic.Packet
	encap        int
	markAt       int
	bounded      bool // the plan's bounds apply

	shaper           // its first node's
	flowMeter        // its last node's
	hops      []span // each is one node's; nil unless it is observed
}

func (n *network) newFlow(c *contract, index, group int) (*flow, error) {
	f := &flow{contract: c, index: index, group: group, encap: c.encapsulation(), bounded: c.admitted && n.scheduler == PCSQ}
	priority, path := c.priority, c.way.SIDs
	if c.admitted || c.class == bare {
		if priority = spec.Priorities; n.scheduler == SP {
			priority--
		}
	}
	if c.class == bare {
		path = path[:1]
	} else if n.scheduler == CQ {
		path = slices.Clone(path)
		for i, addr := range path {
			if sid, ok := spec.DecodeSID(addr); ok && sid.Mode == spec.Mapped {
				sid.Mode = spec.Relative
				path[i] = sid.Addr()
			}
		}
	}
	dscp := slices.Index(n.design.DSCP[:], uint8(priority))
	if dscp < 0 {
		return nil, fmt.Errorf("%s: no DSCP has priority %d, and the senders add no VLAN tag; give one that priority in the design",
			n.place, priority)
	}
	source := [16]byte{0x20, 0x01, 0x0d, 0xb8, 15: 1}
	binary.BigEndian.PutUint32(source[flowAt-sourceAt:], uint32(index))
	f.packet = traffic.Packet{DSCP: uint8(dscp), Source: netip.AddrFrom16(source), Path: path}

	least := c.request.Size
	if c.size.given() {
		least = int(c.size.least())
	}
	if f.markAt = spec.RuntBelow + f.encap + udpBytes; c.class == bare || least+f.encap < f.markAt+markBytes {
		f.markAt = destinationAt - markBytes
	}
	if f.reset(); c.groupName() == target {
		f.hops = slices.Repeat([]span{noSpan}, len(c.way.Path)-1)
	}
	n.startShaper(f, priority)
	return f, nil
}

func (n *network) startShaper(f *flow, priority int) {
	s, way, r := &f.shaper, f.way, rand.New(rand.NewPCG(n.seed, uint64(3+f.index)))
	start, timed := n.start+f.start, f.admitted && way.WindowNS > 0
	length := n.lengthOf(f.entry)
	*s = shaper{
		r: r, source: newSource(f.contract, start, n.origins[way.Src]+float64(way.OffsetNS), timed, r),
		stop: start + length, giveUp: start + 2*length, traceAt: math.Inf(1), rank: 1 + spec.Priorities - priority,
	}
	if timed {
		s.window, s.scatterNS, s.burstFrames = float64(way.WindowNS), f.scatter*float64(way.WindowNS), f.request.Burst
	}
	switch {
	case !f.admitted || n.scheduler == SP:
	case timed:
		s.rank, s.shareFrames, s.interval = 0, way.FramesPerCycle, n.cycleNS()
	default:
		s.shareFrames, s.interval = way.FramesPerCycle, float64(way.PaceNS)
	}
	for _, x := range n.timedFaults {
		if x.kind == overrun && x.group == f.entry.group {
			s.overruns = append(s.overruns, x)
		}
	}
}

// build appends the frame that the shaper holds.
func (f *flow) build(to []byte, m mark) []byte {
	f.packet.Length, f.packet.ID = f.frameSize+f.encap, uint64(m)
	if f.markAt < destinationAt {
		source := f.packet.Source.As16()
		binary.BigEndian.PutUint64(source[f.markAt-sourceAt:], uint64(m))
		f.packet.Source = netip.AddrFrom16(source)
	}
	return f.packet.Append(to)
}

// identify returns the flow and the mark of a frame that a node has sent, and which hop that was.
func (n *network) identify(frame []byte) (f *flow, m mark, hop int) {
	f = n.flows[binary.BigEndian.Uint32(frame[flowAt:])]
	if f.class != bare {
		hop = len(f.way.SIDs) - 2 - int(frame[segmentsLeftAt])
	}
	return f, mark(binary.BigEndian.Uint64(frame[f.markAt:])), hop
}
