package cluster

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
)

// position says that a store node's files have all of the stream up to a place.
// They may have more. A backup copies it before the files, so that holds there too.
type position struct {
	Version int `json:"version"`
	cursor
	// Records is how many of the next message's are done as well.
	Records int `json:"records,omitempty"`
	// Seeded is set if the folder had databases before it first followed the stream.
	Seeded bool `json:"seeded,omitempty"`
	// Missed counts the messages that the stream had dropped before they were read.
	Missed uint64 `json:"missed,omitempty"`
}

// readVersioned decodes a file of JSON that has a version, if there is the file.
func readVersioned(path string, into any) (found bool, err error) {
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	} else if err != nil {
		return false, err
	}

	err = decodeVersioned(text, into)
	if errors.Is(err, errLater) {
		return false, fmt.Errorf("%s was written by a later version of rondo", path)
	} else if err != nil {
		return false, fmt.Errorf("%s is damaged; remove it to go on without it: %w", path, err)
	}

	return true, nil
}

func decodeVersioned(text []byte, into any) error {
	var head struct {
		Version int `json:"version"`
	}

	switch err := json.Unmarshal(text, &head); {
	case err != nil:
		return err
	case head.Version > version:
		return errLater
	case head.Version < 1:
		return errors.New("it has no version")
	}

	return json.Unmarshal(text, into)
}

// toJSON is for this package's own types, which always encode.
func toJSON(value any) []byte {
	text, _ := json.Marshal(value)
	return text
}

func writeVersioned(path string, value any) error {
	return atomicfile.WriteFile(path, append(toJSON(value), '\n'), atomicfile.Options{})
}
