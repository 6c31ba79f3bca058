package catalog

import (
	"encoding/json"
	"fmt"
	"strings"
	"time"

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
	Tags     map[string]string `json:"tags,omitempty"`
}

func (d Description) version() int { return d.Version }

// Describe saves the description of a database or a folder.
func Describe(saved *state.Store, name string, description Description, now time.Time) error {
	var old Description
	if _, err := saved.Get(descriptionPrefix+name, &old); err != nil {
		return err
	}

	from := origin{Kind: fromDescription, Name: name}
	if err := recordChange(saved, from, old.Tags, description.Tags, now); err != nil {
		return err
	}

	description.Version = descriptionVersion

	return saved.Set(descriptionPrefix+name, description)
}

// Retract deletes the descriptions that a script has given, except for those of
// the names in keep.
func Retract(saved *state.Store, script string, keep map[string]bool, now time.Time) error {
	all, err := loadAll[Description](saved, descriptionPrefix, descriptionVersion)
	if err != nil {
		return err
	}

	for name, description := range all {
		if description.Script != script || keep[name] {
			continue
		}

		from := origin{Kind: fromDescription, Name: name}
		if err := recordChange(saved, from, description.Tags, nil, now); err != nil {
			return err
		}

		if err := saved.Delete(descriptionPrefix + name); err != nil {
			return err
		}
	}

	return nil
}

// versioned is a value in the saved state.
type versioned interface{ version() int }

// loadAll returns the saved values whose keys have a prefix, by the rest of the key.
func loadAll[T versioned](saved *state.Store, prefix string, latestVersion int) (map[string]T, error) {
	texts, err := saved.Values(prefix)
	if err != nil {
		return nil, err
	}

	all := make(map[string]T, len(texts))
	for key, text := range texts {
		var value T
		if err := json.Unmarshal(text, &value); err != nil {
			return nil, fmt.Errorf("the saved state %q: %w", key, err)
		}

		if value.version() > latestVersion {
			return nil, fmt.Errorf("the saved state %q was written by a later version of rondo", key)
		}

		all[strings.TrimPrefix(key, prefix)] = value
	}

	return all, nil
}
