package formal

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"pcsq/internal/tool"
)

// A solver is pcsq's own engine. It puts questions about a model's circuit to ABC, one at a time.
type solver struct {
	*model
	*circuit
	limit time.Duration // for each question
}

// ask runs ABC's commands on the question whether a target of a circuit can be high, and returns
// what it printed.
func (s solver) ask(ctx context.Context, c *circuit, targets, excluded []property, commands string) (string, error) {
	if err := os.WriteFile(filepath.Join(s.dir, "question.aig"), c.question(targets, excluded), 0o666); err != nil {
		return "", err
	}
	if len(excluded) > 0 {
		commands = "fold; " + commands // ABC's engines ignore constraints until they are folded in.
	}
	log, err := tool.Output(ctx, s.dir, "yosys-abc", "-s", "-c", "read question.aig; "+commands)
	if err != nil && ctx.Err() == nil {
		return "", solverFault(ctx, err)
	}
	return log, err
}

// solverFault blames ABC. It sees only a circuit that Yosys has accepted, so the RTL is not at fault.
// ABC comes with Yosys, whose version is the one to name.
func solverFault(ctx context.Context, err error) error {
	return fmt.Errorf("%w\n%s", err, tool.Fault(ctx, "yosys"))
}

// noAnswer is for a log with no verdict in it. ABC exits with 0 even when a command is unknown.
func noAnswer(ctx context.Context, log string) error {
	return solverFault(ctx, errors.New(strings.TrimSpace("yosys-abc gave no answer\n"+log)))
}

func (s solver) prove(ctx context.Context, p Proof) (obstacle string, err error) {
	if p.induction == 0 {
		return s.invariant(ctx)
	}
	all := slices.Concat(s.claims, s.lemmas)
	run, ruledOut, err := s.search(ctx, all, p.induction)
	switch {
	case err != nil:
		return "", err
	case run != nil:
		return strings.Join(run[len(run)-1].raised(all), ", ") + doesNotHold, nil
	case ruledOut < p.induction:
		return tooSlow(s.limit), nil
	}
	c, rises := s.unroll(p.induction, all, s.assumptions, all)
	if p.easySteps {
		return s.stepAtOnce(ctx, c, rises)
	}
	return s.step(ctx, c, rises)
}

func (s solver) refute(ctx context.Context, clocks int) (f *failure, ruledOut int, err error) {
	run, ruledOut, err := s.search(ctx, s.claims, clocks)
	if run == nil {
		return nil, ruledOut, err
	}
	wireMap, err := s.read("model.map")
	if err != nil {
		return nil, 0, err
	}
	return &failure{len(run), run[len(run)-1].raised(s.claims), vcd(parseSignals(string(wireMap)), run)}, 0, nil
}

func (s solver) reach(ctx context.Context, clocks int) (covers []Cover, finished bool, err error) {
	finished = true
	for _, c := range s.covers {
		run, ruledOut, err := s.search(ctx, []property{c}, clocks)
		if err != nil {
			return nil, false, err
		}
		covers = append(covers, Cover{c.name, run != nil, len(run)})
		finished = finished && (run != nil || ruledOut == clocks)
	}
	return covers, finished, nil
}

// step returns "" if none of an unrolled circuit's properties can be high, or else why not. The claims
// are one question, and each lemma is another.
func (s solver) step(ctx context.Context, c *circuit, rises []property) (obstacle string, err error) {
	groups := [][]property{rises[:len(s.claims)]}
	for _, lemma := range rises[len(s.claims):] {
		groups = append(groups, []property{lemma})
	}
	for _, group := range groups {
		what := "a claim"
		if len(group) == 1 {
			what = group[0].name
		}
		limited, cancel := context.WithTimeout(ctx, s.limit)
		log, err := s.ask(limited, c, group, nil, "orpos; &get; &glucose")
		cancel()
		switch {
		case errors.Is(err, context.DeadlineExceeded):
			return tooSlow(s.limit), ctx.Err()
		case err != nil:
			return "", err
		case !strings.Contains(log, "SATISFIABLE"): // with or without "UN"
			return "", noAnswer(ctx, log)
		case !strings.Contains(log, "UNSATISFIABLE"):
			return what + doesNotFollow, nil
		}
	}
	return "", nil
}

var raisedPattern = regexp.MustCompile(`Output +(\d+) .*was asserted`)

// stepAtOnce is [solver.step] as one question. ABC then reads the circuit once and keeps what it
// learns, but does not simplify the clauses first. That suits many easy lemmas, and not a hard one.
func (s solver) stepAtOnce(ctx context.Context, c *circuit, rises []property) (obstacle string, err error) {
	limited, cancel := context.WithTimeout(ctx, s.limit)
	defer cancel()
	// The lemmas of a loop are most of the work. They go last, so that a fault elsewhere shows sooner.
	inLoop := func(p property) bool { return strings.HasSuffix(p.name, ".lemma_holds") }
	alone := func(p property) bool { return !inLoop(p) }
	rises = slices.Concat(slices.DeleteFunc(slices.Clone(rises), inLoop), slices.DeleteFunc(rises, alone))
	log, err := s.ask(limited, c.withLatch(), rises, nil, "bmc3 -F 1 -g")
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return tooSlow(s.limit), ctx.Err()
	case err != nil:
		return "", err
	case strings.Contains(log, "No output asserted in 1 frames"):
		return "", nil
	}
	match := raisedPattern.FindStringSubmatch(log)
	if match == nil {
		return "", noAnswer(ctx, log)
	}
	i, _ := strconv.Atoi(match[1]) // The pattern takes digits only.
	if i >= len(rises) {
		return "", noAnswer(ctx, log)
	}
	return rises[i].name + doesNotFollow, nil
}

// invariant returns "" if PDR shows that the claims and lemmas hold for ever, or else why not.
// PDR (property-directed reachability) finds an inductive invariant by itself, so it needs no depth.
func (s solver) invariant(ctx context.Context) (obstacle string, err error) {
	limited, cancel := context.WithTimeout(ctx, s.limit)
	defer cancel()
	log, err := s.ask(limited, s.circuit, slices.Concat(s.claims, s.lemmas), s.assumptions, "scorr; pdr")
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return tooSlow(s.limit), ctx.Err()
	case err != nil:
		return "", err
	case strings.Contains(log, "Property proved"):
		return "", nil
	case strings.Contains(log, "was asserted in frame"), strings.Contains(log, "UNDECIDED"):
		return "PDR found no invariant", nil
	}
	return "", noAnswer(ctx, log)
}

var clearPattern = regexp.MustCompile(`No output asserted in (\d+) frames`)

// search looks for the shortest run, of so many clocks at most, that ends with a target high. If
// it finds none, it says how many clocks it has ruled out.
func (s solver) search(ctx context.Context, targets []property, clocks int) (run []state, ruledOut int, err error) {
	path := filepath.Join(s.dir, "run.txt")
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, 0, err
	}
	// Bounded model checking. ABC keeps the time itself here, so that it says how far it came.
	seconds := int(math.Ceil(s.limit.Seconds()))
	commands := fmt.Sprintf("bmc3 -g -F %d -T %d; write_cex -a run.txt", clocks, seconds)
	log, err := s.ask(ctx, s.circuit, targets, s.assumptions, commands)
	if err != nil {
		return nil, 0, err
	}
	match := clearPattern.FindStringSubmatch(log)
	if match != nil {
		ruledOut, err = strconv.Atoi(match[1])
		return nil, ruledOut, err
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, 0, noAnswer(ctx, log)
	}
	run, err = s.replay(string(text), targets)
	if err != nil {
		return nil, 0, solverFault(ctx, err)
	}
	return run, 0, nil
}

// replay simulates the inputs that ABC found, and checks that they do what it says. The run also
// gives the value of every signal, for the waveform.
func (s solver) replay(witness string, targets []property) ([]state, error) {
	witness, _, _ = strings.Cut(witness, "#")
	lines := strings.Fields(witness) // The latches come first, and then each clock's inputs.
	bad := errors.New("the run that yosys-abc found does not replay")
	if len(lines) < 2 {
		return nil, bad
	}
	stimulus := lines[1:]
	if slices.ContainsFunc(stimulus, func(inputs string) bool { return len(inputs) != s.inputs }) {
		return nil, bad
	}
	run := s.simulate(stimulus)
	excluded := slices.ContainsFunc(run, func(now state) bool { return len(now.raised(s.assumptions)) > 0 })
	if excluded || len(run[len(run)-1].raised(targets)) == 0 {
		return nil, bad
	}
	return run, nil
}

// raised names the properties that are high.
func (s state) raised(properties []property) []string {
	isLow := func(p property) bool { return !s.high(p.literal) }
	return names(slices.DeleteFunc(slices.Clone(properties), isLow))
}
