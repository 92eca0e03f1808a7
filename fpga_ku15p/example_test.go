package ku15p_test

import (
	"fmt"
	"log"

	ku15p "pcsq/fpga_ku15p"
	"pcsq/spec"
)

func ExampleMemoryBudget() {
	for _, ports := range []string{"1", "8"} {
		d, err := spec.New(spec.Settings{"ports": ports, "buffer": "1MiB"})
		if err != nil {
			log.Fatal(err)
		}
		need, warning := ku15p.MemoryBudget(d)
		fmt.Println(need.URAM, "URAM; fits:", warning == "")
	}
	// Output:
	// 32 URAM; fits: true
	// 256 URAM; fits: false
}

func ExampleReadReports() {
	r, err := ku15p.ReadReports("testdata/reports")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d LUTs; timing %s with %.3f ns to spare\n", r.Total.LUT, r.Timing.Verdict, *r.Timing.Setup)
	// Output: 9000 LUTs; timing met with 0.104 ns to spare
}
