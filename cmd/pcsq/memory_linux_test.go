package main

import (
	"encoding/binary"
	"path/filepath"
	"strings"
	"testing"

	"pcsq/internal/testenv"
)

// peakMB adds up the peak resident memory of a session's processes, and returns once it has ended.
// The kernel's rusage will not do: a child's starts from the peak of the process that forked it.
func (s *session) peakMB() float64 {
	peaks := map[int]uint64{}
	var most uint64
	for s.running() {
		var kB uint64
		for pid := range s.processes() {
			peaks[pid] = max(peaks[pid], statusField(pid, "VmHWM", 10))
			kB += peaks[pid]
		}
		most = max(most, kB)
	}
	return float64(most) * 1024 / 1e6
}

// A capture has no limit on its size: neither its bytes nor its records stay in memory.
func TestReplayMemoryIsFlat(t *testing.T) {
	testenv.Long(t)
	dir, pcsq := t.TempDir(), testenv.Pcsq(t)
	record := func(size uint32) string {
		length := string(binary.LittleEndian.AppendUint32(nil, size))
		return strings.Repeat("\x00", 8) + length + length + strings.Repeat("\x01", int(size))
	}
	for want, piece := range map[string]string{
		"10000 records: 0 sent, 10000 dropped": record(100_000), "3000000 records: ": strings.Repeat(record(60), 300),
	} {
		putFile(t, filepath.Join(dir, "f"), bomb(pcapHeader, piece))
		s := sessionOf(t, capped(t, 600, dir, pcsq, "replay --model-only --in f --out /dev/null"))
		peak := s.peakMB()
		if text := s.end(t, 0); !strings.Contains(text, want) {
			t.Fatalf("want %q in\n%s", want, text)
		}
		if t.Logf("%s: %.0f MB", want, peak); peak == 0 || peak > 100 {
			t.Error("want a peak of at most 100 MB")
		}
	}
}

// BenchmarkVerifyMemory adds the peak resident memory of pcsq to that of its simulator.
func BenchmarkVerifyMemory(t *testing.B) {
	pcsq := testenv.Pcsq(t)
	peakMB := func(args ...string) float64 {
		s := startSession(t, pcsq, append([]string{"verify", "--jobs", "1"}, args...)...)
		defer s.end(t, 0)
		return s.peakMB()
	}
	peakMB("--scenario", "overflow") // This may compile.

	var all, short, long float64
	for t.Loop() {
		all = max(all, peakMB())
		short = max(short, peakMB("--scenario", "random", "--clocks", "1e6"))
		long = max(long, peakMB("--scenario", "random", "--clocks", "1e7"))
	}
	t.ReportMetric(0, "ns/op")
	t.ReportMetric(all, "default-MB")
	t.ReportMetric(long, "1e7-clocks-MB")
	t.ReportMetric(long/short, "1e7/1e6")
	if most := max(all, long); most >= 200 {
		t.Errorf("the peak is %.0f MB, and the limit 200", most)
	}
}
