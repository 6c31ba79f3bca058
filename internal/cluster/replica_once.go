package cluster

import "context"

// This file keeps a replica from applying a record twice; origin.go says how.

// recordsAppliedBefore returns how many records at the start of the next message
// are not to be applied: the node was interrupted in it, or it is a repetition.
func (r *replica) recordsAppliedBefore(writer string, message streamMessage) int {
	count := 0

	if partial := r.history.PartialTime; partial == 0 || partial == message.at.Time {
		count = r.position().Records
	}

	if message.origin.isKnown() {
		count = max(count, r.history.Applied.repeatedRecords(writer, message.origin))
	}

	return count
}

// logLostRecords is the only sign of a loss on a node that was behind at the time,
// since the stream has no gap if NATS has used the lost numbers again.
func (r *replica) logLostRecords(writer string, from origin) {
	if lost := r.history.Applied.lostRecords(writer, from); lost > 0 {
		r.log.Error("NATS has lost writes that this node never got; if another store node has them, restore a backup of that",
			"poller", writer, "writes", lost)
	}
}

func (r *replica) countRepeated(records []record) {
	for _, rec := range records {
		if rec.kind != kindUpdate {
			continue
		}

		if u, err := decodeUpdate(rec.body); err == nil {
			r.samplesSkipped.Add(int64(len(u.Samples)))
		}
	}
}

// applyOnce applies the record at an index of a message, and notes that it has.
func (r *replica) applyOnce(ctx context.Context, writer string, message streamMessage, rec record, index int) error {
	applied := r.history.Applied

	// Without an origin, only a definition can be recognized: by its random ID.
	id := ""
	if !message.origin.isKnown() {
		id = definitionID(rec)
	}

	if id == "" || !applied.hasDefinition(id) {
		if err := r.applyWithRetries(ctx, writer, rec); err != nil {
			return err
		}

		if id != "" {
			applied.noteDefinition(id)
		}
	}

	if message.origin.isKnown() {
		applied.noteApplied(writer, message.origin, index+1, message.at.Seq)
	}

	r.setRecordsApplied(index + 1)

	// Tunes that remove a source and add it again would empty it, if a crash had
	// both repeated. So none stays ahead of the saved position.
	if rec.kind == kindTune {
		return r.commit()
	}

	return nil
}
