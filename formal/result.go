package formal

// A Verdict says what became of a proof.
type Verdict string

// The verdicts. Only the first is a pass.
const (
	Unbounded Verdict = "unbounded" // the claims hold for ever, and each cover was reached
	Bounded   Verdict = "bounded"   // the claims hold for Result.Depth clocks; no more is known
	Vacuous   Verdict = "vacuous"   // no claim failed, but a cover was not reached
	Failed    Verdict = "failed"    // a run of Result.Depth clocks breaks a claim
)

// A Result is the outcome of one proof.
type Result struct {
	Proof
	Engine  string   `json:"engine"`
	Verdict Verdict  `json:"verdict"`
	Method  string   `json:"method"`
	Depth   int      `json:"depth,omitempty"`  // in clocks, with the one of reset; 0 if unbounded
	Reason  string   `json:"reason,omitempty"` // why it is only bounded, or a cover was given up
	Sizes   []Size   `json:"sizes"`
	Reduced bool     `json:"reduced"` // the sizes are smaller than the design's
	Claims  []string `json:"claims"`
	Covers  []Cover  `json:"covers"`           // none are tried after a failure
	Broken  []string `json:"broken,omitempty"` // the claims that are false in the trace's last clock
	Trace   string   `json:"trace,omitempty"`  // a VCD file
	Seconds float64  `json:"seconds"`
}

// A Size is a parameter of a proof's module, as Yosys elaborated it.
type Size struct {
	Name  string `json:"name"`
	Value int    `json:"value"`
}

// A Cover is a situation that a proof's assumptions must allow.
type Cover struct {
	Name    string `json:"name"`
	Reached bool   `json:"reached"`
	Depth   int    `json:"depth,omitempty"` // clocks of the shortest run that reaches it
}
