package formal

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"pcsq/internal/safefile"
)

// clockNS is the clock period of a trace: clock n starts at n times this.
const clockNS = 10

// writeTrace saves a waveform.
func writeTrace(path string, waveform []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return safefile.Explain(path, err)
	}
	return safefile.Write(path, waveform)
}

// parseSignals reads Yosys's map: the literal of each bit of each named wire, lowest bit first, or
// -1 for a bit that no property depends on.
func parseSignals(wireMap string) map[string][]int {
	signals := map[string][]int{}
	for line := range strings.Lines(wireMap) {
		// A line is "wire LITERAL BIT NAME". Names that Yosys made up would only be clutter.
		f := strings.Fields(line)
		if len(f) != 4 || f[0] != "wire" || strings.Contains(f[3], "$") || strings.Contains(f[3], "_TECHMAP_") {
			continue
		}
		literal, _ := strconv.Atoi(f[1]) // Yosys wrote both numbers.
		bit, _ := strconv.Atoi(f[2])
		for len(signals[f[3]]) <= bit {
			signals[f[3]] = append(signals[f[3]], -1)
		}
		signals[f[3]][bit] = literal
	}
	return signals
}

// vcd writes the signals in scopes that follow the dots in their names, as the RTL's hierarchy did.
// The circuit has no clock, so one is drawn in for the reader.
func vcd(signals map[string][]int, run []state) []byte {
	var b bytes.Buffer
	names := slices.Sorted(maps.Keys(signals))
	b.WriteString("$timescale 1ns $end\n$scope module proof $end\n$var wire 1 c clk $end\n")
	var open []string // the scopes that the declarations are inside, outermost first
	enter := func(scopes []string) {
		for len(open) > len(scopes) || !slices.Equal(open, scopes[:len(open)]) {
			b.WriteString("$upscope $end\n")
			open = open[:len(open)-1]
		}
		for _, scope := range scopes[len(open):] {
			fmt.Fprintf(&b, "$scope module %s $end\n", scope)
		}
		open = scopes
	}
	for i, name := range names {
		parts := strings.Split(name, ".")
		enter(parts[:len(parts)-1])
		fmt.Fprintf(&b, "$var wire %d s%d %s $end\n", len(signals[name]), i, parts[len(parts)-1])
	}
	enter(nil)
	b.WriteString("$upscope $end\n$enddefinitions $end\n")

	shown := make([]string, len(names)) // A VCD holds changes only.
	for clock, now := range run {
		fmt.Fprintf(&b, "#%d\n1c\n", clock*clockNS)
		for i, name := range names {
			value := now.binary(signals[name])
			if value != shown[i] {
				shown[i] = value
				fmt.Fprintf(&b, "b%s s%d\n", value, i)
			}
		}
		fmt.Fprintf(&b, "#%d\n0c\n", clock*clockNS+clockNS/2)
	}
	fmt.Fprintf(&b, "#%d\n", len(run)*clockNS)
	return b.Bytes()
}

// binary spells a signal's value, highest bit first.
func (s state) binary(literals []int) string {
	var digits []byte
	for _, literal := range slices.Backward(literals) {
		switch {
		case literal < 0:
			digits = append(digits, 'x')
		case s.high(literal):
			digits = append(digits, '1')
		default:
			digits = append(digits, '0')
		}
	}
	return string(digits)
}
