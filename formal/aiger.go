package formal

import (
	"context"
	"fmt"
	"strings"
	"time"
)

// These parts of a script turn a proof into an and-inverter graph with an output for each property.
const (
	propertiesToWires = "techmap -map outputs.map"

	wiresToOutputs = `select -set properties w:*.is_violated w:*.is_excluded %u w:*.is_reached %u w:*_TECHMAP_REPLACE_* %d
select -write properties.txt @properties
expose @properties
`

	// aigmap is much quicker than techmap, so it gets every cell that it knows. It makes chains of gates.
	wordsToChains = `alumacc t:$lt t:$le t:$gt t:$ge t:$mul
maccmap
techmap t:$add t:$sub t:$alu t:$mux t:$eq t:$ne t:$and t:$or t:$xor t:$not t:$logic_* t:$reduce_* %% %n
`

	gatesToGraph = `setundef -undriven -anyseq
aigmap
write_aiger -zinit -symbols -vmap model.map model.aig
`
)

// newSolver has Yosys make a proof's circuit, in an empty folder.
func newSolver(ctx context.Context, dir string, p Proof, design string, texts sources, limit time.Duration) (solver, error) {
	wordsToGates := wordsToChains
	if p.trees {
		wordsToGates = "techmap\n"
	}
	m, err := elaborate(ctx, dir, texts, func(lower string) string {
		return p.flatten(design, texts, lower, nameProperties+propertiesToWires) + wiresToOutputs +
			p.words() + wordsToGates + gatesToGraph
	})
	if err != nil {
		return solver{}, err
	}
	graph, err := m.read("model.aig")
	if err != nil {
		return solver{}, err
	}
	c, err := parseCircuit(graph)
	if err != nil {
		return solver{}, yosysError{err}
	}
	s := solver{m, c, limit}
	return s, s.sortProperties()
}

// sortProperties finds the output of each listed wire, so that no property goes missing unseen.
func (s solver) sortProperties() error {
	wires, err := s.selection("properties.txt")
	if err != nil {
		return err
	}
	for _, wire := range wires {
		literal, found := s.outputs[wire]
		if !found {
			return yosysError{fmt.Errorf("yosys left %s out of the model", wire)}
		}
		dot := strings.LastIndex(wire, ".")
		p := property{shortName(wire[:dot]), literal}
		switch wire[dot+1:] {
		case "is_excluded":
			s.assumptions = append(s.assumptions, p)
		case "is_reached":
			s.covers = append(s.covers, p)
		default:
			s.addAssertion(p)
		}
	}
	return s.check()
}
