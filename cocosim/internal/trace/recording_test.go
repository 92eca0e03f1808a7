package trace

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pcsq/cocosim/internal/bench"
	"pcsq/cocosim/internal/scenario"
	"pcsq/internal/beat"
	"pcsq/internal/stdio"
	"pcsq/lockstep"
	"pcsq/spec"
	"pcsq/traffic"
)

// A recording is the model's pins in each clock of a scenario, as digits that a test may change
// before it writes them as a VCD.
type recording struct {
	design *spec.Design
	clocks []map[string]string // by pin
	bins   map[string]int64    // as the bench counted them
}

func record(t testing.TB, d *spec.Design, name string, clocks int64) *recording {
	t.Helper()
	all := scenario.All()
	return recordPlay(t, d, all[slices.IndexFunc(all, func(s bench.Scenario) bool { return s.Name == name })].Play, clocks)
}

// fullLoad keeps the wire busy with best effort, which a core with SLOW_WIRE now and then holds back.
func fullLoad(b *bench.Bench) {
	b.Start()
	b.MACs[0].Feed = func() traffic.Arrival { return bench.Unpaced(b.BE(0, 0, 1000)) }
	b.Run(b.Clocks)
}

func recordPlay(t testing.TB, d *spec.Design, play func(*bench.Bench), clocks int64) *recording {
	t.Helper()
	run := &bench.Run{Design: d, Scenario: bench.Scenario{Play: play}, Seed: 1, Clocks: clocks}
	r, b, pins := &recording{design: d}, run.NewBench(t.Context(), nil), d.Pins()
	b.StopAt = clocks
	b.Watch = func(_ int, in *spec.Inputs, out *spec.Outputs) {
		values := map[string]string{}
		for _, p := range pins {
			if p.Output {
				values[p.Name] = digits(lockstep.PinValue(out, p), beat.UpperBytes(out.Upper, p), p.Bits)
			} else {
				values[p.Name] = digits(lockstep.PinValue(in, p), beat.UpperBytes(in.Upper, p), p.Bits)
			}
		}
		r.clocks = append(r.clocks, values)
	}
	if err := run.Play(b).Err; err != nil {
		t.Fatal(err)
	}
	r.bins = b.Bins()
	return r
}

func digits(v reflect.Value, upper []byte, bits int) string {
	var text string
	switch v.Kind() {
	case reflect.Bool:
		return map[bool]string{false: "0", true: "1"}[v.Bool()]
	case reflect.Array:
		for _, b := range v.Bytes()[:min(bits/8, beat.Half)] {
			text = fmt.Sprintf("%08b", b) + text
		}
	default:
		text = fmt.Sprintf("%064b", v.Uint())
	}
	for _, b := range upper {
		text = fmt.Sprintf("%08b", b) + text
	}
	return text[len(text)-bits:]
}

// with returns a copy that ends soon after a clock, in which one bit of a pin is another digit. A digit
// of "~" flips the bit.
func (r *recording) with(clock int, pin string, bit int, digit string) *recording {
	changed := &recording{design: r.design, clocks: slices.Clone(r.clocks[:min(len(r.clocks), clock+3)])}
	values := maps.Clone(r.clocks[clock])
	old, at := values[pin], len(values[pin])-1-bit
	if digit == "~" {
		digit = string(old[at] ^ 1)
	}
	values[pin] = old[:at] + digit + old[at+1:]
	changed.clocks[clock] = values
	return changed
}

// first is the first clock after reset in which the pins have these values, as in "irq=1 rst=0".
func (r *recording) first(t *testing.T, values string) int {
	t.Helper()
	at := slices.IndexFunc(r.clocks[1:], func(pins map[string]string) bool {
		return !slices.ContainsFunc(strings.Fields(values), func(word string) bool {
			name, value, _ := strings.Cut(word, "=")
			return pins[name] != value
		})
	})
	if at < 0 {
		t.Fatalf("no clock has %s", values)
	}
	return 1 + at
}

// A part is a variable for some bits of a pin, from the left one to the right.
type part struct{ left, right int }

func whole(bits int) []part { return []part{{bits - 1, 0}} }

// edgeAt is the time of the edge that ends a clock, in the ticks of vcd.
func edgeAt(clock int) int { return 10*clock + 10 }

// vcd writes the recording with a core in each scope. As in RTL, the pins of a clock change in the
// time step of the edge before it; and they stand before that edge in the file.
func (r *recording) vcd(split func(bits int) []part, scopes ...string) string {
	var b strings.Builder
	b.WriteString("$timescale 100 ps $end\n")
	pins := r.design.Pins()
	for _, path := range scopes {
		b.WriteString("$scope module " + strings.ReplaceAll(path, ".", " $end $scope module ") + " $end\n$var wire 1 ! clk $end\n")
		for _, p := range pins {
			for i, v := range split(p.Bits) {
				fmt.Fprintf(&b, "$var wire %d %s%%%d %[2]s [%[4]d:%d] $end\n", max(v.left-v.right, v.right-v.left)+1, p.Name, i, v.left, v.right)
			}
		}
		b.WriteString(strings.Repeat("$upscope $end\n", 1+strings.Count(path, ".")))
	}
	b.WriteString("$enddefinitions $end\n#0\n")
	var last map[string]string
	for clock, values := range r.clocks {
		for _, p := range pins {
			value := values[p.Name]
			if value == last[p.Name] {
				continue
			}
			for i, v := range split(p.Bits) {
				selected := []byte(value[p.Bits-1-max(v.left, v.right) : p.Bits-min(v.left, v.right)])
				if v.left < v.right {
					slices.Reverse(selected)
				}
				fmt.Fprintf(&b, "b%s %s%%%d\n", selected, p.Name, i)
			}
		}
		fmt.Fprintf(&b, "1!\n#%d\n0!\n#%d\n", edgeAt(clock)-5, edgeAt(clock))
		last = values
	}
	return b.String() + "1!\n"
}

// checkText checks a file with this content.
func checkText(t testing.TB, d *spec.Design, text string, opts Options) (*Outcome, error) {
	defer stdio.Redirect(strings.NewReader(text), nil)()
	opts.Path = stdio.Dash
	return Check(t.Context(), d, opts)
}

// check checks the recording as it stands, which must not be refused.
func (r *recording) check(t *testing.T) *Outcome {
	t.Helper()
	o, err := checkText(t, r.design, r.vcd(whole, "tb"), Options{})
	if err != nil {
		t.Fatal(err)
	}
	return o
}
