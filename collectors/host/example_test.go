package host_test

import (
	"context"
	"fmt"
	"log"

	"github.com/rondo-rrd/rondo/collectors/host"
)

// The figures depend on the machine, so this prints what holds on any.
func Example() {
	ctx := context.Background()

	memory, err := host.ReadMemory(ctx)
	if err != nil {
		log.Fatal(err)
	}

	disks, err := host.ReadDisks(ctx, "/")
	if err != nil {
		log.Fatal(err)
	}

	root := disks[0]
	fmt.Println("some memory is in use:", memory.Available < memory.Total)
	fmt.Println(root.Mount, "holds no more than its size:", root.Used <= root.Total)
	// Output:
	// some memory is in use: true
	// / holds no more than its size: true
}
