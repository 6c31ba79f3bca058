package monitor

// twinRows is what is saved of the rows that share a port's names and type.
type twinRows struct {
	// Old has the indexes of the rows that were already listed when the file took
	// its present row.
	Old []string `json:"old,omitempty"`
	// Octets has, by index, where the counters stood at the time At.
	Octets map[string]uint32 `json:"octets,omitempty"`
	At     int64             `json:"at,omitempty"` // microseconds since 1970
}
