package formal_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"pcsq/formal"
	"pcsq/gen"
	"pcsq/spec"
)

func ExampleProof_Run() {
	d, err := spec.New(nil)
	if err != nil {
		log.Fatal(err)
	}
	files, err := gen.RTL(d)
	if err != nil {
		log.Fatal(err)
	}
	proof, err := formal.Find("axi-lite")
	if err != nil {
		log.Fatal(err)
	}
	result, err := proof.Run(context.Background(), d.Name, files, formal.Options{Traces: os.TempDir(), Timeout: 10 * time.Minute})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Name, "is", result.Verdict)
	// Output: axi-lite is unbounded
}
