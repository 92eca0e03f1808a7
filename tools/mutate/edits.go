package main

import (
	_ "embed"
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"pcsq/gen"
	"pcsq/internal/simonly"
)

// replacements gives each operator's one edit. An empty one removes the operator.
var replacements = map[string]string{
	"&&": "||", "||": "&&", "==": "!=", "!=": "==", "<": "<=", "<=": "<", ">": ">=", ">=": ">",
	"+": "-", "-": "+", "&": "|", "|": "&", "<<": ">>", ">>": "<<", "<<<": ">>>", ">>>": "<<<", "!": "", "~": "",
}

// tokenPattern parts SystemVerilog just finely enough to find operators. What holds no logic is one
// token, and so is never looked into: a comment, an attribute, or a function that works out a width.
var tokenPattern = regexp.MustCompile(
	`(?s)//[^\n]*|\(\*.*?\*\)|function automatic int .*?endfunction|` +
		`\w+|&&|\|\||[=!<>]=|<<<?|>>>?|[-+]:|\S`)

type token struct {
	text     string
	from, to int // offsets in the file
}

// A span is a part of a file, from one offset up to another.
type span [2]int

// An identity tells a mutant from all others, and is the same in every design that has its line.
type identity struct {
	name string
	nth  int // among the lines of its file that read the same
}

func (id identity) module() string {
	module, _, _ := strings.Cut(id.name, ".sv")
	return module
}

// A mutant is one operator of a design's RTL, changed.
type mutant struct {
	identity
	file       int  // its index in the RTL
	expression span // the whole one that holds the operator
	operator   token
	line       int
}

// editedIn returns the mutant's expression, with its edit, from its file's source.
func (m *mutant) editedIn(source string) string {
	return source[m.expression[0]:m.operator.from] + " " + replacements[m.operator.text] + " " + source[m.operator.to:m.expression[1]]
}

// closing returns the index of the token that closes the bracket at i.
func closing(tokens []token, i int) int {
	for depth := 0; ; i++ {
		switch tokens[i].text {
		case "(", "[", "{":
			depth++
		case ")", "]", "}":
			depth--
		}
		if depth == 0 {
			return i
		}
	}
}

// expressions returns the first and last token of each expression that is worked out as the design
// runs: what is assigned, what an if tests, and what a port is given. It passes over the
// functions whose names are constant.
func expressions(tokens []token, constant map[string]bool) (spans [][2]int) {
	text := func(i int) string { return tokens[min(i, len(tokens)-1)].text }
	// until finds the next of these tokens outside brackets.
	until := func(i int, ends ...string) int {
		for ; !slices.Contains(ends, text(i)); i++ {
			if strings.Contains("([{", text(i)) {
				i = closing(tokens, i)
			}
		}
		return i
	}
	for i := 0; i < len(tokens); i++ {
		switch text(i) {
		case "localparam", "parameter":
			i = until(i, ";")
		case "function":
			if name := until(i, "(") - 1; constant[text(name)] {
				i = until(i, "endfunction")
			}
		case "#", "for":
			i = closing(tokens, i+1) // Parameters and loop bounds are fixed when the design is built.
		case "[":
			i = closing(tokens, i)
		case "if":
			end := closing(tokens, i+1)
			isGenerate := text(end+1) == "begin" && text(end+2) == ":" // Only those have a label.
			if !isGenerate {
				spans = append(spans, [2]int{i + 2, end - 1})
			}
			i = end
		case ".":
			if text(i+2) == "(" {
				end := closing(tokens, i+2)
				spans = append(spans, [2]int{i + 3, end - 1})
				i = end
			}
		case "=", "<=":
			end := until(i, ";")
			spans = append(spans, [2]int{i + 1, end - 1})
			i = end
		}
	}
	return spans
}

// tokenize leaves out comments, and assertions too: an edit of those would test them, not the logic.
func tokenize(source string) (tokens []token) {
	logic := simonly.Blank(source)
	for _, at := range tokenPattern.FindAllStringIndex(logic, -1) {
		text := logic[at[0]:at[1]]
		if !strings.HasPrefix(text, "//") {
			tokens = append(tokens, token{text, at[0], at[1]})
		}
	}
	return tokens
}

var (
	parameterPattern = regexp.MustCompile(`(?s)\blocalparam\b[^;]*`)
	callPattern      = regexp.MustCompile(`(\w+)\(`)
)

// constantFunctions names those that give a parameter its value. They run when the design is built, and so
// cannot hold a switch.
func constantFunctions(files []gen.File) map[string]bool {
	names := map[string]bool{}
	for _, f := range files {
		for _, declaration := range parameterPattern.FindAll(f.Data, -1) {
			for _, call := range callPattern.FindAllSubmatch(declaration, -1) {
				names[string(call[1])] = true
			}
		}
	}
	return names
}

// findMutants lists an edit for every operator in those expressions, other than in a bit range or
// the size of a cast, where an edit changes a width and not the logic.
func findMutants(files []gen.File) (all []mutant) {
	named, constant := map[string]int{}, constantFunctions(files)
	for index, f := range files {
		source := string(f.Data)
		tokens := tokenize(source)
		for _, ends := range expressions(tokens, constant) {
			for i := ends[0]; i <= ends[1]; i++ {
				t := tokens[i]
				_, editable := replacements[t.text]
				switch {
				case t.text == "[", t.text == "(" && tokens[closing(tokens, i)+1].text == "'":
					i = closing(tokens, i)
				case editable:
					name := mutantName(f.Path, source, t)
					all = append(all, mutant{
						identity: identity{name, named[name]}, file: index, operator: t,
						expression: span{tokens[ends[0]].from, tokens[ends[1]].to}, line: 1 + strings.Count(source[:t.from], "\n"),
					})
					named[name]++
				}
			}
		}
	}
	return all
}

// mutantName is the file and the text of the operator's line, with the edit marked in it:
//
//	fifo.sv: assign fetch = a «&&→||» b;
func mutantName(file, source string, operator token) string {
	before := source[strings.LastIndex(source[:operator.from], "\n")+1 : operator.from]
	after, _, _ := strings.Cut(source[operator.to:], "\n")
	after, _, _ = strings.Cut(after, "//")
	line := before + "«" + operator.text + "→" + replacements[operator.text] + "»" + after
	return strings.TrimPrefix(path.Base(file), "pcsq_") + ": " + strings.Join(strings.Fields(line), " ")
}

//go:embed switch.sv
var switchPackage []byte

// switchValue is what switches mutant n on. No other constant in the RTL looks like it, so [subject.live] can find it.
func switchValue(n int) int { return 0x5eed0000 + n }

// withSwitches returns RTL that holds every given mutant, and acts as number n (from 1) if the
// switch package has its value. One build then serves them all.
func withSwitches(files []gen.File, mutants []mutant) []gen.File {
	out := []gen.File{{Path: "switch.sv", Data: switchPackage}}
	for index, f := range files {
		source := string(f.Data)
		// Each expression becomes a chain of conditions: one for each of its mutants, and then itself.
		choices := map[span]string{}
		for n, m := range mutants {
			if m.file == index {
				choices[m.expression] += fmt.Sprintf("mutation::chosen == 'h%x ? (%s) : ", switchValue(n+1), m.editedIn(source))
			}
		}
		for at := range choices {
			choices[at] += "(" + source[at[0]:at[1]] + ")"
		}
		out = append(out, gen.File{Path: f.Path, Data: []byte(replaceSpans(source, choices))})
	}
	return out
}

// replaceSpans puts texts in the place of spans that do not overlap.
func replaceSpans(source string, texts map[span]string) string {
	// From the last to the first, so that the offsets of those still to do stay right.
	for _, at := range slices.SortedFunc(maps.Keys(texts), func(a, b span) int { return b[0] - a[0] }) {
		source = source[:at[0]] + texts[at] + source[at[1]:]
	}
	return source
}
