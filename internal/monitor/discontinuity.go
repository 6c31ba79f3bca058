package monitor

// markDiscontinuity records that a file's earlier readings must not be
// subtracted from later ones. The file's next sample then starts with an unknown.
func (b *base) markDiscontinuity(f *File) {
	f.Since = b.now().UnixMicro()
	b.dirty = true
}

func (b *base) markAllDiscontinuous() {
	for _, f := range b.record.Files {
		b.markDiscontinuity(f)
	}
}

// checkDiscontinuityTime marks a discontinuity if ifCounterDiscontinuityTime has
// changed, and reports whether it did. The device sets that object to its uptime
// whenever a port's counters are reset.
//
// Some agents change it at every read, which would make every interval unknown.
// It is ignored on those until it stays the same from one poll to the next.
func (b *base) checkDiscontinuityTime(f *File, ticks uint64, firstAttempt bool) (marked bool) {
	const maxChangesInARow = 3

	if ticks == f.Discontinuity {
		// A repeated read comes so soon after the first that even a running clock
		// may show the same.
		if firstAttempt {
			f.changesInARow = 0
		}

		return false
	}

	f.Discontinuity = ticks
	f.changesInARow++

	if f.changesInARow > maxChangesInARow {
		b.warnOnce("the device changes ifCounterDiscontinuityTime all the time, so it is ignored", "file", f.Path)
		return false
	}

	b.Log.Debug("counters were reset", "file", f.Path)
	b.markDiscontinuity(f)

	return true
}

// setFellFrom puts a counter's FellFrom in the record; zero removes it. Were it
// lost in a restart of rondo, the end of a false reading would be stored as a
// burst of all that the counter has ever counted.
func (b *base) setFellFrom(f *File, source string, history *counter) {
	count := history.FellFrom
	if f.FellFrom[source] == count && history.FellAt <= f.FellAt {
		return
	}

	b.dirty = true
	f.FellAt = max(f.FellAt, history.FellAt)

	if count == 0 {
		delete(f.FellFrom, source)
		return
	}

	if f.FellFrom == nil {
		f.FellFrom = map[string]uint64{}
	}

	f.FellFrom[source] = count
}
