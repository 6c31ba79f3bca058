package script

import (
	"fmt"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/monitor"
)

func TestPollsShareTheirStartsAndStillFillTheInterval(t *testing.T) {
	for every, want := range map[time.Duration]int{time.Second: 20, 5 * time.Second: 20, time.Minute: 60, 5 * time.Minute: 300} {
		places := map[time.Duration]bool{}
		for device := range 5000 {
			places[pollSchedule(monitor.Settings{Name: fmt.Sprint("switch", device), Every: every}).Offset] = true
		}

		if len(places) != want {
			t.Errorf("every %v: %d places, want %d", every, len(places), want)
		}
	}
}
