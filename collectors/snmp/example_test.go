package snmp_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/internal/agent"
)

func ExampleDevice_Table() {
	simulated, err := agent.Listen("127.0.0.1:0", agent.NewRouter("core1", time.Now, agent.DemoPorts()[:2]...))
	if err != nil {
		log.Fatal(err)
	}
	defer simulated.Close()

	device, err := snmp.New(snmp.Config{Host: simulated.Addr(), Community: "public"})
	if err != nil {
		log.Fatal(err)
	}

	rows, err := device.Table(context.Background(), "ifName", "ifAlias")
	if err != nil {
		log.Fatal(err)
	}

	for _, row := range rows {
		fmt.Println(row.Index, row.Values[0], row.Values[1])
	}
	// Output:
	// 1 Te0/1 Transit uplink
	// 2 Te0/2 Internet exchange
}
