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
