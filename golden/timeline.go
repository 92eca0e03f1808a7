package golden

import "pcsq/spec"

// reloadLead is the clocks from the wire clock's reload to the pins' rotation.
const reloadLead = 5

// A view is the cycle as one part of the pipeline sees it.
type view struct {
	cycle int // from 0
	epoch int // boundaries so far
}

func (v *view) rotate(first bool, queues int) {
	v.epoch++
	v.cycle++
	if first || v.cycle == queues {
		v.cycle = 0
	}
}

// A timeline hands each boundary from ingress to admission to the pins.
type timeline struct {
	queues            int
	admitLag, sendLag int
	rotations, firsts uint64 // bit i: the timer rotated i clocks ago, and began its grid

	in, admit, send view
	admitTick       bool
	cycleTick       bool
	cycleID         uint8
	startNS         int64 // the time at the last cycle_tick
	position        int   // ns since then
	unsettled       int   // ticks until the pins are back on the grid
}

func (t *timeline) reset(d *spec.Design) {
	*t = timeline{queues: d.Queues, admitLag: d.Timing.AdmitLag, unsettled: 2}
	t.sendLag = t.admitLag + d.Timing.SendLead
}

func (t *timeline) rotated(ago int) bool { return t.rotations>>ago&1 != 0 }
func (t *timeline) wireReload() bool     { return t.rotated(t.sendLag - reloadLead) }
func (t *timeline) sendRotate() bool     { return t.rotated(t.sendLag) }

func (t *timeline) follow(nowNS int64) {
	if t.cycleID != 0 {
		t.position = int(nowNS-t.startNS) & (1<<spec.PositionBits - 1)
	}
}

// step takes whether a cycle that starts now differs in length from the last.
func (t *timeline) step(moved bool, nowNS int64) {
	t.follow(nowNS)
	t.admitTick, t.cycleTick = t.rotated(t.admitLag), t.sendRotate()
	if t.rotations == 0 {
		return
	}
	first := func(ago int) bool { return t.firsts>>ago&1 != 0 }
	if t.admitTick {
		t.admit.rotate(first(t.admitLag), t.queues)
	}
	if t.cycleTick {
		t.send.rotate(first(t.sendLag), t.queues)
		t.cycleID, t.startNS, t.position = uint8(t.send.cycle+1), nowNS, 0
		t.unsettled = max(0, t.unsettled-1)
	}
	if t.rotated(0) {
		t.in.rotate(first(0), t.queues)
		if first(0) || moved {
			t.unsettled = 2
		}
	}
	span := uint64(1)<<(t.sendLag+1) - 1
	t.rotations, t.firsts = t.rotations<<1&span, t.firsts<<1&span
}
