package golden

import "pcsq/spec"

// The two classes, as indices.
const (
	classBE = iota
	classTS
)

func (f *frame) class() int {
	if f.ts {
		return classTS
	}
	return classBE
}

// A fabric is the part of the fabric that feeds one egress.
type fabric struct {
	resting     bool        // it and its egress are left out of plain clocks, until an ingress writes
	readyAt     int64       // when the egress has set its pointers
	headBeats   int         // of a frame, in which the egress may change bytes
	reading     *crosspoint // holds the beat at F1
	orders      [2]arrivalOrder
	congestion  congestion
	crosspoints [2][spec.MaxPorts]crosspoint

	// A bit for each edge port: it is one, its crosspoint is nearly full, and the RTL's flag says so.
	edges, filling, nearlyFull uint8
}

func (b *fabric) reset(d *spec.Design, egress int) {
	for ingress := range d.Ports {
		b.crosspoints[classTS][ingress].rows = d.CrosspointRows(ingress, egress)
		b.crosspoints[classBE][ingress].rows = d.Sizes.BECrosspointRows[spec.Priorities-1]
		if d.PortConfig[ingress].Edge && d.Joins(ingress, egress) {
			b.edges |= 1 << ingress
		}
	}
	b.readyAt, b.headBeats = int64(d.Queues+spec.Priorities), d.Beats(etherTypeAt)
	b.congestion.reset(d)
	b.orders[classBE].reset(d, d.Sizes.BEOrderRows)
	b.orders[classTS].reset(d, d.Sizes.TSOrderRows)
}

func (b *fabric) idle() bool {
	return b.reading == nil && b.orders[classTS].idle() && b.orders[classBE].idle() && b.congestion.idle()
}

func (b *fabric) crosspointOf(f *frame) *crosspoint { return &b.crosspoints[f.class()][f.ingress] }

// write takes a beat from an ingress, and reports whether that completed a frame which is kept.
func (b *fabric) write(in *heldBeat, good bool, now int64) bool {
	f := in.frame
	b.resting = false
	x, refuse := b.crosspointOf(f), false
	if !f.ts {
		refuse = !x.inFrame && b.congestion.refuses(f, x, now)
		if in.last && good {
			b.congestion.see(f.prio, now)
		}
	}
	return x.write(in, refuse, good && !b.orders[f.class()].full, now)
}

// crowded reports whether an edge port must wait before it makes another row for this egress.
func (b *fabric) crowded(edge uint8) bool { return b.nearlyFull>>edge&1 != 0 || b.orders[classTS].full }

// writeGrown takes a row from an edge port's encapsulator, which has waited until there was room.
func (b *fabric) writeGrown(row beat, now int64) {
	from := row.frame.ingress
	b.crosspoints[classTS][from].write(&heldBeat{last: row.last(), row: true}, false, true, now)
}

// watchEdges works out which edge ports' crosspoints are nearly full. The RTL's flag is a clock late.
func (b *fabric) watchEdges() {
	const slackRows = 16
	b.nearlyFull, b.filling = b.filling, 0
	for from := 0; b.edges>>from != 0; from++ {
		if x := &b.crosspoints[classTS][from]; b.edges>>from&1 != 0 && x.waiting+x.partial >= x.rows-slackRows {
			b.filling |= 1 << from
		}
	}
}

func (b *fabric) announce(f *frame, now int64) {
	b.resting = false
	b.orders[f.class()].announce(f, now)
}

func (b *fabric) step(c *Core, p *port) {
	if b.reading != nil {
		b.reading.read(c.now)
		b.reading = nil
	}
	if b.edges != 0 {
		b.watchEdges()
	}
	if b.congestion.shared {
		b.congestion.step(&b.crosspoints[classBE])
	}
	// One beat a clock goes to the egress, and a time-sensitive one goes first, even inside a
	// best-effort frame.
	o := &b.orders[classTS]
	if o.offer.frame == nil {
		o = &b.orders[classBE]
	}
	if taken := o.offer; taken.frame != nil && c.now >= b.readyAt {
		b.reading = o.from
		o.offer.index++
		if taken.last() {
			o.offer.frame, o.moving = nil, true
		}
		if taken.last() || taken.index < b.headBeats {
			p.egress.admission.expect(taken, c.now)
		}
	}
	if o := &b.orders[classTS]; o.moving {
		o.step(c.now, b)
	}
	if o := &b.orders[classBE]; o.moving {
		o.step(c.now, b)
	}
}
