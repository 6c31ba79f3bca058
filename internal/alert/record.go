package alert

import (
	"slices"
)

// record is all that an alert remembers of one series: how the series is doing,
// and who has been told. It is stored, so fields may only be added.
type record struct {
	State

	// Title and Tags are those from when the series fired. A receiver may know an
	// alert by its tags, so its recovery must have the same.
	Title string            `json:"title,omitempty"`
	Tags  map[string]string `json:"tags,omitempty"`

	Fired *Notice `json:"fired,omitempty"` // nil unless the series fires
	// WithheldAt is when Fired was noticed. It is zero once that has gone to the channels.
	WithheldAt int64  `json:"withheld_at,omitempty"`
	Silenced   string `json:"silenced,omitempty"`   // why Fired is withheld
	InHistory  bool   `json:"in_history,omitempty"` // Fired has been added to the history

	Pending []pending `json:"pending,omitempty"` // oldest first

	// KeepUntil is how long a record stays after its trouble, so that the rows
	// which are judged again after a restart do not fire a second time.
	KeepUntil int64 `json:"keep_until,omitempty"`
}

// pending is a notice that some channels have yet to take.
type pending struct {
	Notice
	Channels uint64 `json:"channels"`            // a bit for each, by its place in the list
	QueuedAt int64  `json:"queued_at,omitempty"` // the look that first offered it
}

// upgrade completes a record of the first release, which had only the State.
func (r *record) upgrade() {
	if r.Firing && r.Fired == nil {
		r.Fired = &Notice{Firing: true, Time: r.Since, Since: r.Since, Message: r.Message}
		r.InHistory = true
	}
}

func (r *record) withheld() bool { return r.Fired != nil && r.WithheldAt != 0 }

// idle reports whether nothing is lost if the record is forgotten.
func (r *record) idle(now int64) bool {
	return !r.Firing && r.Held == 0 && len(r.Pending) == 0 && now > r.KeepUntil
}

func (r *record) change(notice Notice) Change {
	return Change{Notice: notice, File: r.File, Title: r.Title, Tags: r.Tags}
}

// enqueue adds a notice for all channels. One that has long been failing is left
// with how the story ended, as in lastEvents, so the queue stays short.
func (r *record) enqueue(notice Notice, channels int, now int64) {
	const maxOwed = 2

	r.Pending = append(r.Pending, pending{Notice: notice, Channels: firstChannels(channels), QueuedAt: now})

	for channel := range channels {
		if len(r.owedTo(channel)) > maxOwed {
			r.settle(channel, maxOwed)
		}
	}

	r.limitChannels(channels)
}

// owedTo returns the notices that a channel has yet to take, oldest first.
func (r *record) owedTo(channel int) []Notice {
	var owed []Notice
	for _, p := range r.Pending {
		if p.Channels&(1<<channel) != 0 {
			owed = append(owed, p.Notice)
		}
	}

	return owed
}

// offeredBefore reports whether a channel is still owed a notice of an earlier look.
func (r *record) offeredBefore(channel int, now int64) bool {
	return slices.ContainsFunc(r.Pending, func(p pending) bool { return p.Channels&(1<<channel) != 0 && p.QueuedAt != now })
}

// settle takes the oldest count notices off what a channel is owed.
func (r *record) settle(channel, count int) {
	for i := range r.Pending {
		if count > 0 && r.Pending[i].Channels&(1<<channel) != 0 {
			r.Pending[i].Channels &^= 1 << channel
			count--
		}
	}

	r.limitChannels(MaxChannels)
}

// limitChannels drops what no channel waits for, in a list that may have been shortened.
func (r *record) limitChannels(channels int) {
	r.Pending = slices.DeleteFunc(r.Pending, func(p pending) bool { return p.Channels&firstChannels(channels) == 0 })
}

// firstChannels returns the bits of the first count channels.
func firstChannels(count int) uint64 { return 1<<count - 1 }
