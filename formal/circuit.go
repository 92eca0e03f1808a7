package formal

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strings"
)

// A circuit is an and-inverter graph, numbered as in the AIGER format. Variable 0 is false; then
// come the inputs, the latches, which start at zero, and the gates. A literal is twice a variable,
// plus one for its inverse.
type circuit struct {
	inputs  int
	latches []int          // the literal that each takes next
	gates   [][2]int       // the two literals of each
	outputs map[string]int // literals by name
}

// The two constant literals.
const low, high = 0, 1

// parseCircuit reads a binary AIGER file with symbols.
func parseCircuit(data []byte) (*circuit, error) {
	r := bufio.NewReader(bytes.NewReader(data))
	c := &circuit{outputs: map[string]int{}}
	var variables, latches, outputs, gates int
	// The header gives the counts. A line follows for each latch's next value, and for each output.
	_, err := fmt.Fscanf(r, "aig %d %d %d %d %d\n", &variables, &c.inputs, &latches, &outputs, &gates)
	literals := make([]int, latches+outputs)
	for i := 0; i < len(literals) && err == nil; i++ {
		_, err = fmt.Fscanln(r, &literals[i])
	}
	c.latches, c.gates = literals[:latches], make([][2]int, gates)
	// A gate is two differences: from its own literal to its larger input, and from there to the smaller.
	for i := range c.gates {
		literal := c.gateLiteral(i)
		for j := 0; j < 2 && err == nil; j++ {
			var delta uint64
			delta, err = binary.ReadUvarint(r)
			literal -= int(delta)
			c.gates[i][j] = literal
		}
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the model that yosys wrote: %w", err)
	}
	symbols, _ := io.ReadAll(r) // It reads from memory.
	for line := range strings.Lines(string(symbols)) {
		var i int
		_, err := fmt.Sscanf(line, "o%d", &i)
		if err != nil || i >= outputs {
			continue
		}
		for _, name := range strings.Fields(line)[1:] { // Wires that are equal share one output.
			c.outputs[name] = literals[latches+i]
		}
	}
	return c, nil
}

// gateLiteral is the literal of a gate's output.
func (c *circuit) gateLiteral(i int) int { return 2 * (1 + c.inputs + len(c.latches) + i) }

// question writes the circuit as an AIGER file that asks whether one of the targets can be high,
// while none of the excluded properties is or has been. In AIGER's terms the targets are bad states,
// and the inverses of the excluded properties are constraints.
func (c *circuit) question(targets, excluded []property) []byte {
	b := fmt.Appendf(nil, "aig %d %d %d 0 %d %d %d\n", c.inputs+len(c.latches)+len(c.gates),
		c.inputs, len(c.latches), len(c.gates), len(targets), len(excluded))
	for _, next := range c.latches {
		b = fmt.Appendln(b, next)
	}
	for _, p := range targets {
		b = fmt.Appendln(b, p.literal)
	}
	for _, p := range excluded {
		b = fmt.Appendln(b, p.literal^1)
	}
	for i, g := range c.gates {
		b = binary.AppendUvarint(b, uint64(c.gateLiteral(i)-g[0]))
		b = binary.AppendUvarint(b, uint64(g[0]-g[1]))
	}
	return b
}

// unroll lays out k+1 clocks from any state, as a circuit without latches. That has a property
// for each target, which is high if the target is in the last clock, though no hypothesis was before
// it, and nothing excluded ever was. If none of them can be high, the induction step holds.
func (c *circuit) unroll(k int, hypotheses, excluded, targets []property) (*circuit, []property) {
	// The starting state is free, so each latch becomes an input. One more is spare.
	u := &circuit{inputs: len(c.latches) + (k+1)*c.inputs + 1}
	made := map[[2]int]int{}
	// Yosys leaves many gates that have a constant input, or a twin.
	and := func(a, b int) int {
		gate := [2]int{max(a, b), min(a, b)}
		switch {
		case gate[1] == low || a == b^1:
			return low
		case gate[1] == high || a == b:
			return gate[0]
		case made[gate] == 0:
			made[gate] = u.gateLiteral(len(u.gates))
			u.gates = append(u.gates, gate)
		}
		return made[gate]
	}
	var lastInput int
	// fresh hands out inputs that nothing uses yet.
	fresh := func(n int) (literals []int) {
		for range n {
			lastInput += 2
			literals = append(literals, lastInput)
		}
		return literals
	}
	var now []int // the new literal of each variable, in the clock being laid out
	copyOf := func(literal int) int { return now[literal/2] ^ (literal & 1) }
	// andLow is high if the literal is, and none of the properties.
	andLow := func(literal int, properties []property) int {
		for _, p := range properties {
			literal = and(literal, copyOf(p.literal)^1)
		}
		return literal
	}

	latches := fresh(len(c.latches))
	allowed := high // the run so far has kept to the hypotheses and the assumptions
	for clock := 0; ; clock++ {
		now = slices.Concat([]int{0}, fresh(c.inputs), latches)
		for _, g := range c.gates {
			now = append(now, and(copyOf(g[0]), copyOf(g[1])))
		}
		allowed = andLow(allowed, excluded)
		if clock == k {
			var rises []property
			for _, p := range targets {
				rises = append(rises, property{p.name, and(allowed, copyOf(p.literal))})
			}
			return u, rises
		}
		allowed = andLow(allowed, hypotheses)
		for i, next := range c.latches {
			latches[i] = copyOf(next)
		}
	}
}

// withLatch turns an unrolled circuit's spare input into a latch, since ABC's search wants one.
func (c *circuit) withLatch() *circuit {
	return &circuit{inputs: c.inputs - 1, latches: []int{low}, gates: c.gates}
}

// A state is the value of each variable in one clock.
type state []bool

func (s state) high(literal int) bool { return s[literal/2] != (literal%2 == 1) }

// simulate runs the circuit from its start. Each clock's inputs are a string of 0 and 1.
func (c *circuit) simulate(stimulus []string) []state {
	var run []state
	for clock, inputs := range stimulus {
		s := make(state, 1+c.inputs+len(c.latches)+len(c.gates))
		for i := range c.inputs {
			s[1+i] = inputs[i] == '1'
		}
		for i, next := range c.latches {
			s[1+c.inputs+i] = clock > 0 && run[clock-1].high(next)
		}
		for i, g := range c.gates {
			s[c.gateLiteral(i)/2] = s.high(g[0]) && s.high(g[1])
		}
		run = append(run, s)
	}
	return run
}
