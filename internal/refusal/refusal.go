// Package refusal ties an error to the sample of an update that caused it. Pipe
// mode joins updates into one batch, and so finds whose it was.
package refusal

// Error is about one sample. Those before it are stored.
type Error struct {
	Cause  error
	Sample int // its index
}

func (e Error) Error() string { return e.Cause.Error() }
func (e Error) Unwrap() error { return e.Cause }
