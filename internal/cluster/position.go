package cluster

// cursor is a place in a stream or a bucket: that of the last message applied.
type cursor struct {
	// Stream is the stream's identity; see streamID.
	Stream string `json:"stream"`
	Seq    uint64 `json:"seq"`
	// Time is when NATS stored the message, in nanoseconds.
	Time int64 `json:"time"`
}

// position is how far a store node's files have come. It is saved in the data
// folder, and sent with each heartbeat.
//
// The files have everything up to the saved position, and may have more. That
// holds in a backup too, which copies the position before the files.
type position struct {
	Version int `json:"version"`
	cursor
	// Records is how many records of the message after the cursor are applied too.
	Records int `json:"records,omitempty"`
	// Seeded is set if the folder had databases before it first followed the
	// stream. It then has history that a store node which started empty lacks.
	Seeded bool `json:"seeded,omitempty"`
	// Missed counts the messages that the stream dropped before this node read them.
	Missed uint64 `json:"missed,omitempty"`
}

// savedPosition is the content of the position file.
type savedPosition struct {
	position
	history
}

// history is what a store node needs besides its position to apply nothing twice
// after NATS has lost messages. The first release saved none of it.
type history struct {
	// PartialTime is the time of the message that position.Records is about. If NATS
	// loses that message, another comes with its sequence number.
	PartialTime int64 `json:"partial_time,omitempty"`
	// RereadThrough is the end of the part of the stream that the node has gone back
	// over after a loss. A message that is lacking there was not missed.
	RereadThrough uint64 `json:"reread_through,omitempty"`
	// Former has the last cursors in the streams that the node has followed before.
	// One may come back, as when NATS was started once without its disk.
	Former []cursor `json:"former,omitempty"`

	Applied *appliedLog `json:"applied,omitempty"`
}
