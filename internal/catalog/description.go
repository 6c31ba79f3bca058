package catalog

import (
	"fmt"
	"strings"

	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/rrd/graph"
)

const (
	descriptionPrefix  = "page/"
	descriptionVersion = 1
)

// Description is what a script says of a database or a folder. It is stored,
// so that a site can be published without the script; fields may only be added.
type Description struct {
	Version int    `json:"version"`
	Script  string `json:"script"` // that said so

	Title    string            `json:"title,omitempty"`
	Note     string            `json:"note,omitempty"`
	Unit     string            `json:"unit,omitempty"`     // of the stored values times Factor
	Factor   float64           `json:"factor,omitempty"`   // zero means 1
	Capacity float64           `json:"capacity,omitempty"` // the stored value that is 100%
	Labels   map[string]string `json:"labels,omitempty"`   // by source
	Graph    *Graph            `json:"graph,omitempty"`
}

// Graph is the part of a chart that a script chooses. Time, size and theme are the viewer's.
type Graph struct {
	Unit     string                 `json:"unit,omitempty"`
	Series   []graph.Series         `json:"series,omitempty"`
	Inputs   map[string]graph.Input `json:"inputs,omitempty"`
	Rules    []graph.Rule           `json:"rules,omitempty"`
	Min      *float64               `json:"min,omitempty"`
	Max      *float64               `json:"max,omitempty"`
	Log      bool                   `json:"log,omitempty"`
	Binary   bool                   `json:"binary,omitempty"`
	Smooth   bool                   `json:"smooth,omitempty"`
	Forecast bool                   `json:"forecast,omitempty"`
}

// Describe saves the description of a database or a folder.
func Describe(saved *state.Store, name string, description Description) error {
	description.Version = descriptionVersion
	return saved.Set(descriptionPrefix+name, description)
}

// Retract forgets what a script has described, but for the names to keep.
func Retract(saved *state.Store, script string, keep map[string]bool) error {
	all, err := descriptions(saved)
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

func descriptions(saved *state.Store) (map[string]Description, error) {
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
