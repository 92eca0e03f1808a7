package gen_test

import (
	"fmt"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pcsq/gen"
	"pcsq/internal/testenv"
)

var (
	commentPattern   = regexp.MustCompile(`//.*`)
	bracketPattern   = regexp.MustCompile(`\([^()]*\)|\[[^\[\]]*\]`)
	targetPattern    = regexp.MustCompile(`^[^=]*?([\w.]+|\{[^{}]*\})\s*<=`)
	namePattern      = regexp.MustCompile(`(\w+)[\w.]*`) // without a struct's member
	registerPattern  = regexp.MustCompile(`\b\w+_q\b`)
	interfacePattern = regexp.MustCompile(`^\s*(input|output|parameter)\s`)
	assertPattern    = regexp.MustCompile(`\bassert\b`)
	labelPattern     = regexp.MustCompile(`\bbegin : \w+$`)
	castPattern      = regexp.MustCompile(`[~!-](\w+|\([^()]*\))'\(`)
	onesPattern      = regexp.MustCompile(`\b(localparam|parameter)\b.*[^\w)]'1\b`)
	functionPattern  = regexp.MustCompile(`(?s)\bfunction\b.*?\bendfunction\b`)
)

// registers lists the targets of a file's nonblocking assignments, each once.
func registers(text string) []string {
	code := commentPattern.ReplaceAllString(text, "")
	// With conditions and selects gone, a <= assigns unless its statement has already assigned.
	for bracketPattern.MatchString(code) {
		code = bracketPattern.ReplaceAllString(code, "")
	}
	var names []string
	for statement := range strings.SplitSeq(code, ";") {
		if target := targetPattern.FindStringSubmatch(statement); target != nil {
			for _, name := range namePattern.FindAllStringSubmatch(target[1], -1) {
				names = append(names, name[1])
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// isExplained says whether the assertion on line i stands in a named block under a comment.
func isExplained(lines []string, i int) bool {
	if i == 0 || !labelPattern.MatchString(lines[i-1]) {
		return false
	}
	// The block's condition may take several lines.
	for i--; i > 0 && !strings.HasPrefix(strings.TrimSpace(lines[i]), "if "); {
		i--
	}
	return i > 0 && strings.HasPrefix(strings.TrimSpace(lines[i-1]), "//")
}

// styleFaults lists the ways in which a module's file breaks the rules of style.
func styleFaults(text string) []string {
	var faults []string
	if !strings.Contains(text, "\n// Latency: ") {
		faults = append(faults, "the header has no line that starts with Latency:")
	}
	assigned := registers(text)
	for _, name := range assigned {
		if !strings.HasSuffix(name, "_q") && name != "mem" && !strings.HasSuffix(name, "_mem") {
			faults = append(faults, "the register "+name+" does not end in _q")
		}
	}
	named := registerPattern.FindAllString(commentPattern.ReplaceAllString(text, ""), -1)
	slices.Sort(named)
	for _, name := range slices.Compact(named) {
		if !slices.Contains(assigned, name) {
			faults = append(faults, name+" ends in _q, and is no register")
		}
	}
	// A function's arguments are not ports.
	for line := range strings.Lines(functionPattern.ReplaceAllString(text, "")) {
		if interfacePattern.MatchString(line) && !strings.Contains(line, "// ") {
			faults = append(faults, "no comment on "+strings.Join(strings.Fields(line), " "))
		}
	}
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		code := commentPattern.ReplaceAllString(line, "")
		// Yosys applies the operator to the width: it reads -32'(x) as (-32)'(x), and says nothing.
		if castPattern.MatchString(code) {
			faults = append(faults, fmt.Sprintf("the cast on line %d needs brackets after its operator", i+1))
		}
		// Yosys 0.23 takes '1 in a parameter's value as a single 1, and says nothing.
		if onesPattern.MatchString(code) {
			faults = append(faults, fmt.Sprintf("the constant on line %d needs {N{1'b1}} in place of '1", i+1))
		}
		if assertPattern.MatchString(code) && !isExplained(lines, i) {
			faults = append(faults, fmt.Sprintf("the assertion on line %d lacks a label or a comment", i+1))
		}
	}
	return faults
}

func TestEveryModuleKeepsTheStyle(t *testing.T) {
	// Between them, these have every module and every part that only some designs get.
	for _, words := range []string{"", "rate=200G", "port_edge=0:true port_playout=0:true", "ports=3 rate=10G port_rate=1:1G hairpin=false probe_interval=100us follow=0"} {
		d := testenv.Design(t, words)
		files, err := gen.Files(d)
		if err != nil {
			t.Fatal(err)
		}
		checked := 0
		for _, f := range files {
			if path.Ext(f.Path) != ".sv" || strings.HasSuffix(f.Path, "_pkg.sv") {
				continue
			}
			checked++
			for _, fault := range styleFaults(string(f.Data)) {
				t.Errorf("%q: %s: %s", words, f.Path, fault)
			}
		}
		if checked == 0 {
			t.Errorf("%q has no module", words)
		}
	}
}

func TestEachRuleOfStyleCanFail(t *testing.T) {
	text, err := os.ReadFile("testdata/careless.sv")
	if err != nil {
		t.Fatal(err)
	}
	want := []string{
		"the header has no line that starts with Latency:",
		"the register count does not end in _q",
		"the register flag does not end in _q",
		"false_q ends in _q, and is no register",
		"no comment on parameter int WIDTH = 8,",
		"no comment on input wire logic [WIDTH-1:0] in,",
		"the cast on line 16 needs brackets after its operator",
		"the assertion on line 32 lacks a label or a comment",
		"the assertion on line 35 lacks a label or a comment",
		"the constant on line 39 needs {N{1'b1}} in place of '1",
	}
	if diff := cmp.Diff(want, styleFaults(string(text))); diff != "" {
		t.Error(diff)
	}
}

// Each tool has its own word for "no read meets a write", and adds logic to a memory without it.
func TestMemoriesTellBothToolsThatNoReadCollides(t *testing.T) {
	files, err := gen.RTL(testenv.Design(t, ""))
	if err != nil {
		t.Fatal(err)
	}
	ram := files[slices.IndexFunc(files, func(f gen.File) bool { return f.Path == "rtl/pcsq_ram.sv" })]
	told := 0
	for _, m := range regexp.MustCompile(`(.*)\n.* mem\[0:`).FindAllStringSubmatch(string(ram.Data), -1) {
		switch attributes := m[1]; {
		case strings.Contains(attributes, `ram_style = "distributed"`): // LUT RAM has no collisions.
		case strings.Contains(attributes, `rw_addr_collision = "no"`) && strings.Contains(attributes, "no_rw_check"):
			told++
		default:
			t.Errorf("a memory has only %s", attributes)
		}
	}
	if told == 0 {
		t.Error("no memory may become block RAM or UltraRAM")
	}
}
