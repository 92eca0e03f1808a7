package main

import (
	_ "embed"
	"strings"
)

//go:embed survivors.txt
var survivorsText string

// A survivor is a mutant that the scenarios do not catch on the first designs that have it.
type survivor struct {
	reason string
	design string // on which they do, if there is one
}

// equivalent reports whether the reason is an argument that no design's pins can show the mutant.
func (s survivor) equivalent() bool { return strings.HasPrefix(s.reason, "Equivalent. ") }

// survivors reads survivors.txt. It has one or more mutants' names, then an indented line that says
// why they survive. That line may start with "Equivalent. ", or end in " Caught with: " and a design.
func survivors() map[string]survivor {
	all := map[string]survivor{}
	var names []string
	for line := range strings.Lines(survivorsText) {
		text := strings.TrimSpace(line)
		switch {
		case strings.HasPrefix(line, " "):
			reason, design, _ := strings.Cut(text, " Caught with: ")
			for _, name := range names {
				all[name] = survivor{reason, design}
			}
			names = nil
		case text != "":
			names = append(names, text)
		}
	}
	return all
}
