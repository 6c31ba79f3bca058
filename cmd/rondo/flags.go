package main

import (
	"errors"
	"strconv"
	"strings"
)

// decimalFlag is a whole number that is always decimal. The flag package's own
// takes "010" for the octal 8, and refuses "08", which `date +%d` prints.
type decimalFlag struct{ value *int }

// decimal returns a flag that sets value, which starts as the default.
func decimal(value *int, defaultValue int) decimalFlag {
	*value = defaultValue
	return decimalFlag{value}
}

func (f decimalFlag) Set(text string) error {
	n, err := strconv.Atoi(strings.TrimSpace(text))
	if err != nil {
		return errors.New("it must be a whole number")
	}

	*f.value = n

	return nil
}

func (f decimalFlag) String() string { return strconv.Itoa(*f.value) }

func (decimalFlag) Type() string { return "int" }
