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
	"github.com/rondo-rrd/rondo/internal/catalog"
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

// Env is what monitors need of the program around them.
type Env struct {
	Store store.Store
	State *state.Store
	Now   func() time.Time // the clock that the devices stamp replies with
	Log   *slog.Logger
}

// Settings are common to both kinds of monitor.
type Settings struct {
	Name      string // of the folder or file, relative to the data folder
	Title     string
	Device    Device
	Every     time.Duration
	Heartbeat time.Duration // zero means twice Every
	Keep      string        // as keep.Archives takes it
	Health    bool          // record reachability and poll time in Name.health.rrd

	Tags   map[string]string // of all its databases
	Parent string            // the monitor through whose device this one is reached, if any
}

// maxAttempts limits how often one poll reads a device. A read that shows a
// discontinuity may be partly from before it, and so is repeated.
const maxAttempts = 3

// base is what Interfaces and Values share: the record, and the storing of samples.
type base struct {
	Env
	Settings
	// record is loaded by the first poll. Until then, after a reload, the monitor
	// that this one replaces may still be changing it.
	record *Record
	dirty  bool             // the record has changes that are not saved
	saved  *catalog.Monitor // the record as it was last saved, to tell which tags change
	health *series          // nil unless Settings.Health
	warned map[string]bool  // the messages that warnOnce has logged
}

func newBase(env Env, settings Settings) (base, error) {
	if err := settings.validate(); err != nil {
		return base{}, err
	}

	// This also checks Keep, so it is done whether or not health is recorded.
	healthSchema, err := settings.schema([]rrd.Source{
		{Name: "up", Type: rrd.Gauge},
		{Name: "seconds", Type: rrd.Gauge},
	})
	if err != nil {
		return base{}, err
	}

	b := base{Env: env, Settings: settings}
	if settings.Health {
		b.health = newSeries(settings.Name+".health.rrd", healthSchema)
	}

	return b, nil
}

func (s Settings) validate() error {
	switch {
	case !isPlainPath(s.Name):
		return fmt.Errorf(`the name %q must be a plain path within the data folder, such as "core1" or "core1/cpu"`,
			s.Name)
	case s.Parent == s.Name:
		return errors.New("a monitor cannot be its own parent")
	case s.Every < time.Second || s.Every%time.Second != 0:
		return errors.New("every must be whole seconds, and at least one")
	case s.Heartbeat != 0 && (s.Heartbeat <= s.Every || s.Heartbeat%time.Second != 0):
		return fmt.Errorf("the heartbeat must be whole seconds, and longer than the interval of %s",
			duration.Format(s.Every))
	default:
		return nil
	}
}

// isPlainPath reports whether a name stays within the data folder, and does not
// start with a dot as rondo's own folder there does.
func isPlainPath(name string) bool {
	if name == "" || strings.ContainsRune(name, 0) {
		return false
	}

	return path.Clean(name) == name && !path.IsAbs(name) && !strings.HasPrefix(name, ".")
}

// schema returns the shape of a database with these sources, whose heartbeats it sets.
func (s Settings) schema(sources []rrd.Source) (*rrd.Schema, error) {
	hasGauges := false

	for i := range sources {
		sources[i].Heartbeat = s.Heartbeat
		hasGauges = hasGauges || sources[i].Type == rrd.Gauge
	}

	archives, err := keep.Archives(s.Every, s.Keep, hasGauges)

	return &rrd.Schema{Step: s.Every, Sources: sources, Archives: archives}, err
}

// now returns the time without Go's monotonic reading. Databases go by the wall
// clock, so a step of that clock must show in the differences between times.
func (b *base) now() time.Time { return b.Now().Round(0) }

// finishPoll records whether the device answered and how long it took, saves the
// record, and returns the poll's error.
func (b *base) finishPoll(ctx context.Context, took time.Duration, readErr, storeErr error) error {
	if errors.Is(ctx.Err(), context.Canceled) {
		return ctx.Err() // rondo is stopping, which says nothing about the device
	}

	unreachable := errors.Is(readErr, snmp.ErrNoReply)
	set(&b.record.Unreachable, unreachable, &b.dirty)

	storeErr = firstError(storeErr, b.releaseAbandoned(ctx))

	if b.health != nil {
		storeErr = firstError(storeErr, b.storeHealth(ctx, unreachable, took))
	}

	storeErr = firstError(storeErr, b.save())

	return errors.Join(readErr, storeErr)
}

func (b *base) storeHealth(ctx context.Context, unreachable bool, took time.Duration) error {
	up := 1.0
	seconds := took.Seconds()

	if unreachable {
		up = 0
		seconds = math.NaN()
	}

	return b.store(ctx, sample{
		series:   b.health,
		file:     &File{}, // gauges have nothing to keep in the record
		at:       b.now(),
		readings: []reading{{value: rrd.Float(up)}, {value: rrd.Float(seconds)}},
	})
}

// firstError keeps one error of many, so that a full disk is one line in the log.
func firstError(first, next error) error {
	if first != nil {
		return first
	}

	return next
}

// set gives a field a value, and sets changed if it had another.
func set[T comparable](field *T, value T, changed *bool) {
	if *field != value {
		*field = value
		*changed = true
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
