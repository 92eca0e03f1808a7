package formal

import (
	"fmt"
	"regexp"
	"strings"
)

// The Yosys scripts. Each starts with [flatScript], which leaves a proof and its RTL as one module.
//
// Every register without an initial value, and every undefined bit, is left free: no pass may pick
// a value for it, or the proof would hold for that one value only. That is the reason for -noopt,
// -keepdc and -anyseq.

// flatScript has places for the files, the top module, the commands that prepare the properties,
// and the peeks.
const flatScript = `logger -werror implicitly.declared -werror out.of.bounds
read_verilog -sv -formal -defer %[1]s
hierarchy -check -top %[2]s
proc -noopt
%[3]s

# Once the design is flat, the proof's wires can be joined to signals inside the instances.
flatten
hierarchy -top %[2]s
cd %[2]s
%[4]s
cd
`

// lowerChecks is for a newer Yosys, which reads every property as a $check cell with its own clock.
// It leaves the $assert, $assume and $cover cells, behind registers, that Yosys 0.23 makes at once.
const lowerChecks = "async2sync t:$check\nchformal -lower\n"

const proveRTLProperties = `
# An assumption in the RTL could rule out the very runs that break a claim, so it must be proved.
chformal -assume2assert a:src=rtl/*
`

const dropRTLProperties = `
# The proof cuts parts of the RTL off from their inputs, where its own assertions need not hold.
chformal -remove a:src=rtl/*
`

// nameProperties gives a property that has no label its place for a name.
const nameProperties = "rename -src t:$assert\n"

// wordScript has a place for [manyClocks]. It leaves no memory, and no cell that nothing reads.
const wordScript = `opt_expr -keepdc
# With -keepdc a division by a power of two would stay a divider.
opt_expr t:$div t:$mod t:$mul
opt_clean
check -assert
write_rtlil model.il

memory_collect
memory_map
%s
opt_expr -keepdc -mux_bool
opt_clean
wreduce -keepdc
`

// Yosys has no hierarchical names, so a proof marks a wire with the signal that it stands for. We
// call such a wire a peek. A force is the reverse: the signal is cut off from what drives it, and
// takes the wire's value.
var peekPattern = regexp.MustCompile(`\(\* (peek|force) = "([^"]+)" \*\)[^;]*?(\w+);`)

// flatten returns the start of a proof's script. The commands before and after go around the one
// that deals with the RTL's own properties, while the design still has its modules.
func (p Proof) flatten(design string, s sources, before, after string) string {
	var joins []string
	ofRTL := proveRTLProperties
	for _, peek := range peekPattern.FindAllStringSubmatch(s.withIncludes(p.module()+".sv"), -1) {
		signal, wire := peek[2], peek[3]
		if peek[1] == "force" {
			joins = append(joins, fmt.Sprintf("connect -nomap -set %s %s", signal, wire))
			ofRTL = dropRTLProperties
		} else {
			joins = append(joins, fmt.Sprintf("connect -nomap -nounset -set %s %s", wire, signal))
		}
	}
	files := strings.Join(s.compiled(), " ")
	return fmt.Sprintf(flatScript, files, design+"_"+p.module(), before+ofRTL+after, strings.Join(joins, "\n"))
}

// words returns the middle of a proof's script.
func (p Proof) words() string {
	if p.subsystem {
		return fmt.Sprintf(wordScript, manyClocks)
	}
	return fmt.Sprintf(wordScript, "")
}
