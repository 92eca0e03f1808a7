package spec_test

import (
	"fmt"
	"log"

	"pcsq/spec"
)

func ExampleNew() {
	d, err := spec.New(spec.Settings{"rate": "10 Gb/s", "cycle": "20us", "be_reserve": "15%"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(d.Width, "bits;", d.Sizes.Budget/spec.WireBytes(1500), "frames of 1,500 bytes in a cycle")
	_, err = d.With(spec.Settings{"clock": "100MHz"})
	fmt.Println(err != nil)
	// Output:
	// 64 bits; 13 frames of 1,500 bytes in a cycle
	// true
}

func ExampleSID() {
	node := spec.Locator{Block: 0x5f00_0000, Node: 3}
	fmt.Println(spec.SID{Locator: node, Mode: spec.Absolute, Port: 6, Tag: 5}.Addr())
	// Output: 5f00:0:3:c206:5::
}
