package board

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"pcsq/internal/testenv"
	"pcsq/spec"
)

// The levers of testdata/opennic/bench.sv.
const (
	resetCMAC0, resetCMAC1 = 1 << 0, 1 << 1
	resetPlugIn            = 1 << 2
	resetBox               = 1 << 3
)

// Four ports are slow to compile, so `make test` only lints them.
func TestOpenNICWithTwoCMACs(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	testOpenNIC(t, 2)
}

func TestOpenNICWithOneCMAC(t *testing.T) {
	t.Parallel()
	testOpenNIC(t, 1)
}

func testOpenNIC(t *testing.T, cmacs int) {
	dir := t.TempDir()
	d := project(t, dir, "opennic", fmt.Sprint(small, " ports=", 2*cmacs))
	program := compile(t, dir, d, fmt.Sprint("-GCMACS=", cmacs))
	powerUp := func(t *testing.T) *bench {
		b := start(t, d, program)
		b.wait(startTime)
		return b
	}
	host := cmacs // the port of function 0

	t.Run("carries frames between wires and hosts", func(t *testing.T) {
		b := powerUp(t)
		for wire := range cmacs {
			b.wantPlainPath(wire, host+wire)
			b.wantPlainPath(host+wire, wire)
			otherWire := cmacs - 1 - wire
			b.wantInItsCycle(wire, otherWire)
			b.wantInItsCycle(host+wire, otherWire)
			b.wantInItsCycle(otherWire, host+wire)
		}
	})

	t.Run("registers", func(t *testing.T) {
		b := start(t, d, program)
		b.pull(resetCMAC0)
		if done := b.wait(2000); done != 0xff {
			t.Errorf("mod_rst_done is %#x while CMAC 0 has no clock, so the shell would wait for ever", done)
		}
		b.wantRefused(spec.RegLocatorNode)
		b.pull(0)
		b.wait(2000)

		b.want("id", spec.RegID, coreID)
		b.write(spec.RegLocatorNode, 0x77)
		b.write(spec.RegQueueFrames, 9)
		b.wantRefused(0x10000 + spec.RegLocatorNode)
		b.wantRefused(0x80000 + spec.RegLocatorNode)
		b.want("locator_node", spec.RegLocatorNode, 0x77)
		b.want("queue_frames", spec.RegQueueFrames, 9)

		b.pull(resetPlugIn)
		if done := b.wait(100); done != 0xfe {
			t.Errorf("mod_rst_done is %#x during the reset", done)
		}
		b.wait(2000)
		b.want("locator_node after the reset", spec.RegLocatorNode, 1)
	})

	// The rest tries modules that each CMAC has a copy of, so the larger design covers it.
	if cmacs == 1 && !testenv.Regress() {
		return
	}

	for _, length := range []int{42, 60, 65, 400} {
		t.Run(fmt.Sprintf("paces the host's frames of %d bytes", length), func(t *testing.T) {
			b := powerUp(t)
			frames := b.sendPlain(host, slices.Repeat([]int{length}, 30_000/spec.WireBytes(length))...)
			b.wait(4000)
			for i := range frames {
				frames[i] = append(frames[i], make([]byte, max(0, spec.MinFrame-length))...)
			}
			b.wantFrames(0, frames)
			wantLineRate(t, b.taken, length)
		})
	}

	for name, lever := range map[string]int{
		"the plug-in": resetPlugIn, "the box": resetBox, "the last CMAC": resetCMAC0 << (cmacs - 1),
	} {
		// A frame that the reset cuts must end, marked bad, and not run into the next.
		t.Run("a reset of "+name+" while the host receives", func(t *testing.T) {
			wire, cut := cmacs-1, false
			for delay := 500; delay < 560 && !cut; delay += 10 {
				b := powerUp(t)
				frames := b.sendPlain(wire, slices.Repeat([]int{400}, 20)...)
				b.wait(delay)
				b.pull(lever)
				b.wait(700)
				b.pull(0)
				b.wait(2500)
				for _, f := range b.claim(host + wire) {
					cut = cut || f.bad
					if !f.bad && !slices.ContainsFunc(frames, func(sent []byte) bool { return bytes.Equal(sent, f.frame) }) {
						t.Fatalf("the host got a frame that was never sent: %x", f.frame)
					}
				}
				b.wantPlainPath(wire, host+wire)
			}
			if !cut {
				t.Error("no frame was cut")
			}
		})

		// What the host had not begun to send waits, and the rest of a frame that it had never leaves.
		t.Run("a reset of "+name+" while the host sends", func(t *testing.T) {
			const beats = 7 // in a frame of 400 bytes
			wire, cut := cmacs-1, false
			for delay := 500; delay < 540 && !cut; delay += 10 {
				b := powerUp(t)
				frames := b.sendPlain(host+wire, slices.Repeat([]int{400}, 40)...)
				b.wait(delay)
				b.pull(lever)
				b.wait(700)
				begun := (len(b.taken) + beats - 1) / beats
				cut = len(b.taken)%beats != 0
				b.pull(0)
				b.wait(300) // A stopped clock has to return before the frame that it cut can end.
				b.claim(wire)
				b.wait(5000)
				b.wantFrames(wire, frames[begun:])
			}
			if !cut {
				t.Error("every reset came between two frames")
			}
		})
	}

	t.Run("a driver that resets each CMAC", func(t *testing.T) {
		b := powerUp(t)
		b.write(spec.RegLocatorNode, 0x77)
		for wire := range cmacs {
			steady := len(b.cycles)
			b.pull(resetCMAC0 << wire)
			b.wait(1000)
			b.pull(0)
			b.wait(2500)
			b.wantPlainPath(wire, host+wire)
			b.wantPlainPath(host+wire, wire)
			if wire > 0 {
				b.wantSteadyCycles(steady)
			}
		}
		b.want("locator_node after the core's clock stopped", spec.RegLocatorNode, 1)
	})
}

// wantLineRate checks that the host was neither ahead of a 100G wire by over five beats, nor behind it.
func wantLineRate(t *testing.T, beats []event, length int) {
	t.Helper()
	const psPerByte, fiveBeats = 80, 5 * 64
	wireBytes := 0
	for i, beat := range beats {
		ahead := wireBytes - (beat.time-beats[0].time)/psPerByte
		if ahead < -1 || ahead > fiveBeats {
			t.Fatalf("at beat %d the host is %d bytes ahead of the wire", i, ahead)
		}
		wireBytes += beat.value + max(0, spec.MinFrame-length)
	}
}
