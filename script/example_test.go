package script_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"

	"github.com/rondo-rrd/rondo/script"
)

// thermometer stores a simulated temperature every five minutes.
const thermometer = `
rrd.create("room.rrd", { step = "5m", sources = { { name = "celsius" } } })

schedule("room", "5m", function()
  rrd.update("room.rrd", { celsius = 21.5 })

  local _, last = rrd.lastupdate("room.rrd")
  print(os.date("%H:%M"), last.celsius)
end)
`

// A program loads a script and runs its jobs. This one runs them itself, on a
// clock of its own; a daemon would hand them to package scheduler.
func Example() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	path := filepath.Join(dir, "room.lua")
	if err := os.WriteFile(path, []byte(thermometer), 0o644); err != nil {
		log.Fatal(err)
	}

	now := time.Date(2026, 3, 10, 12, 0, 0, 0, time.UTC)
	runtime := script.New(script.Options{
		DataDir: dir,
		Stdout:  os.Stdout,
		Zone:    time.UTC,
		Now:     func() time.Time { return now },
	})
	defer runtime.Close()

	ctx := context.Background()
	loaded, err := runtime.Load(ctx, path)
	if err != nil {
		log.Fatal(err)
	}
	defer loaded.Close()

	job := loaded.Jobs()[0]
	for range 2 {
		now = now.Add(5 * time.Minute)
		if err := job.Once(ctx, now); err != nil {
			log.Fatal(err)
		}
	}

	_, err = os.Stat(filepath.Join(dir, "room.rrd"))
	fmt.Println("room.rrd exists:", err == nil)

	// Output:
	// 12:05	21.5
	// 12:10	21.5
	// room.rrd exists: true
}
