package alert

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/scheduler"
)

const maxReason = 500 // bytes

// Silence withholds the events of some series for a time. It is stored, so fields
// may only be added. Call Prepare on a new one.
type Silence struct {
	Version int    `json:"version"`
	ID      string `json:"id"`
	Where   string `json:"where,omitempty"` // a selector; empty means all series
	Alert   string `json:"alert,omitempty"` // the name of one; empty means all alerts
	Reason  string `json:"reason,omitempty"`
	Script  string `json:"script,omitempty"` // whose top declares it, if any

	// From and To bound the silence. Either is zero if there is no such bound.
	From time.Time `json:"from,omitzero"`
	To   time.Time `json:"to,omitzero"`

	// With Cron, the silence holds only for Length after each of the line's times in Zone.
	Cron   string        `json:"cron,omitempty"`
	Length time.Duration `json:"length,omitempty"`
	Zone   string        `json:"zone,omitempty"`

	// A command that changes a silence cannot reach the other nodes of a cluster. It
	// sets Unshared, and Removed in place of deleting. TidySilences does the rest.
	Unshared bool `json:"unshared,omitempty"`
	Removed  bool `json:"removed,omitempty"`

	where    catalog.Selector
	schedule scheduler.Schedule // nil without Cron
}

// Prepare checks a new silence and gives it its ID. Without Cron, a Length becomes
// To, counted from From or else from now. Cron is read in now's time zone.
func (s *Silence) Prepare(now time.Time) error {
	if s.Cron == "" && s.Length > 0 {
		if !s.To.IsZero() {
			return errors.New("give to or length, not both")
		}

		if s.From.IsZero() {
			s.From = now.Truncate(time.Second)
		}

		s.To = s.From.Add(s.Length)
		s.Length = 0
	}

	switch {
	case s.Where == "" && s.Alert == "":
		return errors.New(`give where or alert; to silence everything, where is "{}"`)
	case s.Cron == "" && s.To.IsZero():
		return errors.New("a silence must end: give to or length")
	case s.Cron != "" && s.Length <= 0:
		return errors.New("cron needs a length")
	case !s.To.IsZero() && !s.To.After(s.From):
		return errors.New("to must be later than from")
	case len(s.Reason) > maxReason:
		return fmt.Errorf("the reason is longer than %d bytes", maxReason)
	}

	s.Version = storedVersion
	s.Reason = oneLine(s.Reason)

	if s.Cron != "" {
		s.Zone = now.Location().String()
	}

	// Every node and every reload gives the same silence the same ID.
	content := fmt.Sprintf("%q %d %d %d",
		[]string{s.Where, s.Alert, s.Reason, s.Script, s.Cron, s.Zone}, s.From.Unix(), s.To.Unix(), s.Length)
	sum := sha256.Sum256([]byte(content))
	s.ID = fmt.Sprintf("%x", sum[:5])

	return s.parse(now.Location())
}

// parse fills in the fields that are not stored. If the silence's own time zone
// cannot be loaded by its name, it takes the one that it is given.
func (s *Silence) parse(zone *time.Location) (err error) {
	s.where, err = catalog.ParseSelector(cmp.Or(s.Where, "{}"))
	if err != nil || s.Cron == "" {
		return err
	}

	if s.Zone != zone.String() {
		if named, err := time.LoadLocation(s.Zone); err == nil {
			zone = named
		}
	}

	s.schedule, err = scheduler.Parse(s.Cron, zone)
	if _, isInterval := s.schedule.(scheduler.Interval); isInterval {
		return fmt.Errorf(`cron is %q; give a cron line, such as "0 2 * * sun"`, s.Cron)
	}

	return err
}

// Window returns the period of silence that holds now, or else the next. From is
// zero if the period has no start, and ok is false if there will be none.
func (s *Silence) Window(now time.Time) (from, to time.Time, ok bool) {
	if s.schedule == nil {
		return s.From, s.To, now.Before(s.To)
	}

	if now.Before(s.From) {
		now = s.From
	}

	from = s.schedule.Next(now.Add(-s.Length))
	if from.IsZero() {
		return from, from, false
	}

	to = from.Add(s.Length)
	if from.Before(s.From) {
		from = s.From
	}
	if !s.To.IsZero() && to.After(s.To) {
		to = s.To
	}

	return from, to, to.After(now) && to.After(from)
}

// Holds reports whether the silence is in force.
func (s *Silence) Holds(now time.Time) bool {
	from, _, ok := s.Window(now)
	return ok && !now.Before(from)
}

// When describes the times of the silence, with dates in a time zone.
func (s *Silence) When(zone *time.Location) string {
	const layout = "2006-01-02 15:04"

	var parts []string
	if s.Cron != "" {
		parts = append(parts, fmt.Sprintf("for %s at %q", duration.Format(s.Length), s.Cron))
	}
	if !s.From.IsZero() {
		parts = append(parts, "from "+s.From.In(zone).Format(layout))
	}
	if !s.To.IsZero() {
		parts = append(parts, "until "+s.To.In(zone).Format(layout))
	}

	return strings.Join(parts, " ")
}

// ParseTime reads the start or the end of a silence, such as "2026-11-03 22:00".
func ParseTime(text string, zone *time.Location) (time.Time, error) {
	layouts := []string{
		"2006-01-02 15:04", time.DateTime, time.DateOnly, "2006-01-02T15:04", "2006-01-02T15:04:05", time.RFC3339,
	}

	for _, layout := range layouts {
		if at, err := time.ParseInLocation(layout, strings.TrimSpace(text), zone); err == nil {
			return at, nil
		}
	}

	return time.Time{}, fmt.Errorf(`%.60q is not a time such as "2026-11-03 22:00"`, text)
}
