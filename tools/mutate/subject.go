package main

import (
	"embed"
	"slices"
	"strings"

	"pcsq/gen"
	"pcsq/spec"
)

//go:embed designs/*.yaml
var designFiles embed.FS

// designs are those on which mutants are tried, in this order. Each is small, so that its scenarios take
// seconds, and the cheaper ones come first. Between them they have the logic of every feature.
var designs = []string{
	"narrow", "wide", "follow", "edge", "edge-wide", "200g", "edge-200g", "default", "edge-follow",
	"subsystem-narrow", "subsystem", "subsystem-200g",
}

func loadDesign(name string) (*spec.Design, error) {
	text, err := designFiles.ReadFile("designs/" + name + ".yaml")
	if err != nil {
		return nil, err
	}
	return spec.Parse(name+".yaml", text, nil)
}

// A subject is a design, its RTL, and every mutant of that.
type subject struct {
	name      string
	design    *spec.Design
	subsystem bool // the RTL and the scenarios are the subsystem's
	files     []gen.File
	mutants   []mutant
}

func newSubject(name string) (*subject, error) {
	d, err := loadDesign(name)
	if err != nil {
		return nil, err
	}
	s := &subject{name: name, design: d, subsystem: strings.HasPrefix(name, "subsystem")}
	generate := gen.RTL
	if s.subsystem {
		generate = gen.SubsystemRTL
	}
	s.files, err = generate(d)
	if err != nil {
		return nil, err
	}
	s.files = slices.DeleteFunc(s.files, func(f gen.File) bool { return !strings.HasSuffix(f.Path, ".sv") })
	s.mutants = findMutants(s.files)
	return s, nil
}

func allSubjects() (all []*subject, err error) {
	for _, name := range designs {
		s, err := newSubject(name)
		if err != nil {
			return nil, err
		}
		all = append(all, s)
	}
	return all, nil
}

func (s *subject) top() string {
	if s.subsystem {
		return s.design.Name + "_subsystem"
	}
	return s.design.Name + "_top"
}

// population lists every mutant once, however many subjects have it. So a draw from it meets each feature in
// proportion to its logic.
func population(subjects []*subject) (all []identity) {
	seen := map[identity]bool{}
	for _, s := range subjects {
		for _, m := range s.mutants {
			if !seen[m.identity] {
				seen[m.identity] = true
				all = append(all, m.identity)
			}
		}
	}
	return all
}
