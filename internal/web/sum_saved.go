package web

import (
	"cmp"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/store/state"
)

const (
	sumPrefix  = "sum/" // of the keys in the saved state; the name follows
	sumVersion = 1
)

// Sum is a set of ports that a script has given a page with web.group. It is stored,
// so that a site can be published without the script; fields may only be added.
type Sum struct {
	Version int    `json:"version"`
	Script  string `json:"script"` // that declares it, without its folder
	Name    string `json:"name"`
	Title   string `json:"title"`
	Where   string `json:"where"` // a selector

	selector catalog.Selector // Where, once it has been loaded
}

// DeclareSums makes these the sums of a script, in place of those that an earlier
// version of it declared.
func DeclareSums(saved *state.Store, script string, declared []Sum) error {
	old, err := loadSums(saved)
	if err != nil {
		return err
	}

	current := map[string]bool{}

	for _, sum := range declared {
		sum.Version = sumVersion
		sum.Script = script
		current[sum.Name] = true

		if err := saved.Set(sumPrefix+sum.Name, sum); err != nil {
			return err
		}
	}

	for _, sum := range old {
		if sum.Script != script || current[sum.Name] {
			continue
		}

		if err := saved.Delete(sumPrefix + sum.Name); err != nil {
			return err
		}
	}

	return nil
}

// loadSums returns all that are saved, sorted by title.
func loadSums(saved *state.Store) ([]Sum, error) {
	// Listing looks at every key of the state, and many users have no sum.
	if revision, err := saved.Revision(sumPrefix); err != nil || revision == 0 {
		return nil, err
	}

	texts, err := saved.Values(sumPrefix)
	if err != nil {
		return nil, err
	}

	var sums []Sum

	for key, text := range texts {
		var sum Sum
		if err := json.Unmarshal(text, &sum); err != nil {
			return nil, fmt.Errorf("the saved state %q: %w", key, err)
		}

		if sum.Version > sumVersion {
			return nil, fmt.Errorf("the saved state %q was written by a later version of rondo", key)
		}

		sum.selector, err = catalog.ParseSelector(sum.Where)
		if err != nil {
			return nil, fmt.Errorf("the saved state %q: %w", key, err)
		}

		sums = append(sums, sum)
	}

	slices.SortFunc(sums, func(a, b Sum) int {
		return cmp.Or(cmp.Compare(a.Title, b.Title), cmp.Compare(a.Name, b.Name))
	})

	return sums, nil
}

// sums leaves out those of scripts that the daemon no longer has.
func (s *site) sums() ([]Sum, error) {
	sums, err := loadSums(s.State)
	if err != nil {
		return nil, serverError(err)
	}

	if s.Scripts == nil {
		return sums, nil
	}

	present := map[string]bool{}
	for _, script := range s.Scripts() {
		present[filepath.Base(script.Path)] = true
	}

	return slices.DeleteFunc(sums, func(sum Sum) bool { return !present[sum.Script] }), nil
}
