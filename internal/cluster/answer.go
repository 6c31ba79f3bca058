package cluster

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/glob"
	"github.com/rondo-rrd/rondo/rrd"
)

// maxAnswering is how many reads a store node works on at once. More wait.
const maxAnswering = 32

func (l *link) readSubject(node string) string      { return l.name + ".read." + node }
func (l *link) complaintSubject(node string) string { return l.name + ".refused." + node }

// serveReads answers other nodes until ctx ends.
func (n *Node) serveReads(ctx context.Context, questions *nats.Subscription) {
	room := make(chan struct{}, maxAnswering)
	for ctx.Err() == nil {
		message, err := questions.NextMsgWithContext(ctx)
		if err != nil {
			pause(ctx, n.beat, nil)
			continue
		}

		room <- struct{}{}

		n.parts.Go(func() {
			n.reply(ctx, message)
			<-room
		})
	}
}

// reply leaves it to the asker to notice pieces that do not arrive.
func (n *Node) reply(ctx context.Context, message *nats.Msg) {
	send := func(kind byte, data []byte) { _ = message.Respond(append([]byte{version, kind}, data...)) }
	var q question
	err := decodeVersioned(message.Data, &q)
	var answer []byte
	if err == nil {
		answer, err = n.replica.answer(ctx, q, func() { send(pieceMore, nil) })
	}

	if err != nil {
		send(pieceError, encodeError(err))
		return
	}

	answer = pack(answer)
	for piece := range slices.Chunk(answer, pieceSize) {
		send(pieceMore, piece)
	}

	send(pieceLast, fmt.Append(nil, len(answer)))
}

// answer calls begun once it has caught up and starts to read.
func (r *replica) answer(ctx context.Context, q question, begun func()) (answer []byte, err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("internal error: %v", fault)
		}
	}()

	waiting, cancel := context.WithTimeout(ctx, min(time.Duration(q.Wait)*time.Microsecond, time.Minute))
	defer cancel()

	if !r.progress.await(waiting, func() bool { return r.place().Seq >= q.Seq }) {
		return nil, remoteError{text: "it is behind the stream", kind: store.ErrUnreachable}
	}
	if slices.ContainsFunc(append(q.Patterns, q.Name), func(name string) bool { return !store.IsDataName(name) }) {
		return nil, errOutside
	}

	begun()

	return r.read(ctx, q)
}

func (r *replica) read(ctx context.Context, q question) ([]byte, error) {
	switch q.Verb {
	case "outcome":
		if err := r.outcome(q.ID); err != nil {
			return nil, err
		}
		fallthrough
	case "info":
		info, err := r.files.Info(ctx, q.Name)
		if err != nil {
			return nil, err
		}

		return info.MarshalBinary()
	case "fetch":
		series, err := r.files.Fetch(ctx, q.Name, rrd.Query{
			CF:         q.CF,
			From:       time.UnixMicro(q.From),
			To:         time.UnixMicro(q.To),
			Resolution: time.Duration(q.Resolution) * time.Microsecond,
			Archive:    q.Archive,
			Overshoot:  q.Overshoot,
		})
		if err != nil {
			return nil, err
		}

		return encodeSeries(series), nil
	case "dump":
		var dump boundedBuffer
		zone, _ := time.LoadLocation(q.Zone) // it is for comments only
		err := r.files.Dump(ctx, q.Name, &dump, rrd.DumpOptions{Prologue: rrd.Prologue(q.Prologue), Zone: zone})
		return dump.data, err
	case "list":
		names, err := r.files.List(ctx, q.Name, q.Recursive)
		return appendTexts(nil, names), err
	case "expand":
		names, err := glob.Expand(r.files.Path("."), q.Patterns)
		return appendTexts(nil, names), err
	case "flush":
		return nil, r.files.Flush(ctx, q.Name)
	}

	return nil, errLater
}
