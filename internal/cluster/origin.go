package cluster

import (
	"fmt"
	"maps"
	"slices"
)

// A record can reach a store node twice: a writer sends it again when NATS's
// confirmation is lost, or after a crash. To apply it again could undo what came
// after it, or an operator's repair. So each message says where in the writer's
// spool its records are from, and a store node remembers how far it has applied
// each segment of each spool. That holds whatever becomes of the stream.

// originHeader is the NATS header with a message's origin. The first release
// neither sends nor reads it.
const originHeader = "Rondo-Origin"

// origin is the place of a message's records in the spool of its writer. The zero
// value is for a message that does not say.
type origin struct {
	segment uint64 // its number, which no other segment has
	first   int    // how many of the segment's records went to the stream before these
	// batched is when the writer first sent these records, in microseconds. It rises
	// from each message to the next. It is zero for records from before the writer's
	// start, which it may have sent already.
	batched int64
}

func (o origin) isKnown() bool { return o.segment != 0 }

const originFormat = "%x %d %d"

func (o origin) String() string { return fmt.Sprintf(originFormat, o.segment, o.first, o.batched) }

func parseOrigin(header string) origin {
	var o origin

	_, err := fmt.Sscanf(header, originFormat, &o.segment, &o.first, &o.batched)
	if err != nil || o.first < 0 {
		return origin{}
	}

	return o
}

// These bound what appliedLog remembers, since it is saved at each commit.
const (
	maxSegmentsPerWriter = 32
	maxDefinitionIDs     = 256
)

// appliedLog is what a store node has applied, in terms that do not depend on the
// stream's sequence numbers. It is saved with the position.
type appliedLog struct {
	// Segments has those of each writer, the most recently applied last.
	Segments map[string][]appliedSegment `json:"segments,omitempty"`
	// CompleteAfter is the sequence number after which Segments covers every
	// applied message that has an origin.
	CompleteAfter uint64 `json:"complete_after,omitempty"`
	// Definitions has the IDs of the latest definitions that came without an origin.
	Definitions []string `json:"definitions,omitempty"`
}

// appliedSegment is how far one segment of a writer's spool has been applied.
type appliedSegment struct {
	Number  uint64 `json:"number"`
	Records int    `json:"records"`
	Batched int64  `json:"batched,omitempty"` // the latest origin.batched
	Seq     uint64 `json:"seq,omitempty"`     // of the last message with records of it
}

// segment returns what is known of a segment, or the zero value.
func (l *appliedLog) segment(writer string, number uint64) appliedSegment {
	for _, segment := range l.Segments[writer] {
		if segment.Number == number {
			return segment
		}
	}

	return appliedSegment{}
}

// repeatedRecords returns how many records at the start of a message have been
// applied before. That may be more than the message has.
func (l *appliedLog) repeatedRecords(writer string, from origin) int {
	segment := l.segment(writer, from.segment)

	// Records that are sent for the first time are new, whatever their place. A
	// virtual machine that is set back to a snapshot uses places a second time.
	if from.batched > segment.Batched {
		return 0
	}

	return max(0, segment.Records-from.first)
}

// lostRecords returns how many records of a segment lie between those that have
// been applied and a message. It cannot tell for a segment that it does not know.
func (l *appliedLog) lostRecords(writer string, from origin) int {
	segment := l.segment(writer, from.segment)
	if segment.Number == 0 {
		return 0
	}

	return max(0, from.first-segment.Records)
}

// isSuperseded reports whether the writer's next message has been applied too. It
// only sent that one when NATS had confirmed this, and so never sent this again.
func (l *appliedLog) isSuperseded(writer string, from origin) bool {
	return from.batched != 0 && from.batched < l.segment(writer, from.segment).Batched
}

// noteApplied notes that a message's first count records have been applied.
func (l *appliedLog) noteApplied(writer string, from origin, count int, seq uint64) {
	segments := l.Segments[writer]

	// This is called for each record, and nearly always about the same segment.
	if len(segments) == 0 || segments[len(segments)-1].Number != from.segment {
		segments = l.moveToEnd(writer, from.segment)
	}

	latest := &segments[len(segments)-1]
	latest.Records = from.first + count
	latest.Batched = max(latest.Batched, from.batched)
	latest.Seq = seq
}

// moveToEnd makes a segment the last of its writer's, and returns those.
func (l *appliedLog) moveToEnd(writer string, number uint64) []appliedSegment {
	latest := l.segment(writer, number)
	latest.Number = number

	isSame := func(segment appliedSegment) bool { return segment.Number == number }
	segments := append(slices.DeleteFunc(l.Segments[writer], isSame), latest)

	if len(segments) > maxSegmentsPerWriter {
		l.CompleteAfter = max(l.CompleteAfter, segments[0].Seq)
		segments = segments[1:]
	}

	if l.Segments == nil {
		l.Segments = map[string][]appliedSegment{}
	}

	l.Segments[writer] = segments

	return segments
}

func (l *appliedLog) hasDefinition(id string) bool { return slices.Contains(l.Definitions, id) }

func (l *appliedLog) noteDefinition(id string) {
	l.Definitions = keepLast(append(l.Definitions, id), maxDefinitionIDs)
}

// rewind notes that the sequence numbers after seq will be given to new messages.
func (l *appliedLog) rewind(seq uint64) {
	l.CompleteAfter = min(l.CompleteAfter, seq)

	for segments := range maps.Values(l.Segments) {
		for i := range segments {
			segments[i].Seq = min(segments[i].Seq, seq)
		}
	}
}

func keepLast[T any](list []T, count int) []T { return list[max(0, len(list)-count):] }
