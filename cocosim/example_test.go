package cocosim_test

import (
	"context"
	"fmt"
	"log"

	"pcsq/cocosim"
	"pcsq/spec"
)

// The paper's overflow, on the RTL and the model together. The first run compiles the RTL.
func ExampleVerify() {
	d, err := spec.New(nil)
	if err != nil {
		log.Fatal(err)
	}
	report, err := cocosim.Verify(context.Background(), d, cocosim.Options{Scenarios: []string{"overflow"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Passed, report.Enqueues, "enqueues", report.Drops, "drops")
	// Output: true 240 enqueues 0 drops
}

// Shards may run on different machines. These need no Verilator.
func ExampleMerge() {
	d, err := spec.New(spec.Settings{"queues": "8", "rate": "10G"})
	if err != nil {
		log.Fatal(err)
	}
	var shards []*cocosim.Report
	for shard := 1; shard <= 2; shard++ {
		report, err := cocosim.Verify(context.Background(), d, cocosim.Options{
			ModelOnly: true, Scenarios: []string{"closed", "drops"}, Shard: shard, Shards: 2,
		})
		if err != nil {
			log.Fatal(err)
		}
		shards = append(shards, report)
	}
	whole, err := cocosim.Merge(shards)
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range whole.Results {
		fmt.Println(r.Scenario, r.Failure == nil)
	}
	// Output:
	// closed true
	// drops true
}
