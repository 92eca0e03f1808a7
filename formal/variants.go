package formal

import (
	"regexp"
	"slices"

	"pcsq/gen"
)

// variants are the ways in which the RTL under a proof may differ, by design or by the pcsq that
// made it. Each is known by a pattern in its text. A property file asks for one with `ifdef.
var variants = map[string]*regexp.Regexp{
	// A row's spare bits hold half a length.
	"HALF_LENGTHS": regexp.MustCompile(`localparam\s+int\s+WIDTH\s*=\s*64;`),
	// The gate keeps each lane's first frame in a register, as it does at 1,024 bits.
	"NEXT_FRAMES": regexp.MustCompile(`\bu_next_frames\b`),
	// The gate has a second limit on best effort, from playout.
	"HELD_ROOM": regexp.MustCompile(`\bheld_room\b`),
	// The held lane learns of each start and of the class at G1, and not of when a frame may start.
	"LANE_IS_TOLD_THE_CLASS": regexp.MustCompile(`\bis_held1\b`),
	// The node can follow a neighbour.
	"FOLLOWS": regexp.MustCompile(`input +wire logic +followed\b`),
	// More than one ingress has a path to an egress.
	"MERGES": regexp.MustCompile(`localparam\s+int\s+FEEDERS\s*=\s*[2-8];`),
	// The cycle queues' flags are registers, as in pcsq 0.1.0, and not wires.
	"REGISTERED_FLAGS": regexp.MustCompile(`\bopen_q, closed_q\b`),
}

var ifdefPattern = regexp.MustCompile("(?ms)^`ifdef (\\w+)\n(.*?)(?:^`else\n(.*?))?^`endif\n")

// has reports whether the RTL is of a variant.
func (s sources) has(variant string) bool {
	pattern := variants[variant]
	return slices.ContainsFunc(s, func(f source) bool { return pattern.MatchString(f.text) })
}

// Fits reports whether the proof can run on the files of gen.Open. The proofs of 2T rest on
// registers that the RTL of an earlier pcsq does not have.
func (p Proof) Fits(files []gen.File) bool {
	isOld := func(f gen.File) bool { return variants["REGISTERED_FLAGS"].Match(f.Data) }
	return !p.current || !slices.ContainsFunc(files, isOld)
}

// choose keeps of each `ifdef in a property file the branch that fits the RTL. Yosys could do that,
// but the peeks of the other branch must be gone before its script is written.
func (s sources) choose(text string) string {
	return ifdefPattern.ReplaceAllStringFunc(text, func(block string) string {
		parts := ifdefPattern.FindStringSubmatch(block)
		if s.has(parts[1]) {
			return parts[2]
		}
		return parts[3]
	})
}
