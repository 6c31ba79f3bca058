package scheduler_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/rondo-rrd/rondo/scheduler"
)

func ExampleParse() {
	zurich, _ := time.LoadLocation("Europe/Zurich")
	monthEnd, _ := scheduler.Parse("0 23 L * *", zurich)
	fmt.Println(monthEnd.Next(time.Date(2028, 2, 1, 0, 0, 0, 0, zurich)))
	// Output: 2028-02-29 23:00:00 +0100 CET
}

func Example() {
	ctx, stop := context.WithCancel(context.Background())
	jobs := scheduler.New(scheduler.Options{})

	_, err := jobs.Set([]scheduler.Job{{
		Name:     "poll",
		Schedule: scheduler.Spread(5*time.Minute, "poll"),
		AtStart:  true,
		Run: func(context.Context, time.Time) error {
			fmt.Println("polled")
			stop()
			return nil
		},
	}})
	if err != nil {
		log.Fatal(err)
	}

	jobs.Run(ctx)
	// Output: polled
}
