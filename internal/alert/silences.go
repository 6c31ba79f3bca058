package alert

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/store/state"
)

// SilencePrefix starts the keys of silences in the saved state. The ID follows.
const SilencePrefix = "silence/"

// Silences returns those that hold now or will later, the soonest first.
func Silences(saved *state.Store, now time.Time) ([]*Silence, error) {
	all, err := loadSilences(saved, now)
	all = slices.DeleteFunc(all, func(s *Silence) bool { return s.isOver(now) })

	slices.SortFunc(all, func(a, b *Silence) int {
		startOfA, _, _ := a.Window(now)
		startOfB, _, _ := b.Window(now)

		return cmp.Or(startOfA.Compare(startOfB), cmp.Compare(a.ID, b.ID))
	})

	return all, err
}

func (s *Silence) isOver(now time.Time) bool {
	_, _, remains := s.Window(now)
	return s.Removed || !remains
}

func loadSilences(saved *state.Store, now time.Time) ([]*Silence, error) {
	// Listing looks at every key of the state, and most users have no silence.
	if revision, err := saved.Revision(SilencePrefix); err != nil || revision == 0 {
		return nil, err
	}

	stored, err := decodeAll[Silence](saved, SilencePrefix)
	if err != nil {
		return nil, err
	}

	var all []*Silence

	for id, s := range stored {
		if err := checkVersion(SilencePrefix+id, s.Version); err != nil {
			return nil, err
		}

		if err := s.parse(now.Location()); err != nil {
			return nil, fmt.Errorf("the silence %s: %w", id, err)
		}

		all = append(all, s)
	}

	return all, nil
}

// SaveSilence stores a silence that has been prepared.
func SaveSilence(saved *state.Store, s *Silence) error { return saved.Set(SilencePrefix+s.ID, s) }

// DeclareSilences makes these the silences of a script, in place of those that
// an earlier version of it declared.
func DeclareSilences(saved *state.Store, script string, declared []*Silence, now time.Time) error {
	old, err := loadSilences(saved, now)
	if err != nil {
		return err
	}

	current := map[string]bool{}

	for _, s := range declared {
		if s.isOver(now) {
			continue
		}

		current[s.ID] = true

		if err := SaveSilence(saved, s); err != nil {
			return err
		}
	}

	for _, s := range old {
		if s.Script != script || current[s.ID] {
			continue
		}

		if err := saved.Delete(SilencePrefix + s.ID); err != nil {
			return err
		}
	}

	return nil
}

// TidySilences is the daemon's part. It saves again what a command has changed,
// which sends that to the other nodes, and deletes the silences that are over. It
// also deletes the recurring ones of scripts that are gone, which would never end.
func TidySilences(saved *state.Store, isGone func(script string) bool, now time.Time) error {
	all, err := loadSilences(saved, now)
	if err != nil {
		return err
	}

	for _, s := range all {
		orphaned := s.Cron != "" && s.Script != "" && isGone(s.Script)

		switch {
		case orphaned || s.isOver(now):
			err = saved.Delete(SilencePrefix + s.ID)
		case s.Unshared:
			s.Unshared = false
			err = SaveSilence(saved, s)
		}

		if err != nil {
			return err
		}
	}

	return nil
}
