// Package netsim runs a network of cores, each the clock-accurate model or the RTL itself, joined by
// links with real delay. [Load] reads a scenario, and [Simulate] plays it.
package netsim

import (
	"embed"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pcsq/internal/textfile"
	"pcsq/internal/yamlfile"
	"pcsq/planner"
)

const fileVersion = 1

var scenarioFile = textfile.Kind{
	Name: "scenario", Cure: "`pcsq sim --scenario six-cities --print` shows one", Limit: yamlfile.MaxSize,
}

//go:embed scenarios/*.yaml
var builtinFiles embed.FS

// A Scenario is a network, its traffic and its faults, in one or more cases.
type Scenario struct {
	name, about string
	cases       []*setting
}

// A setting is one case of a scenario. Times are in ns, and rates in bit/s.
type setting struct {
	name       string
	place      string // of the file, for messages
	designFile string
	design     []designKey
	spDesign   []designKey // what differs for the baseline sp
	schedulers []Scheduler
	duration   float64 // 0 is a whole hyperperiod on every link

	ppm, freePPM float64 // how far a clock may be off, with and without SyncE
	wander       float64

	cables                         []planner.Link // with no rate
	linksFile, flowsFile, planFile string
	traffic                        []*entry
	faults                         []fault
}

type designKey struct {
	key, text, place string
	varies           bool // from case to case
}

// The classes of an entry's flows, their sources, and the kinds of fault.
const (
	planned    = "planned"
	bestEffort = "best-effort"
	bare       = "bare"

	periodic = "periodic"
	bucket   = "bucket"
	video    = "video"
	poisson  = "poisson"

	synceLost    = "synce"
	delayChanged = "delay"
	probesLost   = "probes"
	overrun      = "overrun"
)

// target is the group of the observed flows.
const target = "target"

// An entry describes flows that are alike.
type entry struct {
	place, group  string
	class, source string
	routes        []route
	mesh          bool // from every core to every other core's hosts
	flows, bundle int

	size, period, rate, burst, deadline, jitter spread
	load, scatter, duration                     float64
	share, priority                             int
	timed, demote                               bool
}

type route struct {
	place    string
	from, to int
	via      int // the host by whose port the frames enter, or -1
	start    float64
}

// A spread is the values that a key may take: one of some choices, or any between two ends.
type spread struct {
	choices []float64
	between bool
}

func one(v float64) spread { return spread{choices: []float64{v}} }

func (s spread) given() bool    { return s.choices != nil }
func (s spread) least() float64 { return slices.Min(s.choices) }

func (s spread) mean() (mean float64) {
	for _, v := range s.choices {
		mean += v / float64(len(s.choices))
	}
	return mean
}

// draw returns a whole number, or 0 if the key was not given.
func (s spread) draw(r *rand.Rand) int64 {
	switch {
	case !s.given():
		return 0
	case s.between:
		return int64(s.choices[0]) + r.Int64N(int64(s.choices[1]-s.choices[0])+1)
	}
	return int64(s.choices[r.IntN(len(s.choices))])
}

// A fault lasts from `at` until `until`, counted from the start of the traffic.
type fault struct {
	place, kind string
	at, until   float64
	node        int
	link        [2]int
	group       string
	amount      float64 // ppm, ns, or a factor
}

// Builtins lists the scenarios that [Load] knows by name.
func Builtins() (names []string) {
	files, _ := builtinFiles.ReadDir("scenarios") // It is embedded.
	for _, f := range files {
		names = append(names, strings.TrimSuffix(f.Name(), ".yaml"))
	}
	return names
}

// Text returns the file of a built-in scenario, or else the file at that path.
func Text(name string) ([]byte, error) {
	if slices.Contains(Builtins(), name) {
		return builtinFiles.ReadFile("scenarios/" + name + ".yaml")
	}
	if _, err := os.Stat(name); err != nil && !strings.ContainsAny(name, "./") {
		return nil, fmt.Errorf("%s, or name a file", textfile.Unknown("scenario", name, Builtins()))
	}
	return scenarioFile.Read(name)
}

// Load reads a built-in scenario, or else the file at that path. Files that it names are beside it.
func Load(name string) (*Scenario, error) {
	data, err := Text(name)
	if err != nil {
		return nil, err
	}
	return parse(name, data)
}

// Files lists those that the scenario reads.
func (s *Scenario) Files() (paths []string) {
	for _, c := range s.cases {
		paths = append(paths, c.place, c.designFile, c.linksFile, c.flowsFile, c.planFile)
	}
	slices.Sort(paths)
	return slices.DeleteFunc(slices.Compact(paths), func(path string) bool { return path == "" })
}

// FromFiles returns the scenario that plays a planner's tables. Without a plan it makes its own from
// what the probes learn. Either flows or plan may be empty.
func FromFiles(links, flows, plan string) *Scenario {
	s := newSetting(links)
	s.linksFile, s.flowsFile, s.planFile = links, flows, plan
	return &Scenario{name: filepath.Base(links), cases: []*setting{s}}
}

func newSetting(place string) *setting {
	const ethernetPPM = 100
	return &setting{place: place, schedulers: schedulers, freePPM: ethernetPPM}
}
