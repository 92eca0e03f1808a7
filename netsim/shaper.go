package netsim

import "math/rand/v2"

// A shaper holds a flow's next frame until its plan lets it go. It asks its source for a frame only
// when the last has gone, so a backlog takes no memory.
type shaper struct {
	source   source
	r        *rand.Rand
	stop     float64
	giveUp   float64 // when a flow that was not admitted leaves its backlog unsent
	overruns []fault
	traceAt  float64 // the first frame made from then on is traced
	rank     int     // at the senders' port; the lowest goes first

	// So many frames may go in an interval; 0 is any number.
	shareFrames int
	interval    float64

	// A timed flow has a window, in which it scatters its bursts.
	window, scatterNS float64
	burstFrames       int
	scattered         float64

	// A paced flow knows when each frame of its last share was let go, and when it reached the node.
	released, arrived []float64

	// The frame held. Its times are those of its last beat at the first node.
	frameSize int
	madeAt    float64
	releaseAt float64 // when the shaper lets it go
	readyAt   float64 // the same, or later if the port delayed earlier frames
	dueAt     float64
	regular   int // frames before it, without those over the contract
	extra     int // copies of it still to send, over the contract
	unshaped  bool

	sent                 int64
	shaperWait, portWait float64 // the longest
}

func (s *shaper) paced() bool { return s.shareFrames > 0 && s.window == 0 }

// hold takes the next frame, and reports whether there is one.
func (s *shaper) hold() bool {
	if s.unshaped = s.extra > 0; s.unshaped {
		s.extra--
		return true
	}
	if s.madeAt, s.frameSize = s.source.next(); s.madeAt >= s.stop {
		return false
	}
	for _, x := range s.overruns {
		if x.covers(s.madeAt) {
			s.extra += int(x.amount) - 1
		}
	}
	s.releaseAt, s.dueAt = s.madeAt, s.madeAt
	if s.window > 0 {
		inBurst, wait := s.regular%s.burstFrames, 0.0
		if inBurst == 0 {
			s.scattered = s.scatterNS * s.r.Float64()
		}
		if s.shareFrames > 0 {
			wait = float64(inBurst/s.shareFrames) * s.interval
		}
		s.dueAt = s.madeAt + wait + s.window
		s.madeAt += s.scattered
		s.releaseAt = s.madeAt + wait
	}
	if s.readyAt = s.releaseAt; s.paced() {
		at := s.regular % s.shareFrames
		if s.regular < s.shareFrames {
			s.released, s.arrived = append(s.released, 0), append(s.arrived, 0)
		} else {
			s.releaseAt = max(s.madeAt, s.released[at]+s.interval)
			s.readyAt = max(s.releaseAt, s.arrived[at]+s.interval)
		}
		s.released[at] = s.releaseAt
	}
	if s.rank > 0 {
		s.dueAt = s.readyAt
	}
	return true
}

// leave takes the time at which the frame held reaches the node, and returns its mark.
func (s *shaper) leave(arrival float64) mark {
	wait := s.releaseAt - s.madeAt
	s.shaperWait, s.portWait = max(s.shaperWait, wait), max(s.portWait, arrival-s.releaseAt)
	if !s.unshaped {
		if s.paced() {
			s.arrived[s.regular%s.shareFrames] = arrival
		}
		s.regular++
	}
	m := mark(arrival-wait+0.5)<<bornShift | mark(s.sent&numberMask)
	if s.sent++; s.madeAt >= s.traceAt {
		m, s.traceAt = m|tracedBit, s.stop+s.window
	}
	return m
}
