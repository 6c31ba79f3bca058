package attime_test

import (
	"fmt"
	"log"
	"time"

	"github.com/rondo-rrd/rondo/rrd/attime"
)

func ExampleParse() {
	now := time.Date(2026, time.March, 10, 15, 4, 5, 0, time.UTC)

	for _, text := range []string{"now-90min", "noon yesterday", "2026-01-31+1d"} {
		t, err := attime.Parse(text, now)
		if err != nil {
			log.Fatal(err)
		}

		fmt.Println(t.Format(time.DateTime))
	}
	// Output:
	// 2026-03-10 13:34:05
	// 2026-03-09 12:00:00
	// 2026-02-01 00:00:00
}

// The seven whole days before today.
func ExampleRange() {
	now := time.Date(2026, time.March, 10, 15, 4, 5, 0, time.UTC)

	from, to, err := attime.Range("end-1week", "midnight", now)
	if err != nil {
		log.Fatal(err)
	}

	fmt.Println(from.Format(time.DateTime), "to", to.Format(time.DateTime))
	// Output: 2026-03-03 00:00:00 to 2026-03-10 00:00:00
}
