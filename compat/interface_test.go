package compat

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pcsq/internal/testenv"
)

var record = flag.String("record", "", "a released `binary`, whose commands and JSON fields to store")

// stillLists holds today's binary to a stored list, which list made of the released one.
func stillLists(t *testing.T, name string, least int, list func(binary string) []string) {
	t.Helper()
	if *record != "" {
		lines := slices.Compact(slices.Sorted(slices.Values(list(*record))))
		noError(t, os.WriteFile(filepath.Join(released, name), []byte(strings.Join(lines, "\n")+"\n"), 0o644))
	}
	stillHas(t, strings.Split(strings.TrimSpace(readFile(t, released, name)), "\n"), list(testenv.Pcsq(t)), least)
}

var (
	commandLine = regexp.MustCompile(`(?m)^   ([a-z]+)  +\S`)
	flagLine    = regexp.MustCompile(`(?m)^   (--\S.*?)(?:  |$)`)
	flagName    = regexp.MustCompile(`(--?[a-z][a-z-]*)( \w)?`)
)

func TestEveryCommandAndFlagIsStillThere(t *testing.T) {
	stillLists(t, "commands.txt", 200, func(binary string) (lines []string) {
		for _, command := range commandLine.FindAllStringSubmatch(testenv.Output(t, "", binary, "--help"), -1) {
			for _, line := range flagLine.FindAllStringSubmatch(testenv.Output(t, "", binary, command[1], "--help"), -1) {
				for _, f := range flagName.FindAllStringSubmatch(line[1], -1) {
					words := command[1] + " " + f[1]
					if f[2] != "" {
						words += " VALUE"
					}
					lines = append(lines, words)
				}
			}
		}
		return lines
	})
}

// The fields that these runs leave out, and those of synth and prove, which need long runs of other
// tools, belong to exported Go types. TestEveryGoNameIsStillThere checks their tags.
func TestEveryJSONFieldIsStillThere(t *testing.T) {
	const tables = "-c ring.yaml --links links.csv --flows flows.csv"
	stillLists(t, "fields.txt", 300, func(binary string) (lines []string) {
		dir := workspace(t)
		for _, args := range []string{
			"init",
			"gen -c design.yaml -o new",
			"gen -c design.yaml -o absent --check",
			"verify -c design.yaml --model-only --scenario drops",
			"merge shard-1.json shard-2.json",
			"merge shard-1.json",
			"replay -c design.yaml --model-only --in probes.pcap",
			"plan " + tables + " --best-effort",
			"plan " + tables + " --queues 4 --check plan.json",
			"sim --scenario scenario.yaml --duration 500us -c ring.yaml --scheduler pcsq",
			"sim --scenario faults --print",
			"doctor",
			"completion bash",
		} {
			words := strings.Fields(args)
			cmd := exec.CommandContext(t.Context(), binary, slices.Insert(words, 1, "--json")...)
			cmd.Dir = dir
			if words[0] == "doctor" { // With no tool to find, its fields are the same on every machine.
				cmd.Env = append(os.Environ(), "PATH="+dir)
			}
			out, err := cmd.Output() // Some are meant to fail a check, and still print their object.
			if len(out) == 0 {
				t.Fatalf("pcsq %s prints nothing: %v", args, err)
			}
			for _, line := range leaves(t, string(out), false, func(v any) string { return fmt.Sprintf("%T", v) }) {
				lines = append(lines, words[0]+" "+line)
			}
		}
		return lines
	})
}

// regenerated is a workspace with today's output for the released design in new.
func regenerated(t *testing.T) string {
	dir := workspace(t)
	succeed(t, dir, "gen -c core/pcsq.yaml -o new")
	return dir
}

var pinLine = regexp.MustCompile(`(?m)^\s*(input|output)\s+(?:wire\s+)?(?:logic\s+)?(\[[^\]]*\])?\s*(\w+)`)

func TestEveryPinIsStillThere(t *testing.T) {
	dir := regenerated(t)
	pins := func(path ...string) (all, inputs []string) {
		for _, m := range pinLine.FindAllStringSubmatch(readFile(t, path...), -1) {
			all = append(all, strings.Join(m[1:], " "))
			if m[1] == "input" {
				inputs = append(inputs, m[3])
			}
		}
		return all, inputs
	}
	for _, file := range []string{"rtl/pcsq_top.sv", "vivado/pcsq_wrapper.v"} {
		then, inputsThen := pins(dir, "core", file)
		now, inputsNow := pins(dir, "new", file)
		stillHas(t, then, now, 45)
		for _, name := range inputsNow {
			if !slices.Contains(inputsThen, name) {
				t.Errorf("%s has a new input, %s, which a user's design would leave floating", file, name)
			}
		}
	}
}

// cNumber matches a macro or an enumerator of the C header.
var cNumber = regexp.MustCompile(`(?m)^(?:#define| ) (PCSQ_\w+)\s+(?:=\s+)?(0x[0-9a-f]+|\d+)`)

// The C header has every register's address and fields, and every drop code, counter and flag bit.
func TestEveryAddressCodeAndBitIsStillThere(t *testing.T) {
	dir := regenerated(t)
	numbers := func(folder string) map[string]uint64 {
		all := map[string]uint64{}
		for _, m := range cNumber.FindAllStringSubmatch(readFile(t, dir, folder, "regs", "pcsq_regs.h"), -1) {
			all[m[1]], _ = strconv.ParseUint(m[2], 0, 64)
		}
		return all
	}
	then, now := numbers("core"), numbers("new")
	if len(then) < 300 || then["PCSQ_DROP_RUNT"] != 2 {
		t.Fatalf("found only %v", then)
	}
	for name, was := range then {
		is, ok := now[name]
		switch suffix := name[strings.LastIndex(name, "_"):]; {
		case !ok:
			t.Errorf("%s is gone", name)
		case suffix == "_RESET", suffix == "_MIN", suffix == "_MAX":
			// These follow from the design's timing, which may be corrected.
		case suffix == "_MASK" && is&was == was, (suffix == "_COUNTERS" || suffix == "_DROPS") && is > was:
			// A register may gain bits, and a list may gain entries.
		case is != was:
			t.Errorf("%s was %#x, and is %#x", name, was, is)
		}
	}
}

// The stored program uses every exported name with its released type, so it compiles only while a
// user's program would. It then compares the constants' values and the fields' JSON tags.
func TestEveryGoNameIsStillThere(t *testing.T) {
	if out := testenv.Run(t, released, "go", "run", "./api"); out != "unchanged\n" {
		t.Error(out)
	}
}
