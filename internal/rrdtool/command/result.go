package command

import (
	"bufio"
	"fmt"

	"github.com/rondo-rrd/rondo/internal/text/cfloat"
)

// Timestamp is the result of first and last: seconds since 1970, or -1 with an error.
type Timestamp int64

// Print implements Result.
func (t Timestamp) Print(w *bufio.Writer) { fmt.Fprintln(w, int64(t)) }

// Lines is a result of plain lines.
type Lines []string

// Print implements Result.
func (lines Lines) Print(w *bufio.Writer) {
	for _, line := range lines {
		fmt.Fprintln(w, line)
	}
}

// Field is a key with a string, an int64, a float64 or a []byte.
type Field struct {
	Key   string
	Value any
}

// Fields is the result of info, updatev and graphv.
type Fields []Field

// Print implements Result.
func (fields Fields) Print(w *bufio.Writer) {
	for _, field := range fields {
		switch value := field.Value.(type) {
		case string:
			fmt.Fprintf(w, "%s = \"%s\"\n", field.Key, value)
		case float64:
			fmt.Fprintf(w, "%s = %s\n", field.Key, cfloat.Format(value))
		case []byte:
			fmt.Fprintf(w, "%s = BLOB_SIZE:%d\n%s", field.Key, len(value), value)
		default:
			fmt.Fprintf(w, "%s = %d\n", field.Key, value)
		}
	}
}
