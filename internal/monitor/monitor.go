package monitor

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"path"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/keep"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/rrd"
)

// Device is what a monitor needs of an *snmp.Device.
type Device interface {
	Get(ctx context.Context, oids ...string) ([]snmp.Value, error)
	Next(ctx context.Context, oids ...string) ([]snmp.Value, error)
	Walk(ctx context.Context, oid string) ([]snmp.Value, error)
	Table(ctx context.Context, columns ...string) ([]snmp.Row, error)
	String() string
}

// Env is where monitors keep things.
type Env struct {
	Store store.Store
	State *state.Store
	Now   func() time.Time // the clock that the devices stamp replies with
	Log   *slog.Logger
}

// Settings are what all monitors have.
type Settings struct {
	Name      string // of the folder or file, relative to the data folder
	Title     string
	Device    Device
	Every     time.Duration
	Heartbeat time.Duration // zero means twice Every
	Keep      string        // as keep.Archives takes it
	Health    bool          // record reachability and poll time in Name.health.rrd
}

// maxAttempts bounds how often one poll reads a device. A reading that shows a
// change may be part from before it and part from after, and so is repeated.
const maxAttempts = 3

// base is what the kinds of monitor share.
type base struct {
	Env
	Settings
	record *Record // nil until the first poll, which may follow a reload
	dirty  bool    // the record is not saved
	health *series
	warned map[string]bool
}

func newBase(env Env, settings Settings) (base, error) {
	b := base{Env: env, Settings: settings}
	switch name := settings.Name; {
	case name == "" || path.Clean(name) != name || path.IsAbs(name) || strings.HasPrefix(name, ".") || strings.ContainsRune(name, 0):
		return b, fmt.Errorf(`the name %q must be a plain path within the data folder, such as "core1" or "core1/cpu"`, name)
	case settings.Every < time.Second || settings.Every%time.Second != 0:
		return b, errors.New("every must be whole seconds, and at least one")
	case settings.Heartbeat != 0 && (settings.Heartbeat <= settings.Every || settings.Heartbeat%time.Second != 0):
		return b, fmt.Errorf("the heartbeat must be whole seconds, and longer than the interval of %s", duration.Format(settings.Every))
	}

	schema, err := b.schema([]rrd.Source{{Name: "up", Type: rrd.Gauge}, {Name: "seconds", Type: rrd.Gauge}})
	if err == nil && settings.Health {
		b.health = newSeries(settings.Name+".health.rrd", schema)
	}

	return b, err
}

func (s Settings) schema(sources []rrd.Source) (*rrd.Schema, error) {
	gauges := false
	for i := range sources {
		sources[i].Heartbeat = s.Heartbeat
		gauges = gauges || sources[i].Type == rrd.Gauge
	}

	archives, err := keep.Archives(s.Every, s.Keep, gauges)
	return &rrd.Schema{Step: s.Every, Sources: sources, Archives: archives}, err
}

// now has no monotonic reading: databases go by the wall clock, so a step of
// that clock must show.
func (b *base) now() time.Time { return b.Now().Round(0) }

// finish notes how a poll went. failure is the device's, and stored the store's.
func (b *base) finishPoll(ctx context.Context, took time.Duration, failure, stored error) error {
	if errors.Is(ctx.Err(), context.Canceled) {
		return ctx.Err() // stopping says nothing about the device
	}

	unreachable := errors.Is(failure, snmp.ErrNoReply)
	set(&b.record.Unreachable, unreachable, &b.dirty)

	if b.health != nil {
		up := 1.0
		seconds := took.Seconds()
		if unreachable {
			up = 0
			seconds = math.NaN()
		}

		readings := []reading{{value: rrd.Float(up)}, {value: rrd.Float(seconds)}}
		stored = firstError(stored, b.store(ctx, sample{
			series:   b.health,
			at:       b.now(),
			readings: readings,
			file:     &File{},
		}))
	}

	return errors.Join(failure, firstError(stored, b.save()))
}

// firstError keeps one error of many, so that a full disk is one line in the log.
func firstError(first, next error) error {
	if first != nil {
		return first
	}
	return next
}

// set changes a field, and notes if that made a difference.
func set[T comparable](field *T, value T, changed *bool) {
	if *field != value {
		*field, *changed = value, true
	}
}

// warnOnce logs a lasting condition the first time that it is seen.
func (b *base) warnOnce(message string, args ...any) {
	if b.warned[message] {
		return
	}
	if b.warned == nil {
		b.warned = map[string]bool{}
	}

	b.warned[message] = true
	b.Log.Warn(message, args...)
}
