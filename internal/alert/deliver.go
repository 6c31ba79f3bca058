package alert

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// MaxChannels is the length of the longest list of channels.
const MaxChannels = 64

// Channel is one receiver of an alert's events. It is known by its place in the list.
type Channel interface {
	// Tell passes on an event of an alert on one file.
	Tell(ctx context.Context, change Change) error
	// TellAll passes on all that has changed in a selection.
	TellAll(ctx context.Context, notification Notification) error
	// Refresh is called at each look. The function lists all that still fires and
	// that the channel was told of, for a channel that needs reminders.
	Refresh(ctx context.Context, firing func() []Change) error
}

// outbox is the records that channels may have to hear of, sorted by file.
type outbox struct {
	records []*record
	changed func(*record)
	save    func() error
}

// deliver gives each channel what it is owed. It saves after each, so that neither
// a failure of the next nor a crash makes it hear the same again.
func (l *look) deliver(ctx context.Context, records []*record, changed func(*record), save func() error) error {
	box := outbox{records: records, changed: changed, save: save}

	for _, r := range records {
		before := len(r.Pending)
		r.limitChannels(len(l.Channels))

		if len(r.Pending) != before {
			changed(r)
		}
	}

	var failures []error

	for channel := range l.Channels {
		err := l.serve(ctx, box, channel)
		if err != nil && len(l.Channels) > 1 {
			err = fmt.Errorf("notify[%d]: %w", channel+1, err)
		}

		failures = append(failures, err)
	}

	return errors.Join(failures...)
}

// serve gives one channel its share of the time that is left, so that one that
// hangs does not keep the others from being told.
func (l *look) serve(ctx context.Context, box outbox, channel int) error {
	waiting := len(l.Channels) - channel

	if deadline, ok := ctx.Deadline(); ok && waiting > 1 {
		share := time.Until(deadline) / time.Duration(waiting)
		tooSlow := fmt.Errorf("timed out after %s", share.Round(time.Second))

		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, share, tooSlow)

		defer cancel()
	}

	tell := l.tellAtOnce
	if l.oneFile {
		tell = l.tellOneByOne
	}

	tellErr := tell(ctx, box, channel)

	return errors.Join(tellErr, l.Channels[channel].Refresh(ctx, func() []Change { return box.toldTo(channel) }))
}

func (l *look) tellOneByOne(ctx context.Context, box outbox, channel int) error {
	for _, r := range box.records {
		for _, notice := range r.owedTo(channel) {
			if err := l.Channels[channel].Tell(ctx, r.change(notice)); err != nil {
				return err
			}

			r.settle(channel, 1)
			box.changed(r)

			if err := box.save(); err != nil {
				return err
			}
		}
	}

	return nil
}

func (l *look) tellAtOnce(ctx context.Context, box outbox, channel int) error {
	n := Notification{Time: l.Now}

	for _, r := range box.records {
		owed := r.owedTo(channel)

		// It has recovered and fires again, which is how the channel knows it. But a call
		// that failed may have got the recovery through, so then the firing is told.
		if len(owed) == 2 && owed[1].Firing {
			if !r.offeredBefore(channel, l.now) {
				continue
			}

			owed = owed[1:]
		}

		for _, notice := range owed {
			if notice.Firing {
				n.Firing = append(n.Firing, r.change(notice))
			} else {
				n.Recovered = append(n.Recovered, r.change(notice))
			}
		}
	}

	if len(n.Firing)+len(n.Recovered) > 0 {
		n.Message = summary(l.name, n.Firing, n.Recovered)

		if err := l.Channels[channel].TellAll(ctx, n); err != nil {
			return err
		}
	}

	for _, r := range box.records {
		if owed := len(r.owedTo(channel)); owed > 0 {
			r.settle(channel, owed)
			box.changed(r)
		}
	}

	return box.save()
}

// toldTo returns what fires, and a channel has been told of.
func (box outbox) toldTo(channel int) []Change {
	var firing []Change
	for _, r := range box.records {
		if r.Fired != nil && !r.withheld() && len(r.owedTo(channel)) == 0 {
			firing = append(firing, r.change(*r.Fired))
		}
	}

	return firing
}
