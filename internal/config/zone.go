package config

import (
	"fmt"
	"time"
	_ "time/tzdata" // zones must work on machines that have no zone files
)

// LoadZone returns the time zone of a name such as "Europe/Zurich".
func LoadZone(name string) (*time.Location, error) {
	zone, err := time.LoadLocation(name)
	if err != nil || name == "" {
		return nil, fmt.Errorf(`unknown time zone %q: use a name such as "Europe/Zurich" or "UTC"`, name)
	}

	return zone, nil
}
