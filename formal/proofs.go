// Package formal proves properties of a design's generated modules, with Yosys and either its ABC or
// yosys-smtbmc.
//
// Each proof is a SystemVerilog module in rtl_templates/formal. Its assertions are claims, unless
// their names start with "lemma_": those only make the claims inductive.
package formal

import (
	"fmt"
	"slices"
	"strings"

	"pcsq/spec"
)

// A Proof is one group of claims about one or two modules.
type Proof struct {
	Name    string   `json:"name"`
	Shows   string   `json:"shows"`
	Assumes []string `json:"assumes"` // about neighbouring modules

	quick     bool
	induction int            // clocks that the induction looks back; 0 leaves the invariant to PDR
	easySteps bool           // each lemma's step is quick, so the solver may take them all at once
	trees     bool           // ABC needs its wide sums and comparisons as techmap's trees, and not as aigmap's chains
	search    int            // clocks after which a search for a cover or a failure gives up
	shrink    map[string]int // constants of the package that the proof replaces
	reduced   bool           // its own module has sizes below the design's
	current   bool           // it does not fit the RTL of pcsq 0.1.0
	queues    int            // the fewest with which it has something to prove
	subsystem bool           // it is about the subsystem's modules, which have more than one clock
	port      string         // the field of port_config that gives a design its modules, if not every design has them
}

const cycleIsSound = "the timeline's cycle is below N, and stays for the clock after its tick"

var proofs = slices.Concat([]Proof{{
	Name:    "sending-queue",
	Shows:   "nothing is enqueued into the sending queue, or behind an older round",
	Assumes: []string{cycleIsSound},
	quick:   true, induction: 4, easySteps: true, search: 20,
}, {
	Name:    "one-shift",
	Shows:   "a frame is shifted once at most, never wraps, and is not overtaken",
	Assumes: []string{cycleIsSound},
	quick:   true, induction: 5, easySteps: true, search: 20,
}, {
	Name:    "budget",
	Shows:   "no queue passes its budget of wire time, or its frame limit",
	Assumes: []string{cycleIsSound},
	quick:   true, induction: 4, easySteps: true, search: 20,
}, {
	Name:  "pages",
	Shows: "no buffer page is lost or given out twice, and rows are read in order",
	Assumes: []string{
		"admission keeps to its rows, which leave two pages a queue and the spare pages",
		"nothing is appended before ready, and a row is taken two clocks after its append or later",
	},
	induction: 2, trees: true, search: 60,
	shrink: map[string]int{"CHAINS": 2, "PAGES": 10, "PAGE_ROWS": 4},
}, {
	Name:  "timer",
	Shows: "the digits stay in range, and each boundary keeps its residue",
	Assumes: []string{
		"T has digits below 1000, is over nine clocks of whole nanoseconds, and changes only after rotate",
	},
	induction: 8, search: 40,
}, {
	Name:  "boundary",
	Shows: "a best-effort frame or a probe never crosses a boundary",
	Assumes: []string{
		"tready is always high",
		"a lane shows a length of 60 to max_frame bytes, and keeps it until the frame starts",
		"a cycle is at most one clock shorter than its length: sync_in does not cut it",
	},
	induction: 7, search: 20,
}, {
	Name:    "stream",
	Shows:   "the output keeps the AXI-Stream rules, with no gap in a frame",
	Assumes: []string{},
	quick:   true, trees: true, search: 20,
}, {
	Name:  "axi-lite",
	Shows: "the register port keeps the AXI4-Lite rules, and answers each request",
	Assumes: []string{
		"the master keeps the rules",
		"the registers answer each access once, within BUS_CLOCKS",
	},
	quick: true, search: 40,
}}, twoTProofs, []Proof{bookingProof, neverEarlyProof, calendarProof, asyncFIFOProof, clockLinkProof})

// Names lists the proofs, or only those that take seconds.
func Names(quickOnly bool) []string {
	var names []string
	for _, p := range proofs {
		if p.quick || !quickOnly {
			names = append(names, p.Name)
		}
	}
	return names
}

// Find returns the proof of a name.
func Find(name string) (Proof, error) {
	i := slices.IndexFunc(proofs, func(p Proof) bool { return p.Name == name })
	if i < 0 {
		return Proof{}, fmt.Errorf("there is no proof %q; use one of %s", name, strings.Join(Names(false), ", "))
	}
	return proofs[i], nil
}

// Check returns an error if the design lacks the modules that the proof is about.
func (p Proof) Check(d *spec.Design) error {
	if p.port == "edge" && !d.HasEdge() || p.port == "playout" && !d.HasPlayout() {
		return fmt.Errorf("the proof %s is about a kind of port that this design lacks; set %s: true for one in port_config",
			p.Name, p.port)
	}
	if d.Queues < p.queues {
		return fmt.Errorf("the proof %s is about mapped tags, which need %d queues or more", p.Name, p.queues)
	}
	return nil
}

// design returns the design that some settings give, with the kind of port that the proof needs.
func (p Proof) design(settings spec.Settings) (*spec.Design, error) {
	d, err := spec.New(settings)
	if err != nil || p.port == "" {
		return d, err
	}
	fields := spec.Settings{"edge": "true"} // Playout needs that too.
	fields[p.port] = "true"
	return d.WithPorts(nil, map[int]spec.Settings{0: fields})
}

// module is the name of the proof's file, and of its module without the design's prefix.
func (p Proof) module() string { return "prove_" + strings.ReplaceAll(p.Name, "-", "_") }
