package netsim_test

import (
	"context"
	"fmt"
	"log"

	"pcsq/netsim"
)

func Example() {
	scenario, err := netsim.Load("faults")
	if err != nil {
		log.Fatal(err)
	}
	results, err := netsim.Simulate(context.Background(), scenario, netsim.Options{Cases: []string{"probes lost"}})
	if err != nil {
		log.Fatal(err)
	}
	run := results.Runs[0]
	target, flag := run.Groups[0], run.Flags[0]
	fmt.Println("lost:", target.Lost, "within 2T:", float64(target.JitterNS) <= 2*run.CycleNS)
	fmt.Println("node", flag.Node, "raised the flag", flag.Name)
	// Output:
	// lost: 0 within 2T: true
	// node 1 raised the flag silent
}
