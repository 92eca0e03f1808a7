package quantity

import (
	"strings"
	"testing"
)

func TestSpellingsOfOneValue(t *testing.T) {
	for _, test := range []struct {
		kind  Kind
		want  string
		texts []string
	}{
		{Time, "10us", []string{"10us", "10 µs", "10\u00a0μs", "0.01 ms", "0,01ms", " 10US ", "1.00E+04 ns", "1,00E+04ns", "10 000 ns", "1/100 ms", "+10usec"}},
		{Rate, "100G", []string{"100G", "100 Gb/s", "100gbps", "100 GBIT/S", "100GbE", "100,000,000 kb/s", "1e11 bit/s", "100 GBPS"}},
		{Size, "1MiB", []string{"1MiB", "1024 kib", "1048576", "1.048.576 bytes", "1'048'576"}},
		{Percent, "12.5%", []string{"12.5%", "12,5 %", "25/2%"}},
		{Time, "12.345us", []string{"12.345us", "12,3450us", "1,2345e4ns"}},
	} {
		for _, text := range test.texts {
			if v, err := test.kind.Parse(text); err != nil || test.kind.Format(v) != test.want {
				t.Errorf("%q: %v, %v; want %s", text, v, err, test.want)
			}
		}
	}
}

func TestDoubtIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"10": "has no unit", "12,345us": "write 12345 or 12.3450", "1,2,3us": "is not a number", "1 0us": "is not a number",
		"1e31ns": "exponent beyond ±30", "-1us": "is negative", "1/0us": "divides by zero", "3 h": `unknown unit "h"`,
		strings.Repeat("9", 65): "longer than 64",
	} {
		if _, err := Time.Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", text, err, want)
		}
	}
	if _, err := Rate.Parse("10 GB/s"); err == nil || !strings.Contains(err.Error(), "bytes a second") {
		t.Errorf("bytes passed for bits: %v", err)
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"10us", "1,5e-3 s", "1 000/3ms", ",5ns"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		v, err := Time.Parse(text)
		if err != nil || len(Time.Format(v)) > maxLength {
			return
		}
		if again, err := Time.Parse(Time.Format(v)); err != nil || again.Cmp(v) != 0 {
			t.Errorf("%q is written %q, which reads as %v (%v)", text, Time.Format(v), again, err)
		}
	})
}
