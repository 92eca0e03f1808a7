package main

import (
	"flag"
	"io"
	"regexp"
	"runtime"
	"strings"
	"testing"
)

func TestEveryCommandHasAnExampleThatParses(t *testing.T) {
	for _, command := range commands() {
		help, _ := invoke(t, 0, command.Name, "--help")
		examples := regexp.MustCompile(`Example: pcsq `+command.Name+`\b(.*)`).FindAllStringSubmatch(help, -1)
		if len(examples) == 0 {
			t.Errorf("%s has no example in\n%s", command.Name, help)
		}
		contains(t, help, "--json", "--config FILE", "--queues")
		for _, example := range examples {
			set := flag.NewFlagSet(command.Name, flag.ContinueOnError)
			set.SetOutput(io.Discard)
			for _, f := range command.Flags {
				if err := f.Apply(set); err != nil {
					t.Fatal(err)
				}
			}
			if err := set.Parse(strings.Fields(example[1])); err != nil || (set.NArg() > 0) != (command.ArgsUsage != "") {
				t.Errorf("%s: the arguments are %q, and the error %v", example[0], set.Args(), err)
			}
		}
	}
}

// scripts/dist.sh takes the third word.
func TestVersion(t *testing.T) {
	stdout, _ := invoke(t, 0, "--version")
	if !regexp.MustCompile(`^pcsq version \d+\.\d+\.\d+ \(.*` + runtime.GOOS + "/" + runtime.GOARCH + `\)\n$`).MatchString(stdout) {
		t.Errorf("got %q", stdout)
	}
}
