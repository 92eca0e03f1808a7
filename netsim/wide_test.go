package netsim

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"testing"

	"pcsq/internal/testenv"
)

// Cores of 1,024 bits then meet narrower ones, and have ports slower than their own rate.
func TestRandomNetworksWith200GLinksKeepTheirPlans(t *testing.T) {
	seeds := uint64(1)
	if testenv.Regress() {
		seeds = 20
	}
	for seed := range seeds {
		r := rand.New(rand.NewPCG(seed, 200))
		links := 0
		text := regexp.MustCompile(`\{nodes: `).ReplaceAllStringFunc(drawScenario(r), func(string) string {
			links++
			return fmt.Sprintf("{rate: %s, nodes: ", []string{"100G", "200G", "200G", "25G"}[links%4])
		})
		results, err := try(t.Context(), text, Options{Schedulers: []Scheduler{PCSQ}, Seed: seed})
		if err != nil || !results.Passed || links == 0 {
			t.Errorf("seed %d: %v\n%s\n%v", seed, err, text, results)
		}
	}
}
