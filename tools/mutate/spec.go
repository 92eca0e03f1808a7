package main

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"pcsq/cocosim"
	"pcsq/gen"
	"pcsq/internal/testenv"
	"pcsq/internal/tool"
)

// This file tries the mutants of package spec. It builds this program again, with an overlay that holds the
// edits, and has that copy play the model under the checker.

var (
	//go:embed spec_mutants.txt
	specMutantsText string
	//go:embed spec_switch.go.txt
	specSwitch string
)

// A specMutant is one fault of package spec, which may take several edits.
type specMutant struct {
	design, fault string
	edits         []specEdit
}

// A specEdit replaces one expression, which lies between two texts.
type specEdit struct {
	constant                         bool // no choice at run time can stand in its place
	file, before, own, edited, after string
}

var specEditPattern = regexp.MustCompile(`^\s+(constant )?(\w+\.go): (.*)«(.*)→(.*)»(.*)$`)

func specMutants() (all []specMutant) {
	for line := range strings.SplitSeq(specMutantsText, "\n") {
		design, fault, isHeading := strings.Cut(line, ": ")
		if m := specEditPattern.FindStringSubmatch(line); m != nil {
			last := &all[len(all)-1]
			last.edits = append(last.edits, specEdit{m[1] != "", m[2], m[3], m[4], m[5], m[6]})
		} else if isHeading && !strings.HasPrefix(line, "#") {
			all = append(all, specMutant{design: design, fault: fault})
		}
	}
	return all
}

func (m *specMutant) needsOwnBuild() bool { return m.edits[0].constant }

// editSpec returns the files of package spec that the mutants change, by name. Mutant n, from 1, is chosen at run time.
func editSpec(mutants []specMutant) (map[string]string, error) {
	files, choices := map[string]string{}, map[string]map[span]string{}
	for n, m := range mutants {
		for _, e := range m.edits {
			if files[e.file] == "" {
				source, err := os.ReadFile(filepath.Join(testenv.Root(), "spec", e.file))
				if err != nil {
					return nil, err
				}
				files[e.file], choices[e.file] = string(source), map[span]string{}
			}
			quoted := e.before + e.own + e.after
			if count := strings.Count(files[e.file], quoted); count != 1 {
				return nil, fmt.Errorf("spec/%s has %q %d times; mend the mutant %q in spec_mutants.txt", e.file, quoted, count, m.fault)
			}
			from := strings.Index(files[e.file], quoted) + len(e.before)
			at := span{from, from + len(e.own)}
			soFar, edited := choices[e.file][at]
			if !edited {
				soFar = e.own
			}
			choices[e.file][at] = fmt.Sprintf("mutant(%d, %s, %s)", n+1, soFar, e.edited)
			if e.constant {
				choices[e.file][at] = e.edited
			}
		}
	}
	for name, source := range files {
		files[name] = replaceSpans(source, choices[name])
	}
	files["mutant.go"] = specSwitch
	return files, nil
}

// buildWith compiles this program, with some files of package spec replaced, and keeps it for as long as use takes.
func buildWith(ctx context.Context, edited map[string]string, use func(program string) error) error {
	var files []gen.File
	for name, source := range edited {
		files = append(files, gen.File{Path: name, Data: []byte(source)})
	}
	return inFolder(files, func(dir string, names []string) error {
		replace := map[string]string{}
		for _, name := range names {
			replace[filepath.Join(testenv.Root(), "spec", name)] = filepath.Join(dir, name)
		}
		overlay, _ := json.Marshal(map[string]any{"Replace": replace}) // Maps of strings always marshal.
		overlayFile, program := filepath.Join(dir, "overlay.json"), filepath.Join(dir, "mutate")
		if err := os.WriteFile(overlayFile, overlay, 0o644); err != nil {
			return err
		}
		if _, err := tool.Output(ctx, testenv.Root(), "go", "build", "-overlay", overlayFile, "-o", program, "./tools/mutate"); err != nil {
			return err
		}
		return use(program)
	})
}

// trySpec tries the mutants of spec whose faults hold one of some texts, and fails unless the checker catches all.
func trySpec(ctx context.Context, only []string) error {
	mutants := slices.DeleteFunc(specMutants(), func(m specMutant) bool { return !holdsAny(m.fault, only) })
	builds := make([][]specMutant, 1)
	for _, m := range mutants {
		if m.needsOwnBuild() {
			builds = append(builds, []specMutant{m})
		} else {
			builds[0] = append(builds[0], m)
		}
	}
	caught := 0
	for _, build := range slices.DeleteFunc(builds, func(b []specMutant) bool { return len(b) == 0 }) {
		edited, err := editSpec(build)
		if err != nil {
			return err
		}
		err = buildWith(ctx, edited, func(program string) error {
			caught += judgeEach(ctx, program, build)
			return ctx.Err()
		})
		if err != nil {
			return err
		}
	}
	fmt.Printf("the checker caught %d of %d mutants of spec\n", caught, len(mutants))
	if caught < len(mutants) || caught == 0 {
		return errors.New("the checker must catch every mutant of spec, and -only must match one")
	}
	return nil
}

// judgeEach runs a build as each of its mutants, and returns how many the checker caught.
func judgeEach(ctx context.Context, program string, mutants []specMutant) (caught int) {
	for n, m := range mutants {
		judge := exec.CommandContext(ctx, program, "-model", m.design)
		judge.Env, judge.Stderr = append(os.Environ(), mutantVariable+"="+strconv.Itoa(n+1)), os.Stderr
		rule, err := judge.Output()
		switch {
		case ctx.Err() != nil:
			return caught
		case err != nil:
			fmt.Printf("NOT JUDGED: %s: %v\n", m.fault, err)
		case len(rule) == 0:
			fmt.Printf("SURVIVED: %s\n", m.fault)
		default:
			caught++
			fmt.Printf("caught: %s\n  %s", m.fault, rule)
		}
	}
	return caught
}

// judgeModel plays a design's scenarios on the model, and prints the first rule that the checker finds broken. A
// scenario that fails by its own expectation does not count, since it may rest on the same fault.
func judgeModel(ctx context.Context, design string) error {
	d, err := loadDesign(design)
	if err != nil {
		return err
	}
	for _, scenario := range broadestFirst(cocosim.Scenarios()) {
		report, err := cocosim.Verify(ctx, d, cocosim.Options{ModelOnly: true, Scenarios: []string{scenario}, Seed: 1})
		if err != nil {
			return err
		}
		if f := report.Results[0].Failure; f != nil && f.Kind == cocosim.Contract {
			fmt.Printf("%s: %s\n", scenario, f.Message)
			return nil
		}
	}
	return nil
}
