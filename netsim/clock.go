package netsim

import (
	"math"
	"slices"
)

// wanderPeriod is how long a clock takes to wander there and back, in ns.
const wanderPeriod = 1e6

// A clock converts between one node's clocks and the network's time, in ns.
type clock struct {
	stretches      []stretch // in order of time
	wander, offset float64   // the amplitude and the phase of a sine
}

// A stretch is a time in which the period stays the same.
type stretch struct{ time, clock, period float64 }

func (s stretch) clockAt(time float64) float64 { return s.clock + (time-s.time)/s.period }

// newClock has clock 0 at the given time. Its frequency is off by ppm(t), which changes at those times.
func newClock(start, period float64, changes []float64, ppm func(time float64) float64) clock {
	s := stretch{start, 0, period}
	c := clock{stretches: []stretch{s}}
	for _, time := range slices.Sorted(slices.Values(changes)) {
		if !math.IsInf(time, 1) {
			s = stretch{time, s.clockAt(time), period / (1 + ppm(time)/1e6)}
			c.stretches = append(c.stretches, s)
		}
	}
	return c
}

func (c *clock) wanderAt(time float64) float64 {
	if c.wander == 0 {
		return 0
	}
	return c.wander * math.Sin(2*math.Pi*time/wanderPeriod+c.offset)
}

// time is when a clock starts.
func (c *clock) time(clock int64) float64 {
	i := len(c.stretches) - 1
	for i > 0 && c.stretches[i].clock > float64(clock) {
		i--
	}
	s := &c.stretches[i]
	time := s.time + (float64(clock)-s.clock)*s.period
	return time + c.wanderAt(time)
}

// at is the first clock that starts at a time or after it.
func (c *clock) at(time float64) int64 {
	if c.wander != 0 {
		time -= c.wanderAt(time - c.wanderAt(time))
	}
	i := len(c.stretches) - 1
	for i > 0 && c.stretches[i].time > time {
		i--
	}
	return int64(math.Ceil(c.stretches[i].clockAt(time)))
}
