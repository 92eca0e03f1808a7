package contract_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// The tests in this file read the checker's source.

// inspect visits each node of the package's code, with its file and the declaration that holds it.
func inspect(t *testing.T, visit func(place token.Position, in ast.Decl, n ast.Node)) {
	t.Helper()
	names, err := filepath.Glob("*.go")
	if err != nil || len(names) == 0 {
		t.Fatalf("no source was found: %v", err)
	}
	places := token.NewFileSet()
	for _, name := range names {
		if strings.HasSuffix(name, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(places, name, nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		for _, decl := range file.Decls {
			ast.Inspect(decl, func(n ast.Node) bool {
				if n != nil {
					visit(places.Position(n.Pos()), decl, n)
				}
				return true
			})
		}
	}
}

// textOf gives the value of a string literal, or of a sum of them.
func textOf(e ast.Expr) (text string) {
	switch e := e.(type) {
	case *ast.BasicLit:
		text, _ = strconv.Unquote(e.Value)
	case *ast.BinaryExpr:
		text = textOf(e.X) + textOf(e.Y)
	}
	return text
}

// ruleIn returns the message of a rule, if the node states one. That is the format of a call of fail, the
// figure in a call of within, or a problem that is handed to a caller as text.
func ruleIn(n ast.Node) string {
	switch n := n.(type) {
	case *ast.CallExpr:
		if name, ok := n.Fun.(*ast.Ident); ok && name.Name == "within" && len(n.Args) == 6 {
			return "the datasheet gives " + textOf(n.Args[2]) + " as %d"
		}
		method, ok := n.Fun.(*ast.SelectorExpr)
		if ok && method.Sel.Name == "fail" {
			return textOf(n.Args[2])
		}
		if ok && method.Sel.Name == "Sprintf" {
			return textOf(n.Args[0])
		}
	case *ast.ReturnStmt:
		if len(n.Results) == 1 {
			return textOf(n.Results[0])
		}
	}
	return ""
}

// wantEveryRule fails for each rule in the source that is not among the messages.
func wantEveryRule(t *testing.T, messages []string) {
	t.Helper()
	verb := regexp.MustCompile(`%[+#.0-9]*[a-z]`)
	describers := []string{"String", "Error", "DropBin", "CrossBin"} // Their texts are names, and no rules.
	seen := map[string]bool{}
	inspect(t, func(place token.Position, in ast.Decl, n ast.Node) {
		function, isFunction := in.(*ast.FuncDecl)
		rule := ruleIn(n)
		if rule == "" || !isFunction || slices.Contains(describers, function.Name.Name) {
			return
		}
		if seen[rule] {
			t.Errorf("%s: another rule has the message %q, so a report cannot tell which is broken", place, rule)
		}
		seen[rule] = true
		parts := verb.Split(rule, -1)
		for i := range parts {
			parts[i] = regexp.QuoteMeta(parts[i])
		}
		if !slices.ContainsFunc(messages, regexp.MustCompile(strings.Join(parts, ".+")).MatchString) {
			t.Errorf("%s: no trace breaks the rule %q; add one to rules_test.go", place, rule)
		}
	})
	const known = 80
	if len(seen) < known {
		t.Errorf("only %d rules were found in the source, which has over %d", len(seen), known)
	}
}

// vocabulary is all of package spec that the rules may use: the names of pins, drop codes, addresses, bits and
// counters, which the manual leaves to pcsq and package compat holds to the release. None of it depends on a design.
var vocabulary = regexp.MustCompile(`^(` + strings.Join([]string{
	`Inputs|Outputs|Port(In|Out)puts|Beat|UpperHalf|FollowPins|Bus(Request|Response)|SlaveError|(Receive|Enqueue|Dequeue)Event`,
	`Reason|ReasonBits|NotDropped|Drop[A-Z]\w+`,
	`Reg[A-Z]\w+|PortBase|EdgeRegisterSpan|(Status|Control|Flag|EdgeKey|EdgeHeader)[A-Z]\w+|Edge(Upper|Phase|Period)Shift|FollowNone`,
	`Counter|CounterBase|[RT]xBytes|RxFrames|RxProbes|Probes(Ignored|Sent)|Demoted|Unmapped|OutsideWindow|(TS|BE)(Enqueued|Sent)`,
	`Shifted|Late|BadIP|PortUnread|Held|HoldCut|Edge(Passed|Policed|TooLong|OtherDrops)`,
}, "|") + `)$`)

// declared is what datasheet.go may use besides: figures that the rules leave to the implementation, the
// way to them, and the design file's text.
var declared = strings.Fields(`
	Design Given AtPort Timing Sizes Edge Playout Following EdgeRegisters Addr Reset
	Ports Width ReadLatency Period MaxFrame Buffer SlowWire CounterSlots Reasons
	Receive Enqueue D FirstTick SyncToTick AdmitLag SendLead MinCycleNS ErrorBits ReachNS EdgeDelay Lag
	Guard ProbeGuard PaceExtra BudgetCap TSRows BERows
	Backlog CrosspointRows CrosspointRoom BECrosspointRows BEOrderRows
	LaneRows TSLaneRows HeldLaneRows EndingRows StuckClocks SlowWireLimit EdgeSampleClocks`)

// imports are the packages of ours that the checker may use. Apart from spec, they read units and bytes.
var imports = []string{"pcsq/spec", "pcsq/internal/beat", "pcsq/internal/intmath", "pcsq/internal/quantity", "pcsq/internal/textfile"}

func TestTheCheckerWorksOutItsOwnNumbers(t *testing.T) {
	inspect(t, func(place token.Position, _ ast.Decl, n ast.Node) {
		if imported, ok := n.(*ast.ImportSpec); ok {
			if path := textOf(imported.Path); strings.HasPrefix(path, "pcsq/") && !slices.Contains(imports, path) || imported.Name != nil {
				t.Errorf("%s: the checker may not import %s so", place, path)
			}
		}
		use, ok := n.(*ast.SelectorExpr)
		if !ok || !use.Sel.IsExported() {
			return
		}
		name, from := use.Sel.Name, ""
		if x, ok := use.X.(*ast.Ident); ok {
			from = x.Name
		}
		switch {
		case from == "big" || from == "spec" && vocabulary.MatchString(name):
		case place.Filename == "datasheet.go":
			if !slices.Contains(declared, name) {
				t.Errorf("%s: work %s out from the design file, or declare it and give it bounds", place, name)
			}
		case from == "spec" && name != "Design":
			t.Errorf("%s: spec.%s is no name of a pin, a code or an address; state the rule's own number", place, name)
		}
	})
}

// With no spec.Design in hand, no rule can reach what package spec has worked out from it.
func TestOnlyTheDatasheetIsReadFromTheDesign(t *testing.T) {
	inspect(t, func(place token.Position, in ast.Decl, n ast.Node) {
		use, ok := n.(*ast.SelectorExpr)
		function, isFunction := in.(*ast.FuncDecl)
		inNew := isFunction && function.Name.Name == "New"
		switch {
		case !ok || place.Filename == "datasheet.go" && isFunction:
		case use.Sel.Name == "Design" && !inNew:
			t.Errorf("%s: only New and the functions of datasheet.go may hold a spec.Design", place)
		case inNew && use.Sel.IsExported() && !slices.Contains([]string{"Design", "Tally", "Float64"}, use.Sel.Name):
			t.Errorf("%s: New must leave %s to datasheet.go", place, use.Sel.Name)
		}
	})
}
