package exec_test

import (
	"context"
	"fmt"
	"log"

	"github.com/rondo-rrd/rondo/collectors/exec"
)

func Example() {
	plugin := exec.Command{Args: []string{"sh", "-c", "echo 'DISK WARNING | used=91%;90;95'; exit 1"}}

	result, err := exec.Run(context.Background(), plugin)
	if err != nil {
		log.Fatal(err)
	}

	output, err := exec.ParseNagios(result.Stdout)
	if err != nil {
		log.Fatal(err)
	}

	used := output.Perf[0]
	fmt.Println(result.Status, output.Text)
	fmt.Println(used.Label, used.Value, used.Unit)
	// Output:
	// 1 DISK WARNING
	// used 91 %
}
