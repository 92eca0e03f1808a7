package main

import "testing"

// BenchmarkVerifyMemory adds the peak resident memory of pcsq to that of its simulator.
func BenchmarkVerifyMemory(t *testing.B) {
	binary := realBinary(t)
	peakMB := func(args ...string) float64 {
		s := startSession(t, binary, append([]string{"verify", "--jobs", "1"}, args...)...)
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
		s.end(t, 0)
		return float64(most) * 1024 / 1e6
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
