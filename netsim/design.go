package netsim

import (
	"errors"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"pcsq/internal/quantity"
	"pcsq/spec"
)

// loadDesign takes the flags over the user's file over the scenario, but keeps what the cases vary.
func (l *layout) loadDesign(o *Options) (err error) {
	file, keys := l.designFile, l.setting.design
	if o.DesignFile != "" {
		file, keys = o.DesignFile, slices.DeleteFunc(slices.Clone(keys), func(k designKey) bool { return !k.varies })
	}
	l.design, err = withKeys(keys, o.Settings, func(s spec.Settings) (*spec.Design, error) {
		if file == "" {
			return spec.New(s)
		}
		return spec.Load(file, s)
	})
	return err
}

// withKeys makes a design from a scenario's keys and the flags, and blames the scenario for its own.
func withKeys(keys []designKey, flags spec.Settings, create func(spec.Settings) (*spec.Design, error)) (*spec.Design, error) {
	settings := spec.Settings{}
	for _, k := range keys {
		settings[k.key] = k.text
	}
	maps.Copy(settings, flags)
	d, err := create(settings)
	for _, k := range keys {
		if _, flagged := flags[k.key]; err != nil && !flagged {
			if rest, ok := strings.CutPrefix(err.Error(), "--"+strings.ReplaceAll(k.key, "_", "-")+":"); ok {
				return nil, errors.New(k.place + ":" + rest)
			}
		}
	}
	return d, err
}

// fitDesign gives the design the links' rate. It turns probes on if there are mappings to learn.
func (l *layout) fitDesign() (err error) {
	settings, rate := spec.Settings{}, l.design.Rate.Num().Int64()
	if len(l.links) > 0 && l.links[0].Rate != rate {
		rate = l.links[0].Rate
		settings["rate"] = quantity.Rate.Format(big.NewRat(rate, 1))
	}
	for _, c := range l.cables {
		c.Rate = rate
		l.links = append(l.links, c)
	}
	if cores := len(l.cores()); cores > maxCores {
		return fmt.Errorf("%s: the network has %d cores; simulate a part with %d or fewer", l.place, cores, maxCores)
	}
	for i, link := range l.links {
		if l.byEnds[[2]int{link.From, link.To}] = &l.links[i]; link.Rate != rate {
			return fmt.Errorf("%s: the rate differs from that at %s; the ports of a core share one rate, so use one",
				link.Place, l.links[0].Place)
		} else if link.PropNS > maxDelayNS {
			return fmt.Errorf("%s: t_prop is over 100 ms, which is the most that the probes serve; use less", link.Place)
		}
	}
	if l.given == nil && l.design.Timing.ProbeCycles == 0 && len(l.cores()) > 1 {
		const cyclesApart = 10
		settings["probe_interval"] = spec.FormatTime(new(big.Rat).Mul(l.design.Cycle, big.NewRat(cyclesApart, 1)))
	}
	if l.design, err = l.design.With(settings); err != nil {
		return fmt.Errorf("%s: the design does not work on these links, with probes on: %w", l.links[0].Place, err)
	}
	return nil
}

// designs returns each site's design under a scheduler. Sites with as many ports share one.
func (l *layout) designs(scheduler Scheduler) (map[int]*spec.Design, error) {
	byPorts := map[int]*spec.Design{}
	for _, s := range l.sites {
		var keys []designKey
		if scheduler == SP {
			keys = l.spDesign
		}
		if byPorts[s.PortCount] == nil {
			d, err := withKeys(keys, spec.Settings{"ports": strconv.Itoa(s.PortCount), "rate": l.design.Settings()["rate"]}, l.design.With)
			if err != nil {
				return nil, err
			}
			byPorts[s.PortCount] = d
		}
	}
	return byPorts, nil
}

func (l *layout) cycleNS() float64 { return float(l.design.Cycle) }

func float(v *big.Rat) float64 {
	f, _ := v.Float64()
	return f
}
