package formal

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"pcsq/internal/tool"
)

// freeUndefinedBits is for a model in words. A bit selected out of range is undefined too, and
// only techmap says so.
const freeUndefinedBits = `techmap t:$shiftx
setundef -undriven -anyseq
opt_clean
`

// wordsToSMT writes a model for each kind of question: with the lemmas, without, and for the covers.
const wordsToSMT = `select -write assertions.txt t:$assert
select -write covers.txt t:$cover
write_smt2 -nomem all.smt2
delete t:$assert c:*lemma_* %i
write_smt2 -nomem -wires claims.smt2
delete t:$assert
write_smt2 -nomem covers.smt2
`

// An smtbmc puts the questions to yosys-smtbmc and Z3. It is a check on [solver], with which it
// shares only the flat design: the model is in words, and the unrolling, the induction, the
// assumptions and the waveform are all the work of yosys-smtbmc.
type smtbmc struct {
	*model
	limit time.Duration // for each question
}

// newSMTBMC has Yosys make a proof's models, in an empty folder.
func newSMTBMC(ctx context.Context, dir string, p Proof, design string, texts sources, limit time.Duration) (smtbmc, error) {
	m, err := elaborate(ctx, dir, texts, func(lower string) string {
		return p.flatten(design, texts, lower, nameProperties) + p.words() + freeUndefinedBits + wordsToSMT
	})
	if err != nil {
		return smtbmc{}, err
	}
	assertions, assertionsErr := m.selection("assertions.txt")
	covers, coversErr := m.selection("covers.txt")
	if assertionsErr != nil || coversErr != nil {
		return smtbmc{}, yosysError{errNoModel}
	}
	for _, name := range assertions {
		m.addAssertion(property{name: shortName(name)})
	}
	for _, name := range covers {
		m.covers = append(m.covers, property{name: name})
	}
	return smtbmc{m, limit}, m.check()
}

// An answer is what yosys-smtbmc printed, and how it ended.
type answer struct {
	log            string
	passed, failed bool // neither, if its time ran out
}

// ask runs yosys-smtbmc. Without --unroll, Z3 is given functions of a state and is far slower.
func (s smtbmc) ask(ctx context.Context, args ...string) (answer, error) {
	limited, cancel := context.WithTimeout(ctx, s.limit)
	defer cancel()
	cmd := tool.Command(limited, "yosys-smtbmc", append([]string{"-s", "z3", "--unroll", "--noprogress"}, args...)...)
	cmd.Dir = s.dir
	out, err := cmd.CombinedOutput() // It exits with 1 for a failed claim too, so its last line decides.
	log := string(out)
	a := answer{log, strings.Contains(log, "Status: PASSED"), strings.Contains(log, "Status: FAILED")}
	if a.passed || a.failed || limited.Err() != nil {
		return a, ctx.Err()
	}
	return a, errors.Join(err, a.fault(ctx))
}

// fault is for an answer that cannot be read. Yosys has accepted the RTL, so that is not to blame.
func (a answer) fault(ctx context.Context) error {
	var tail tool.Tail
	_, _ = tail.Write([]byte(a.log)) // It writes to memory.
	return fmt.Errorf("yosys-smtbmc gave no answer%s\n%s", tail.Indented(), tool.Fault(ctx, "z3"))
}

var (
	checkingPattern = regexp.MustCompile(`Checking assertions in step \d+`)
	stepPattern     = regexp.MustCompile(`in step (\d+)`)
)

// clocksTried counts the clocks of the longest run that a search came to.
func (a answer) clocksTried() int { return len(checkingPattern.FindAllString(a.log, -1)) }

// line returns the first line that has a phrase and names a property, or "". Versions of Yosys put
// the name in different places, and some in brackets.
func (a answer) line(phrase string, p property) string {
	isName := func(word string) bool { return shortName(strings.Trim(word, "().")) == p.name }
	for line := range strings.Lines(a.log) {
		if strings.Contains(line, phrase) && slices.ContainsFunc(strings.Fields(line), isName) {
			return line
		}
	}
	return ""
}

// broken names the assertions that failed. A failure with none is no answer.
func (a answer) broken(ctx context.Context, assertions []property) ([]string, error) {
	held := func(p property) bool { return a.line("Assert failed", p) == "" }
	failed := names(slices.DeleteFunc(slices.Clone(assertions), held))
	if len(failed) == 0 {
		return nil, a.fault(ctx)
	}
	return failed, nil
}

func (s smtbmc) prove(ctx context.Context, p Proof) (obstacle string, err error) {
	if p.induction == 0 {
		return "this proof needs PDR, which yosys-smtbmc does not have", nil
	}
	k := strconv.Itoa(p.induction)
	for _, half := range []struct {
		args    []string
		failure string
	}{
		{[]string{"-t", k, "all.smt2"}, doesNotHold},
		{[]string{"-i", "-t", k + ":" + k, "all.smt2"}, doesNotFollow}, // The first k skips the shorter inductions.
	} {
		a, err := s.ask(ctx, half.args...)
		switch {
		case err != nil:
			return "", err
		case a.failed:
			broken, err := a.broken(ctx, slices.Concat(s.claims, s.lemmas))
			return strings.Join(broken, ", ") + half.failure, err
		case !a.passed:
			return tooSlow(s.limit), nil
		}
	}
	return "", nil
}

func (s smtbmc) refute(ctx context.Context, clocks int) (failure *failure, ruledOut int, err error) {
	a, err := s.ask(ctx, "-t", strconv.Itoa(clocks), "--dump-vcd", "run.vcd", "claims.smt2")
	switch {
	case err != nil:
		return nil, 0, err
	case a.passed:
		return nil, a.clocksTried(), nil
	case !a.failed:
		return nil, max(0, a.clocksTried()-1), nil
	}
	failure, err = s.readFailure(ctx, a)
	return failure, 0, err
}

func (s smtbmc) readFailure(ctx context.Context, a answer) (*failure, error) {
	broken, err := a.broken(ctx, s.claims)
	if err != nil {
		return nil, err
	}
	waveform, err := s.read("run.vcd")
	if err != nil {
		return nil, a.fault(ctx)
	}
	return &failure{a.clocksTried(), broken, waveform}, nil
}

func (s smtbmc) reach(ctx context.Context, clocks int) (covers []Cover, finished bool, err error) {
	a, err := s.ask(ctx, "-c", "-t", strconv.Itoa(clocks), "covers.smt2")
	if err != nil {
		return nil, false, err
	}
	for _, c := range s.covers {
		cover := Cover{Name: c.name}
		match := stepPattern.FindStringSubmatch(a.line("Reached cover", c))
		if match != nil {
			step, _ := strconv.Atoi(match[1]) // The pattern takes digits only.
			cover.Reached, cover.Depth = true, step+1
		} else if a.passed {
			return nil, false, a.fault(ctx)
		}
		covers = append(covers, cover)
	}
	return covers, a.passed || a.failed, nil
}
