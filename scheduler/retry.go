package scheduler

import "errors"

// Retryable marks the error of a run that has done nothing that must not happen
// twice, such as sending mail. If the job has CatchUp, the run is made again.
func Retryable(err error) error {
	if err == nil {
		return nil
	}

	return retryable{err}
}

// IsRetryable reports whether err was marked by [Retryable].
func IsRetryable(err error) bool { return errors.As(err, new(retryable)) }

type retryable struct{ error }

func (r retryable) Unwrap() error { return r.error }
