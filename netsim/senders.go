package netsim

import (
	"container/heap"
	"math"

	"pcsq/spec"
)

// A sendersPort is the link by which flows reach their first node. It sends timed frames first, the
// one due soonest; then other time-sensitive ones; then best effort, by priority.
type sendersPort struct {
	node          *node
	nsPerByte     float64
	period        float64
	timed, others queue[*sending] // by when they may start
	ready         queue[*sending]
	freeAt        float64
	freeClock     int64
	frame         []byte
}

// A sending is a flow's place in those queues.
type sending struct {
	*flow
	startAt float64 // for its last beat to come when the shaper is ready
}

func newSendersPort(n *node) *sendersPort {
	byStart := func(a, b *sending) bool { return a.startAt < b.startAt }
	p := &sendersPort{node: n, nsPerByte: 8e9 / float(n.design.Rate), period: float(n.design.Period)}
	p.timed.before, p.others.before = byStart, byStart
	p.ready.before = func(a, b *sending) bool { return a.rank < b.rank || a.rank == b.rank && a.dueAt < b.dueAt }
	return p
}

func (p *sendersPort) beats(s *sending) int64 {
	return int64(p.node.design.Beats(s.frameSize + s.encap))
}

func (p *sendersPort) wire(s *sending) float64 {
	return float64(spec.WireBytes(s.frameSize+s.encap)) * p.nsPerByte
}

// offer queues a flow's next frame, if it has one.
func (p *sendersPort) offer(s *sending) {
	if !s.hold() {
		return
	}
	if s.startAt = s.readyAt - float64(p.beats(s)-1)*p.period; s.rank == 0 {
		heap.Push(&p.timed, s)
	} else {
		heap.Push(&p.others, s)
	}
}

// choose lets the port wait until a frame may start, and returns that frame's flow, or nil.
func (p *sendersPort) choose() *sending {
	for {
		soonest := math.Inf(1)
		for _, q := range [...]*queue[*sending]{&p.timed, &p.others} {
			for q.Len() > 0 && q.top().startAt <= p.freeAt {
				heap.Push(&p.ready, heap.Pop(q))
			}
			if q.Len() > 0 {
				soonest = min(soonest, q.top().startAt)
			}
		}
		switch {
		case p.ready.Len() > 0 && !p.ready.top().admitted && p.freeAt > p.ready.top().giveUp:
			heap.Pop(&p.ready)
		case p.ready.Len() > 0 && p.inTheWay(p.ready.top()):
			p.freeAt = p.timed.top().startAt
		case p.ready.Len() > 0:
			return heap.Pop(&p.ready).(*sending)
		case math.IsInf(soonest, 1):
			return nil
		default:
			p.freeAt = soonest
		}
	}
}

// inTheWay reports whether a frame would hold up a timed one. The planner may have booked all of
// that one's window.
func (p *sendersPort) inTheWay(s *sending) bool {
	return s.rank > 0 && p.timed.Len() > 0 && p.freeAt+p.wire(s) > p.timed.top().startAt
}

// next implements feeder.
func (p *sendersPort) next() (piece, bool) {
	s := p.choose()
	if s == nil {
		return piece{}, false
	}
	n, start := p.node, p.freeAt
	p.freeAt += p.wire(s)
	p.freeClock = max(p.freeClock, n.now, n.clock.at(start)) + p.beats(s)
	arrival := n.clock.time(p.freeClock - 1)
	n.busyUntil = max(n.busyUntil, arrival)
	p.frame = s.build(p.frame[:0], s.leave(arrival))
	p.offer(s)
	return piece{at: start, data: p.frame, last: true}, true
}
