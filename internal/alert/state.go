package alert

const stateKeyPrefix = "alert/"

// State is what an alert remembers between checks. It is stored, so fields may
// only be added. Its times are seconds since 1970, and zero means never.
type State struct {
	Firing  bool   `json:"firing,omitempty"`
	Message string `json:"message,omitempty"` // of the event that fired
	File    string `json:"file,omitempty"`
	// Since is the start of the trouble, even if it has not lasted long enough to fire.
	Since int64 `json:"since,omitempty"`
	// Low says that the limit that was crossed is Below, and not Above.
	Low bool `json:"low,omitempty"`
	// Seen is the end of the last row that was judged. For a Stale rule, it is
	// the last time with a known value.
	Seen int64 `json:"seen,omitempty"`
	// Held counts the seconds beyond the limit from Since on. Unknown rows do not count.
	Held int64 `json:"held,omitempty"`
	// HeldAt is the end of the last row that was beyond the limit.
	HeldAt int64 `json:"held_at,omitempty"`
	// Missing is when the file was first found not to exist.
	Missing int64 `json:"missing,omitempty"`
}

// switchFile forgets what was seen of another file. An alert that fires keeps
// firing, so that whoever was told of it also hears of its recovery.
func (s *State) switchFile(file string) {
	s.File = file
	s.Seen = 0
	s.Held = 0
	s.Missing = 0
}

// StateKey returns the key under which the State of the named alert is saved.
func StateKey(name string) string { return stateKeyPrefix + name }

// JobName returns the name of the job that checks the named alert.
func JobName(name string) string { return "alert " + name }
