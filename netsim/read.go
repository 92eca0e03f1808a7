package netsim

import (
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"pcsq/internal/quantity"
	"pcsq/internal/textfile"
	"pcsq/internal/yamlfile"
	"pcsq/planner"
	"pcsq/spec"
)

// Limits on a scenario.
const (
	maxCases      = 100
	maxEntries    = 100
	maxListed     = 2000 // cables, routes of an entry, or faults
	maxCores      = 1000
	maxWays       = 100_000 // pairs of a sender and a receiver
	maxSenders    = 1_000_000
	maxDurationNS = 10e9
	maxDelayNS    = 100e6 // of a link: the most that the probes serve
	maxPPM        = 10_000
)

var (
	nodeNumber = count(0, 0xfffe)
	moment     = scale{kind: quantity.Time, most: maxDurationNS}
	interval   = scale{quantity.Time, 1, maxDurationNS, false}
	linkDelay  = scale{kind: quantity.Time, most: maxDelayNS}
	clockError = scale{kind: quantity.PPM, most: maxPPM}
)

var topKeys = []string{
	"version", "about", "design", "sp_design", "schedulers", "duration", "ppm", "free_ppm", "wander",
	"cables", "links", "flows", "plan", "traffic", "faults", "cases",
}

func parse(name string, data []byte) (*Scenario, error) {
	root, err := yamlfile.Parse(scenarioFile, name, data, fileVersion)
	if err != nil {
		return nil, err
	}
	r := &reader{}
	top := r.fields(root, topKeys...)
	s := &Scenario{name: strings.TrimSuffix(filepath.Base(name), filepath.Ext(name)), about: top.text("about", "")}
	cases := top.items("cases", maxCases)
	if len(cases) == 0 {
		s.cases = []*setting{r.setting(top, name)}
	}
	for _, at := range cases {
		r.variables = nil
		own := r.fields(at)
		r.variables, r.used = own.byKey, map[string]bool{"name": true}
		c := r.setting(r.fields(root, topKeys...), name)
		if c.name = own.text("name", ""); c.name == "" || slices.ContainsFunc(s.cases, func(o *setting) bool { return o.name == c.name }) {
			own.fail("name", "give each case a name of its own")
		}
		for _, key := range slices.Sorted(maps.Keys(own.byKey)) {
			if !r.used[key] {
				own.fail(key, "nothing uses this; write $%s where its value belongs", key)
			}
		}
		s.cases = append(s.cases, c)
	}
	if r.err != nil {
		return nil, r.err
	}
	return s, nil
}

func (r *reader) setting(f fields, file string) *setting {
	path := func(key string) string {
		name := f.text(key, "")
		if name == "" || filepath.IsAbs(name) {
			return name
		}
		return filepath.Join(filepath.Dir(file), name)
	}
	s := newSetting(file)
	if s.linksFile, s.flowsFile, s.planFile = path("links"), path("flows"), path("plan"); f.byKey["design"].IsTable() {
		s.design = r.designKeys(f.byKey["design"])
	} else {
		s.designFile = path("design")
	}
	s.spDesign = r.designKeys(f.byKey["sp_design"])
	s.duration = f.value("duration", interval, 0)
	s.ppm, s.freePPM = f.value("ppm", clockError, 0), f.value("free_ppm", clockError, s.freePPM)
	s.wander = f.value("wander", scale{kind: quantity.Time, most: 1000}, 0)
	if f.has("schedulers") {
		s.schedulers = nil
	}
	for _, item := range f.items("schedulers", len(schedulers)) {
		text, _ := item.Text() // A list is no scheduler either.
		scheduler := Scheduler(strings.ToLower(text))
		if err := scheduler.check(); err != nil {
			r.note(item.Errorf("%v", err))
		}
		s.schedulers = append(s.schedulers, scheduler)
	}
	for _, item := range f.items("cables", maxListed) {
		c := r.fields(item, "nodes", "delay", "t_proc")
		ends := c.ends("nodes")
		l := planner.Link{
			From: ends[0], To: ends[1], Place: item.Place(),
			PropNS: int64(c.value("delay", linkDelay, 0)), ProcNS: int64(c.value("t_proc", linkDelay, 0)),
		}
		s.cables = append(s.cables, l)
		l.From, l.To = l.To, l.From
		s.cables = append(s.cables, l)
	}
	for _, item := range f.items("traffic", maxEntries) {
		s.traffic = append(s.traffic, r.entry(item))
	}
	for _, item := range f.items("faults", maxListed) {
		s.faults = append(s.faults, r.fault(item))
	}
	switch {
	case len(s.cables) == 0 && s.linksFile == "":
		f.fail("cables", "there is no network; add cables, or links and the name of a table")
	case len(s.traffic) == 0 && s.flowsFile == "" && s.planFile == "":
		f.fail("traffic", "there is no traffic; add traffic, or flows and the name of a table")
	case len(s.schedulers) == 0:
		f.fail("schedulers", "the list is empty; name one, or leave the key out")
	}
	return s
}

func (r *reader) designKeys(v yamlfile.Value) (keys []designKey) {
	var names []string
	for _, k := range spec.Keys() {
		names = append(names, k.Name)
	}
	f := r.fields(v, names...)
	for _, name := range names {
		if f.has(name) {
			keys = append(keys, designKey{name, f.text(name, ""), f.byKey[name].Place(), f.varies[name]})
		}
	}
	return keys
}

func (r *reader) entry(v yamlfile.Value) *entry {
	common := []string{"class", "source", "flows", "duration", "burst"}
	contract := []string{"deadline", "jitter", "share", "refused", "priority"}
	f := r.fields(v, slices.Concat(common, contract,
		[]string{"group", "routes", "size", "period", "rate", "load", "bundle", "timed", "scatter"})...)
	e := &entry{
		place: v.Place(), group: f.text("group", ""), class: f.choice("class", planned, bestEffort, bare),
		source: f.choice("source", periodic, bucket, video, poisson),
		flows:  int(f.value("flows", count(1, maxSenders), 0)), bundle: int(f.value("bundle", count(1, maxSenders), 1)),
		size:   f.spread("size", scale{quantity.Size, spec.RuntBelow, 16_000, true}),
		rate:   f.spread("rate", scale{quantity.Rate, 1e3, 400e9, false}),
		period: f.spread("period", interval), burst: f.spread("burst", count(1, math.MaxUint16)),
		deadline: f.spread("deadline", interval), jitter: f.spread("jitter", interval),
		load:    f.value("load", scale{quantity.Percent, 1e-6, 1, false}, 0),
		scatter: f.value("scatter", scale{kind: quantity.Percent, most: 1}, 0), duration: f.value("duration", interval, 0),
		share:    int(f.value("share", count(1, math.MaxUint16), 0)),
		priority: int(f.value("priority", count(0, spec.Priorities-2), 0)),
		timed:    f.bool("timed", true), demote: f.choice("refused", "drop", bestEffort) == bestEffort,
	}
	if !e.burst.given() {
		e.burst = one(1)
	}

	// A source's pace is set by one key, but a video's by two.
	needed, pace := []string{"group", "routes", "size"}, "rate"
	if f.has("load") && !f.has("rate") {
		pace = "load"
	}
	switch e.source {
	case periodic:
		if f.has("period") || !f.has(pace) {
			pace = "period"
		}
		contract = append(contract, "timed", "scatter")
	case video:
		needed, contract = append(needed, "period", "burst"), append(contract, "timed", "scatter")
	case bucket:
		common = append(common, "bundle")
	}
	if e.class == bestEffort {
		contract = []string{"priority"}
	} else if e.class == bare {
		contract = nil
	} else if e.source == poisson {
		f.fail("source", "a poisson source keeps to no contract; make its class best-effort, or use a bucket")
	}
	f.expect(fmt.Sprintf("a %s %s source", e.class, e.source), append(needed, pace), slices.Concat(common, contract)...)

	if all := f.byKey["routes"]; all.Given() && !all.IsList() && !all.IsTable() {
		e.mesh = f.choice("routes", "mesh") != ""
		return e
	}
	for _, item := range f.items("routes", maxListed) {
		way := r.fields(item, "from", "to", "via", "start")
		way.expect("a route", []string{"from", "to"}, "via", "start")
		e.routes = append(e.routes, route{
			item.Place(), int(way.value("from", nodeNumber, 0)), int(way.value("to", nodeNumber, 0)),
			int(way.value("via", nodeNumber, -1)), way.value("start", moment, 0),
		})
	}
	if len(e.routes) == 0 {
		f.fail("routes", "there is no route; add one, such as {from: 0, to: 1}")
	}
	return e
}

func (r *reader) fault(v yamlfile.Value) fault {
	f := r.fields(v, "kind", "at", "until", "node", "ppm", "link", "by", "group", "times")
	x := fault{
		place: v.Place(), kind: f.choice("kind", synceLost, delayChanged, probesLost, overrun),
		at: f.value("at", moment, 0), until: f.value("until", moment, math.Inf(1)),
	}
	needed := map[string][]string{
		synceLost: {"node", "ppm"}, delayChanged: {"link", "by"}, probesLost: {"link"}, overrun: {"group", "times"},
	}[x.kind]
	f.expect("the fault "+textfile.Quote(x.kind), append(needed, "kind"), "at", "until")
	switch x.kind {
	case synceLost:
		x.node, x.amount = int(f.value("node", nodeNumber, 0)), f.value("ppm", scale{quantity.PPM, -maxPPM, maxPPM, false}, 0)
	case delayChanged:
		x.link, x.amount = f.ends("link"), f.value("by", scale{quantity.Time, -maxDelayNS, maxDelayNS, false}, 0)
	case probesLost:
		x.link = f.ends("link")
	case overrun:
		x.group, x.amount = f.text("group", ""), f.value("times", count(2, 10_000), 0)
	}
	if x.until <= x.at {
		f.fail("until", "the fault ends before it starts; give a later time")
	}
	return x
}
