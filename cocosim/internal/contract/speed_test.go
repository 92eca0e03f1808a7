package contract_test

import (
	"testing"

	"pcsq/cocosim/internal/bench"
	"pcsq/cocosim/internal/contract"
	"pcsq/internal/testenv"
)

// BenchmarkChecker gives the checker's time for a clock, on a trace of half load that fits a processor's cache.
func BenchmarkChecker(b *testing.B) {
	for name, design := range map[string]string{"10G": "rate=10G", "100G": "", "edge": edge} {
		b.Run(name, func(b *testing.B) {
			pins := play{design, func(b *bench.Bench) {
				b.Mix(50, 50)
				b.Run(20_000)
			}}.record(b)
			c := contract.New(testenv.Design(b, design))
			for i := 0; b.Loop(); i++ {
				clock := &pins[i%len(pins)]
				if v := c.Step(&clock.in, &clock.out); v != nil {
					b.Fatal(v)
				}
			}
		})
	}
}
