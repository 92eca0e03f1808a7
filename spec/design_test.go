package spec_test

import (
	"math/big"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pcsq/internal/testenv"
	"pcsq/spec"
)

func TestDefaultsFollowTheRate(t *testing.T) {
	for words, want := range map[string]string{
		"":                   "512 322.265625MHz 9600 1MiB",
		"ports=4":            "512 322.265625MHz 9600 768KiB",
		"rate=10G":           "64 156.25MHz 9600 128KiB",
		"rate=25G":           "64 390.625MHz 9600 224KiB",
		"rate=10G cycle=1us": "64 156.25MHz 1206 32KiB",
	} {
		s := testenv.Design(t, words).Settings()
		if got := strings.Join([]string{s["width"], s["clock"], s["max_frame"], s["buffer"]}, " "); got != want {
			t.Errorf("%q: %s, want %s", words, got, want)
		}
	}
}

func TestUnitsAreExact(t *testing.T) {
	for text, want := range map[string]*big.Rat{
		"322.265625MHz": big.NewRat(512, 165), "512/165ns": big.NewRat(512, 165), "20625/64 MHz": big.NewRat(512, 165),
		"3.2ns": big.NewRat(16, 5), "0.3125GHz": big.NewRat(16, 5), "3200 ps": big.NewRat(16, 5),
	} {
		d, err := spec.New(spec.Settings{"clock": text})
		if err != nil || d.Period.Cmp(want) != 0 {
			t.Errorf("clock %s: %v, %v; want a period of %v ns", text, d, err, want)
		}
	}
	d := testenv.Design(t, "cycle=9.999999999999999999ms")
	if want := (spec.Duration{NS: 9_999_999, Zeptos: 999_999_999_999}); d.Timing.Cycle != want {
		t.Errorf("the cycle is %+v, want %+v", d.Timing.Cycle, want)
	}
	if got := d.Timing; got.Period.Digits() != [4]int{103, 30, 303, 30} || got.PeriodRest != (spec.Fraction{Num: 10, Den: 33}) {
		t.Errorf("the period is %+v and %+v of a zeptosecond", got.Period, got.PeriodRest)
	}
}

func TestBudget(t *testing.T) {
	for words, line := range map[string]int{"": 125_000, "rate=25G": 31_250, "rate=10G": 12_500} {
		if budget := testenv.Design(t, words).Sizes.Budget; budget >= line || 1000*(line-budget) > 5*line {
			t.Errorf("%q: the budget is %d of %d bytes; the guard may cost 0.5%% at most", words, budget, line)
		}
	}
	for words, want := range map[string]int{
		"be_reserve=88%": 15_000, "be_reserve=15% rate=10G": 10_625, "be_reserve=0.01%": 125_000 - 82,
		"probe_interval=1ms": 125_000 - 82 - 286,
	} {
		if got := testenv.Design(t, words).Sizes.Budget; got != want {
			t.Errorf("%q: the budget is %d, want %d", words, got, want)
		}
	}
}

func TestBufferHoldsFourCyclesOrCapsTheBudget(t *testing.T) {
	for _, words := range []string{"", "rate=10G", "rate=25G", "cycle=1us", "queues=255", "queues=2 cycle=20us"} {
		if d := testenv.Design(t, words); d.Sizes.TSRows < 4*d.Sizes.CycleRows {
			t.Errorf("%q: %d rows for cycles of %d", words, d.Sizes.TSRows, d.Sizes.CycleRows)
		}
	}
	for _, words := range []string{"cycle=10ms", "buffer=256KiB"} {
		d := testenv.Design(t, words)
		if !strings.Contains(strings.Join(d.Warnings, ""), "budget is capped") || d.Sizes.TSRows < 2*d.Sizes.CycleRows {
			t.Errorf("%q: %d rows for cycles of %d, with warnings %q", words, d.Sizes.TSRows, d.Sizes.CycleRows, d.Warnings)
		}
	}
	if d := testenv.Design(t, "be_reserve=5%"); !strings.Contains(strings.Join(d.Warnings, ""), "reserve 8%") {
		t.Errorf("a reserve below max_frame gave the warnings %q", d.Warnings)
	}
}

// The value that a refusal offers works, and the one a step beyond it does not.
func TestRefusalsNameTheNearestValue(t *testing.T) {
	for _, test := range []struct {
		settings             spec.Settings
		key, pattern, beyond string
	}{
		{spec.Settings{"clock": "250MHz"}, "clock", `use clock (\S+) or faster`, "280.898MHz"},
		{spec.Settings{"clock": "250MHz"}, "rate", `rate (\S+) or less`, "89.001G"},
		{spec.Settings{"width": "256"}, "width", `width (\d+)`, "256"},
		{spec.Settings{"cycle": "500ns", "max_frame": "9600"}, "cycle", `use (\S+) or more`, "776ns"},
		{spec.Settings{"cycle": "500ns", "max_frame": "9600"}, "max_frame", `max_frame (\d+) or less`, "6145"},
		{spec.Settings{"cycle": "0s"}, "cycle", `use (\S+) or more`, "198ns"},
		{spec.Settings{"buffer": "16KiB"}, "buffer", `use (\S+) or more`, "28KiB"},
		{spec.Settings{"be_reserve": "99.99%"}, "be_reserve", `use (\S+) or less`, "100%"},
		{spec.Settings{"cycle": "1/3ms"}, "cycle", `use (\S+)$`, "1/3ms"},
	} {
		_, err := spec.New(test.settings)
		if err == nil {
			t.Fatalf("%v was taken", test.settings)
		}
		m := regexp.MustCompile(test.pattern).FindStringSubmatch(err.Error())
		if m == nil {
			t.Fatalf("%v: %v", test.settings, err)
		}
		test.settings[test.key] = m[1]
		if _, err := spec.New(test.settings); err != nil {
			t.Errorf("the cure does not work: %v", err)
		}
		test.settings[test.key] = test.beyond
		if _, err := spec.New(test.settings); err == nil {
			t.Errorf("%s %s works too, and is nearer than %s", test.key, test.beyond, m[1])
		}
	}
}

func TestBadFilesNameThePlaceAndTheCure(t *testing.T) {
	for text, want := range map[string]string{
		"":                                   "f.yaml: the file is empty",
		"- 1":                                "f.yaml:1: expected `key: value` pairs",
		"ports: 1\n  queues: [":              "f.yaml: line 2",
		"version: 2\nnew_key: 1":             `f.yaml:1: version: "2" is not known to this pcsq`,
		"ports: 1\nqeues: 8":                 `f.yaml:2: unknown key "qeues"; did you mean "queues"?`,
		"queues: 8\nqueues: 9":               `f.yaml:2: "queues" is also given on line 1; keep one`,
		"\nqueues: 256":                      `f.yaml:2: queues: "256" is not allowed; use a whole number from 2 to 255`,
		"queues:":                            "f.yaml:1: queues: the value is missing",
		"queues: [8]":                        "f.yaml:1: queues: this key takes one value",
		"cycle: 10":                          `f.yaml:1: cycle: "10" has no unit; write it like 10us`,
		"cycle: 11ms":                        "use 10ms or less",
		"cycle: 1e999us":                     "has an exponent beyond",
		"cycle: -1us":                        "is negative",
		"clock: 1/0MHz":                      "divides by zero",
		"clock: 0Hz":                         "use a clock from 10MHz to 1GHz",
		"rate: 100 apples":                   `the unknown unit "apples"`,
		"name: a b":                          "cannot start a module name",
		"name: \"x\\n`include\"":             "cannot start a module name",
		"locator: 5f00:0:1:2::/48":           "use 5f00:0:1::/48",
		"locator: 5f00:0:ffff::/48":          "kept for probes",
		"dscp: {64: 1}":                      `f.yaml:1: dscp: code "64" is not allowed`,
		"pcp: {1: 8}":                        `pcp: priority "8" is not allowed`,
		"sids: [{sid: '::1', mode: mapped}]": "an entry cannot be mapped",
		"sids:\n- sid: '::1'\n- sid: '0::1'": "f.yaml:3: sids: ::1 is given twice",
		"sids: [{sid: '::1', tag: 15}]":      "relative tag \"15\" is not allowed; use a whole number from 0 to 14",
		"sids: [{sid: 'fe80::1%x'}]":         "is not an IPv6 address",
		"port_config: [{port: 1}]":           `port "1" is not allowed`,
		"port_config: [{port: 0, mac: nonsense}]": "is not a MAC address",
		"ports: 1\n---\nports: 2":                 "a second YAML document",
	} {
		if _, err := spec.Parse("f.yaml", []byte(text), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", text, err, want)
		}
	}
}

func TestAFlagBeatsTheFile(t *testing.T) {
	d, err := spec.Parse("f.yaml", []byte("queues: 8\nrate: 25G"), spec.Settings{"rate": "10G"})
	if err != nil || d.Queues != 8 || d.Settings()["clock"] != "156.25MHz" {
		t.Fatalf("%+v, %v", d, err)
	}
	if _, err := d.With(spec.Settings{"be_reserve": "x"}); err == nil || !strings.HasPrefix(err.Error(), "--be-reserve: ") {
		t.Errorf("a bad flag gave %v", err)
	}
}

const fullFile = `
version: 1
name: edge_a
ports: 3
clock: 1000/3MHz
be_reserve: 100/3%
probe_interval: 1ms
dscp: {46: 7, 56: 0}
pcp: {5: 7}
sids: [{sid: "fd01::ff", port: 2, mode: absolute, tag: 15}]
port_config: [{port: 1, untrusted: true, mac: "02:00:00:00:00:09", next_hop_mac: "02:00:00:00:00:0a"}]
`

// sameDesign compares all that the RTL is made from.
func sameDesign(t *testing.T, a, b *spec.Design) {
	t.Helper()
	view := func(d *spec.Design) []any {
		return []any{d.Settings(), d.Sizes, d.Timing, d.DSCP, d.PCP, d.PortConfig, string(d.YAML())}
	}
	if diff := cmp.Diff(view(a), view(b)); diff != "" {
		t.Errorf("the design changed on its way through a file:\n%s", diff)
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{fullFile, "rate: 10G\ncycle: 1us", "cycle: 10ms\nqueues: 255", "buffer: 64KiB", "a: &a [*a]"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		d, err := spec.Parse("f.yaml", data, nil)
		if err != nil {
			if !strings.Contains(err.Error(), "f.yaml") {
				t.Errorf("the message does not name the file: %v", err)
			}
			return
		}
		for _, text := range [][]byte{d.YAML(), d.Starter()} {
			again, err := spec.Parse("again.yaml", text, nil)
			if err != nil {
				t.Fatalf("%v in\n%s", err, text)
			}
			sameDesign(t, d, again)
		}
	})
}

func TestTables(t *testing.T) {
	d, err := spec.Parse("f.yaml", []byte(fullFile), nil)
	if err != nil {
		t.Fatal(err)
	}
	want := spec.PortConfig{Untrusted: true, Rewrite: true, MAC: [6]byte{2, 5: 9}, NextHopMAC: [6]byte{2, 5: 10}}
	if d.DSCP[46] != 7 || d.DSCP[47] != 5 || d.DSCP[56] != 0 || d.PCP[5] != 7 || d.PortConfig[1] != want ||
		d.PortConfig[0].Rewrite || d.SIDs[0].Mode != spec.Absolute || d.SIDs[0].Tag != 15 {
		t.Errorf("%+v", d)
	}
}

func TestTheFastestRateIsTheOneThatTheMessageGives(t *testing.T) {
	_, err := spec.New(spec.Settings{"rate": "500G"})
	if err == nil || !strings.Contains(err.Error(), "400G") {
		t.Errorf("500G gave %v", err)
	}
	testenv.Design(t, "rate=400G clock=1GHz")
	if _, err := spec.New(spec.Settings{"rate": "400.001G", "clock": "1GHz"}); err == nil {
		t.Error("a rate above 400G was taken")
	}
}
