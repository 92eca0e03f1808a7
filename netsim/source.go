package netsim

import (
	"container/heap"
	"math"
	"math/rand/v2"
)

// A source gives the times at which a flow's frames are made, in order, and their sizes before
// encapsulation. What it gives depends on its random numbers alone, so every scheduler gets the same.
type source interface {
	next() (at float64, size int)
}

// newSource starts a flow at a time. A timed flow keeps to periods that start at `offset`.
func newSource(c *contract, start, offset float64, timed bool, r *rand.Rand) source {
	s, period := c.senders[0], c.senders[0].gap
	if c.source == video {
		period = float64(c.request.PeriodNS)
	}
	if !timed {
		offset = period * r.Float64()
	}
	first := offset + period*math.Ceil((start-offset)/period)
	switch c.source {
	case periodic:
		return &bursts{sender: s, at: first, pause: func() float64 { return s.gap }}
	case poisson:
		return &bursts{
			sender: s, at: start + s.gap*r.ExpFloat64(), pause: func() float64 { return s.gap * r.ExpFloat64() },
			sizes: func() int { return int(c.size.draw(r)) },
		}
	case video:
		return newCamera(s, first, period, r)
	}
	// A bucket is emptied whenever it is full, after a pause that averages a tenth of its filling.
	all := &bundle{queue[*bursts]{before: func(a, b *bursts) bool { return a.at < b.at }}}
	for _, s := range c.senders {
		heap.Push(&all.queue, &bursts{
			sender: s, at: start + s.gap*r.Float64(), pause: func() float64 { return s.gap * (1 + r.ExpFloat64()/10) },
		})
	}
	return all
}

// bursts makes a sender's burst at once, and then pauses.
type bursts struct {
	sender
	at    float64
	made  int
	pause func() float64
	sizes func() int // nil if every frame has the sender's size
}

func (b *bursts) next() (at float64, size int) {
	if at, size = b.at, b.size; b.sizes != nil {
		size = b.sizes()
	}
	if b.made++; b.made == b.burst {
		b.at, b.made = b.at+b.pause(), 0
	}
	return at, size
}

// A bundle merges several senders.
type bundle struct{ queue[*bursts] }

func (b *bundle) next() (at float64, size int) {
	at, size = b.top().next()
	heap.Fix(&b.queue, 0)
	return at, size
}

// A video has 30 pictures a second, and every fifteenth is a key picture.
const (
	pictureNS   = 1e9 / 30
	keyInterval = 15
)

// A camera sends a key picture as the sender's burst, and other pictures of sizes that make up its
// rate. Frames leave one a period.
type camera struct {
	sender
	r            *rand.Rand
	slot, period float64
	pictureAt    float64
	picture      int
	left         int // frames of it
}

func newCamera(s sender, first, period float64, r *rand.Rand) *camera {
	// It starts a picture early, so that some flows are inside one when the traffic starts.
	c := &camera{sender: s, r: r, period: period, picture: r.IntN(keyInterval), pictureAt: first - pictureNS*(1+r.Float64())}
	for c.slot = first - period*math.Ceil(2*pictureNS/period); ; c.next() {
		if c.fill(); c.slot >= first {
			return c
		}
	}
}

// fill waits for a picture, if the last is sent.
func (c *camera) fill() {
	for c.left == 0 {
		c.picture, c.pictureAt = c.picture+1, c.pictureAt+pictureNS
		if c.left = c.burst; c.picture%keyInterval != 0 {
			others := max(0, float64(c.burst)*(keyInterval*pictureNS/c.gap-1)) / (keyInterval - 1)
			c.left = int(others*(0.5+c.r.Float64()) + c.r.Float64())
		}
		c.slot += c.period * max(0, math.Ceil((c.pictureAt-c.slot)/c.period))
	}
}

func (c *camera) next() (at float64, size int) {
	c.fill()
	at, c.slot, c.left = c.slot, c.slot+c.period, c.left-1
	return at, c.size
}

// A queue is a heap for package container/heap.
type queue[T any] struct {
	items  []T
	before func(a, b T) bool
}

func (q *queue[T]) top() T             { return q.items[0] }
func (q *queue[T]) Len() int           { return len(q.items) }
func (q *queue[T]) Less(i, j int) bool { return q.before(q.items[i], q.items[j]) }
func (q *queue[T]) Swap(i, j int)      { q.items[i], q.items[j] = q.items[j], q.items[i] }
func (q *queue[T]) Push(v any)         { q.items = append(q.items, v.(T)) }

func (q *queue[T]) Pop() any {
	last := q.items[len(q.items)-1]
	q.items = q.items[:len(q.items)-1]
	return last
}
