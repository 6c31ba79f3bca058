package cluster

import (
	"context"
	"slices"
)

// NATS forces its files to the disk only now and then, so a power cut takes the
// end of the stream. It then gives the lost sequence numbers to new messages:
//
//	applied by the node   1  2  3  4  5
//	after the power cut   1  2  3  4' 5' 6'
//
// The node must go on after 3. From any earlier it would apply messages twice, and
// from any later it would skip new ones.

// maxFormerStreams bounds history.Former.
const maxFormerStreams = 8

// resume implements streamReader.
func (r *replica) resume(ctx context.Context, stream storedStream) error {
	if r.cursor().Stream != stream.id {
		r.switchStream(stream.id)
	}

	at := r.cursor()

	seq, err := r.resumePoint(ctx, stream, at)
	if err != nil {
		return err
	}

	if seq < at.Seq {
		r.log.Warn("NATS has lost the end of the stream, as in a power cut; this node keeps what it had applied, "+
			"but a store node that was behind lacks it", "applied", at.Seq, "resumes_after", seq)

		r.moveTo(cursor{Stream: at.Stream, Seq: seq, Time: r.timeOf(ctx, stream, seq, at.Time)})
		r.history.Applied.rewind(seq)
		r.history.RereadThrough = min(max(at.Seq, r.history.RereadThrough), stream.lastSeq)
	}

	return r.commit()
}

// timeOf returns the time of a message, or fallback if the stream cannot tell.
func (r *replica) timeOf(ctx context.Context, stream storedStream, seq uint64, fallback int64) int64 {
	if seq == 0 {
		return fallback
	}

	message, found, err := stream.get(ctx, seq)
	if err != nil || !found {
		return fallback
	}

	return message.at.Time
}

// switchStream moves to the start of another stream, or to where the node left it.
func (r *replica) switchStream(id string) {
	old := r.cursor()
	next := cursor{Stream: id}

	former := r.history.Former
	if i := slices.IndexFunc(former, func(at cursor) bool { return at.Stream == id }); i >= 0 {
		next = former[i]
		former = slices.Delete(former, i, i+1)
	}

	if old.Seq > 0 {
		r.log.Warn("the stream is not the one that this node has followed; it keeps what it had applied, " +
			"but the store nodes may differ in what NATS has lost")

		former = append(former, old)
	}

	r.history.Former = keepLast(former, maxFormerStreams)
	r.history.RereadThrough = 0
	r.history.Applied.rewind(0)
	r.history.Applied.CompleteAfter = next.Seq
	r.moveTo(next)
}

// resumePoint returns the sequence number after which to read on. It goes back
// from the cursor to the first message that is from before any loss.
func (r *replica) resumePoint(ctx context.Context, stream storedStream, at cursor) (uint64, error) {
	resumeAfter := min(at.Seq, stream.lastSeq)

	for seq := resumeAfter; seq >= max(stream.firstSeq, 1); seq-- {
		message, found, err := stream.get(ctx, seq)
		if err != nil {
			return 0, err
		}

		if !found {
			continue // NATS has lost the message, and has not used its number again
		}

		if r.isFromBeforeLoss(message, at) {
			break
		}

		resumeAfter = seq - 1
	}

	return resumeAfter, nil
}

// isFromBeforeLoss reports whether a message is one that the node read on its way
// to a cursor. It may say no of such a message if that has an origin, by which
// apply then leaves it out.
func (r *replica) isFromBeforeLoss(message streamMessage, at cursor) bool {
	if message.at == at {
		return true
	}

	// The origin is the better evidence, since a power cut may set NATS's clock back.
	if message.origin.isKnown() && message.at.Seq > r.history.Applied.CompleteAfter {
		writer, _, _ := decodeMessage(message.data)
		return r.history.Applied.isSuperseded(writer, message.origin)
	}

	return message.at.Time <= at.Time
}
