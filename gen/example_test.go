package gen_test

import (
	"fmt"
	"log"
	"os"

	"pcsq/gen"
	"pcsq/spec"
)

// A folder is written, and then found stale for a design of another cycle length.
func ExampleWrite() {
	dir, err := os.MkdirTemp("", "core")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	generate := func(cycle string) []gen.File {
		d, err := spec.New(spec.Settings{"name": "edge", "cycle": cycle})
		if err != nil {
			log.Fatal(err)
		}
		files, err := gen.Files(d)
		if err != nil {
			log.Fatal(err)
		}
		return files
	}
	if err := gen.Write(dir, generate("10us"), false); err != nil {
		log.Fatal(err)
	}
	for _, cycle := range []string{"10us", "20us"} {
		stale, err := gen.Stale(dir, generate(cycle))
		fmt.Println(cycle, "stale:", len(stale) > 0, err)
	}
	// Output:
	// 10us stale: false <nil>
	// 20us stale: true <nil>
}

func ExampleRTL() {
	d, err := spec.New(spec.Settings{"name": "edge", "queues": "8"})
	if err != nil {
		log.Fatal(err)
	}
	files, err := gen.RTL(d)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(files[0].Path, "...", files[len(files)-2].Path, files[len(files)-1].Path)
	// Output: rtl/edge_pkg.sv ... rtl/edge_top.sv edge.f
}

func ExampleSummarise() {
	d, err := spec.New(spec.Settings{"rate": "10G"})
	if err != nil {
		log.Fatal(err)
	}
	s := gen.Summarise(d)
	fmt.Printf("%d bytes a cycle, or %d minimum frames\n", s.BudgetBytes, s.BudgetMinFrames)
	// Output: 12480 bytes a cycle, or 148 minimum frames
}
