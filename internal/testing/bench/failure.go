package main

import "fmt"

// failure is the panic that ends a row, as Fatal ends a test. No figure is worth
// having after an error, so the rows do not pass errors up: they call check,
// must or failf, and runRow turns the panic back into an error.
type failure struct{ error }

// check ends the row if err is not nil.
func check(err error) {
	if err != nil {
		panic(failure{error: err})
	}
}

// failf ends the row with a message.
func failf(format string, args ...any) {
	check(fmt.Errorf(format, args...))
}

// must returns the value, or ends the row if err is not nil.
func must[T any](value T, err error) T {
	check(err)
	return value
}
