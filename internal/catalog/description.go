package catalog

import (
	"fmt"
	"strings"

	"github.com/rondo-rrd/rondo/internal/store/state"
)

const (
	descriptionPrefix  = "page/" // of the keys in the saved state
	descriptionVersion = 1
)

// Description is what a script says of a database or a folder. It is stored,
// so that a site can be published without the script; fields may only be added.
type Description struct {
	Version int    `json:"version"`
	Script  string `json:"script"` // that gave it

	Title    string            `json:"title,omitempty"`
	Note     string            `json:"note,omitempty"`
	Unit     string            `json:"unit,omitempty"`     // of the stored values times Factor
	Factor   float64           `json:"factor,omitempty"`   // zero means 1
	Capacity float64           `json:"capacity,omitempty"` // the stored value that is 100%
	Labels   map[string]string `json:"labels,omitempty"`   // by source
	Graph    *Graph            `json:"graph,omitempty"`
}

// Describe saves the description of a database or a folder.
func Describe(saved *state.Store, name string, description Description) error {
	description.Version = descriptionVersion
	return saved.Set(descriptionPrefix+name, description)
}

// Retract deletes the descriptions that a script has given, except for those of
// the names in keep.
func Retract(saved *state.Store, script string, keep map[string]bool) error {
	all, err := loadDescriptions(saved)
	if err != nil {
		return err
	}

	for name, description := range all {
		if description.Script != script || keep[name] {
			continue
		}

		if err := saved.Delete(descriptionPrefix + name); err != nil {
			return err
		}
	}

	return nil
}

// loadDescriptions returns all saved descriptions, by the name of what they describe.
func loadDescriptions(saved *state.Store) (map[string]Description, error) {
	keys, err := saved.Keys(descriptionPrefix)
	if err != nil {
		return nil, err
	}

	all := make(map[string]Description, len(keys))
	for _, key := range keys {
		var description Description
		if _, err := saved.Get(key, &description); err != nil {
			return nil, err
		}

		if description.Version > descriptionVersion {
			return nil, fmt.Errorf("the saved state %q was written by a later version of rondo", key)
		}

		all[strings.TrimPrefix(key, descriptionPrefix)] = description
	}

	return all, nil
}
