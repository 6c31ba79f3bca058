package cluster

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
)

// All JSON that a node stores or sends is an object with a "version", so that an
// older node refuses what it might misunderstand.

func decodeVersioned(text []byte, into any) error {
	var header struct {
		Version int `json:"version"`
	}

	if err := json.Unmarshal(text, &header); err != nil {
		return err
	}

	if header.Version > version {
		return errLaterVersion
	}

	if header.Version < 1 {
		return errors.New("it has no version")
	}

	return json.Unmarshal(text, into)
}

// toJSON is for this package's own types, which always encode.
func toJSON(value any) []byte {
	text, _ := json.Marshal(value)
	return text
}

// damagedFileError marks a file that can be read but not decoded.
type damagedFileError struct{ error }

// readVersioned decodes a file. A missing one is no error.
func readVersioned(path string, into any) (found bool, err error) {
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	if err != nil {
		return false, err
	}

	err = decodeVersioned(text, into)
	if errors.Is(err, errLaterVersion) {
		return false, fmt.Errorf("%s was written by a later version of rondo", path)
	}
	if err != nil {
		return false, damagedFileError{fmt.Errorf("%s is damaged: %w; remove it to go on without it", path, err)}
	}

	return true, nil
}

func writeVersioned(path string, value any) error {
	return atomicfile.WriteFile(path, append(toJSON(value), '\n'), atomicfile.Options{})
}
